"""People read the CRAC's names, with the ids at hand, and each loop flow once."""

import csv
import json

import pytest
from pytest import approx

from .. import ring
from .. import writers as w

LINE, OUTAGE, PST = "<i>Avelin</i> - Horta", "loss of <b>Achène</b>", "=PST <u>Zandvliet</u>"


def escaped(name):
    return name.replace("<", "&lt;")


def cbcora():
    """FB-BA in both directions, before and after an outage: six CNECs, and two loop flows. Its limit is 149.8 MW."""
    branches = [w.critical_branch("CB_0", "FA-DA", 760, 0, title="Vigy")]
    for number, (mark, outage) in enumerate([(m, o) for o in (None, "FA-DA-2") for m in ("DIR", "OPP")], 1):
        title = f"{escaped(LINE)} [{mark}]"
        branch = w.critical_branch(f"CB_{number}", "FB-BA", 2276, 90, title=title, outage=outage, outage_id="CO_1")
        branches.append(branch.replace("DIRECT", "OPPOSITE") if mark == "OPP" else branch)
    crac = w.cbcora(branches, "FA-FB").replace('name="CO_1"', f'name="{escaped(OUTAGE)}"')
    return crac.replace('id="PST" name="PST"', f'id="RA_1" name="{escaped(PST)}"')


FILES = {"crac": cbcora(), "network": ring.network(lines={"FA-DA-2": 10}, open_lines=["FA-DA-2"])}
ONE_SIDE = {"crac_parameters": {"default-monitored-line-side": "monitor-lines-on-side-one"}}


@pytest.fixture
def checked(rao):
    def run(*options, tap=16):
        (path := rao.folder / "decision.json").write_text(json.dumps({"taps": {"RA_1": tap}}))
        return rao.run("check", "--decision", path, "--timestamp", w.NOON, *options, **FILES, **ONE_SIDE)

    return run


def test_the_result_has_them_beside_the_ids(rao, checked):
    result = checked()
    assert result["names"] == {"CO_1": OUTAGE, "RA_1": PST}
    assert result["branch_names"] == {w.branch("FA-DA"): "Vigy", w.branch("FB-BA"): LINE}
    assert result.cnec("CB_4 - curative")["name"] == f"{LINE} [OPP]"
    table = rao.folder / "table.csv"
    assert rao.call("report", rao.output, "--output", table) == 0
    with table.open(encoding="utf-8-sig") as file:
        assert next(csv.DictReader(file))["name"] == "Vigy"


def test_a_json_crac_gives_them_too_and_an_id_stands_in_for_a_missing_one(rao):
    cnecs = [w.cnec("FA-DA", 500) | {"name": "Vigy after nothing"}, w.cnec("FB-BA", 2000, 150, after="C")]
    crac = w.crac(cnecs, [w.pst("PST", "FA-FB") | {"name": PST}], contingencies={"C": [w.branch("FA-DA-2")]})
    crac["contingencies"][0]["name"] = OUTAGE
    crac["networkElementsNamePerId"] = {w.branch("FA-DA"): "Vigy"}
    result = rao.optimise(crac=crac, network=FILES["network"])
    assert [cnec["name"] for cnec in result["cnecs"]] == ["Vigy after nothing", "FB-BA"]
    assert (result["names"], result["branch_names"]) == ({"C": OUTAGE, "PST": PST}, {w.branch("FA-DA"): "Vigy"})


def test_the_summary_names_and_counts_each_loop_flow_once(rao, checked):
    result = checked()
    assert [cnec["excess"] for cnec in result["cnecs"][1:]] == approx([142.6] * 6, abs=0.05)
    lines = rao.out.splitlines()
    assert lines[0] == "Loop-flow limits exceeded: 2 of 3, by 285.2 MW in all"
    assert lines[1].startswith(f"  {LINE} [DIR] (")
    assert lines[1].endswith("292.4 MW is 142.6 over its limit of 149.8, and 1 more on this branch")
    assert "  set by Vigy (base case; CB_0 - preventive)" in lines
    assert f"  {PST} (RA_1): tap 0 to 16" in lines


def test_the_branches_that_must_rise_go_by_name_and_the_options_by_id(rao):
    rao.optimise("--limit-costs", **FILES)
    assert f"  {LINE} (BE-FR) by 143 MW" in rao.out
    assert f'--allow "{w.branch("FB-BA")}=143"' in rao.out


def test_broken_rules_and_warnings_name_what_they_quote(rao):
    (path := rao.folder / "decision.json").write_text('{"taps": {"RA_1": 5}}')
    result = rao.run("check", "--decision", path, **FILES | {"crac": cbcora().replace("<max>16", "<max>3")})
    assert result["broken_rules"] == ["Before any contingency, 'RA_1' is at tap 5, and its range ends at tap 3."]
    assert f"Before any contingency, {PST} ('RA_1') is at tap 5" in rao.out


def test_an_id_that_a_cnec_and_an_action_share_gets_the_name_of_neither(rao):
    crac = w.crac([w.cnec("FA-DA", 500) | {"id": "2", "name": LINE}], [w.pst("2", "FA-FB", high=3) | {"name": PST}])
    (path := rao.folder / "decision.json").write_text('{"taps": {"2": 5}}')
    rao.run("check", "--decision", path, crac=crac)
    assert "Before any contingency, '2' is at tap 5" in rao.out


def test_the_page_shows_them_as_text_under_a_title_with_its_kind_and_hour(rao, checked, visit):
    checked("--report", path := rao.folder / "page.html")
    page = visit(path)
    assert page.title() == page.inner_text("h1") == "Loop flows: checked decision, 2026-01-08 12:00 (UTC+01:00)"
    assert page.locator("body u, body b b, .name i").count() == 0
    assert f"{PST} (RA_1): tap 0 to 16" in page.inner_text("#preventive")
    assert "3 loop-flow limits" in page.inner_text("#figures")
    assert "0 binding, 2 exceeded" in page.inner_text("#figures")
    assert page.locator("#chart .name").first.inner_text().endswith("+1 more, 1 exceeded")
    page.fill("#filter", "CB_3 - outage")
    cells = page.locator("#cnecs td").all_inner_texts()
    assert (cells[0].split("\n")[0].strip(), cells[1]) == (f"{LINE} [DIR]", f"just after {OUTAGE}")
    assert "CB_3 - outage" in cells[0]
