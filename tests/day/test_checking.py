"""`day --decisions` and `--rao-results`. In hour h, FB-BA's loop flow is shift(tap) - 101 - h, and its limit 150."""

import json
import re
import zipfile
from pathlib import Path

import pypowsybl as pp
import pytest
from pytest import approx

from rao_loopflow_plugin.api import read_day

from .. import ring
from .. import writers as w
from ..ring import shift
from .days import name, stem

DECISIONS = Path("decisions")


def decide(hour, tap, file=None):
    DECISIONS.mkdir(exist_ok=True)
    path = DECISIONS / (file or f"CASTOR-INTERNAL-RESULTS_20260108_{hour:02}30.json")
    path.write_text(json.dumps({"taps": {"PST": tap}}))
    return path


def check(day, *options, source=DECISIONS):
    return day.run("--decisions", source, *options)


@pytest.fixture
def three_hours(day):
    """The first keeps everything, the second exceeds a limit, and the third breaks a range too."""
    day.files["crac"] = ring.crac(psts=[w.pst("PST", "FA-FB", high=14)])
    day.add(*map(name, range(3)))
    for hour, tap in enumerate((5, 12, 16)):
        decide(hour, tap)
    return day


def test_the_summary_and_the_table_lead_with_the_verdict_by_hour_and_border(three_hours):
    day, excesses = three_hours, [0, shift(12) - 252, shift(16) - 253]
    assert check(day) == 0
    assert day.out.splitlines()[:4] == [
        "Loop-flow limits exceeded: at 2 of 3 timestamps",
        f"  BE-FR: at 2 timestamps, by up to {excesses[2]:.1f} MW over a limit of 150.0, in {name(2)}",
        "Broken rules: at 1 of 3 timestamps",
        "Timestamps: 3 checked, 0 up to date, 0 failed",
    ]
    lead = ["exceeded_limits", "broken_rules", "exceeded_loop_flows", "exceeded_on_BE-FR", "excess_on_BE-FR"]
    assert list(day.summary()[0])[3:8] == lead
    assert [day.summary(column) for column in lead[1:4]] == [["0", "0", "1"], ["0", "1", "1"], ["0", "1", "1"]]
    read = read_day(day.output)
    assert list(read.summary) == list(day.summary()[0])
    assert read.summary["excess_on_BE-FR"].tolist() == approx(excesses)
    assert read.cnecs.excess.dropna().tolist() == approx(excesses)
    assert read.summary.decision[0] == "CASTOR-INTERNAL-RESULTS_20260108_0030.json"
    assert "its range ends at tap 14" in read.summary.broken_rules_in_words[2]
    assert day.result(name(1))["kind"] == "check"


def test_so_does_the_index(three_hours, visit):
    three_hours.add(name(3))
    assert check(three_hours) == 2
    page = visit(three_hours.output / "index.html")
    page.set_viewport_size({"width": 360, "height": 640})
    assert page.title() == "Loop flows over the day: checked decisions, 2026-01-08"
    assert page.locator("#verdict .callout").all_inner_texts() == [
        "Loop-flow limits exceeded: at 2 of 3 timestamps; 1 more not checked",
        "Broken rules: at 1 of 3 timestamps",
    ]
    head, second, third, fourth = (row.split() for row in page.locator("#verdict tr").all_inner_texts())
    assert (head, second[:4]) == (["Time", "BE-FR"], ["01:30", f"{shift(12) - 252:.1f}", "over", "150.0"])
    assert (third[0], fourth[:2]) == ("02:30", ["03:30", "Failed:"])
    assert "has no decision" in page.inner_text("#timestamps")
    assert "02:30: 1 broken rule" in page.inner_text("#verdict details")
    assert page.locator("#verdict").bounding_box()["y"] < page.locator("#figures").bounding_box()["y"]
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_changed_decision_makes_its_hour_stale_and_a_missing_one_fails_it(three_hours):
    day = three_hours
    assert check(day) == 0
    decide(1, 3)
    decide(2, 0).unlink()
    assert check(day) == 2
    assert "1 checked, 1 up to date, 1 failed" in day.out
    assert f"{name(2)}: has no decision in decisions. Add a JSON file with 20260108_0230 in its name." in day.err
    assert (day.summary("exceeded_loop_flows"), day.result(name(1))["taps"]) == (["0", "0", ""], {"PST": 3})
    assert not (day.output / f"{stem(2)}.json").exists()
    assert day.run() == 0
    assert "3 optimised" in day.out


def test_two_decisions_for_an_hour_fail_it_and_one_for_no_hour_is_named(three_hours):
    decide(0, 1, "again_20260108_0030.json")
    decide(9, 1)
    assert check(three_hours) == 2
    assert three_hours.summary("status") == ["failed", "ok", "ok"]
    assert "has several decisions" in three_hours.err
    assert "were not checked: 'CASTOR-INTERNAL-RESULTS_20260108_0930.json'" in three_hours.out


def test_a_zip_will_do_and_the_limits_cost_is_measured_by_workers(three_hours):
    day = three_hours
    with zipfile.ZipFile("decisions.zip", "w") as archive:
        for path in DECISIONS.iterdir():
            archive.write(path)
    day.use_workers()
    assert check(day, "--limit-costs", source="decisions.zip") == 0
    first = read_day(day.output).summary.iloc[0]
    assert (first.thorough_gain, first.limit_cost) == approx((shift(10) - shift(5), shift(14) - shift(10)))


def test_under_a_header_a_decision_belongs_to_the_interval_that_holds_its_time(day):
    day.add(name(7))
    items = "".join(
        f'<ResponseItem timeInterval="2026-01-08T0{hour}:00Z/2026-01-08T0{hour + 1}:00Z">'
        f'<Files><File code="CGM" url="fileName://{name(7)}"/></Files></ResponseItem>'
        for hour in (0, 1)
    )
    (day.networks / "CGM_XML_Header.xml").write_text(f"<Message><ResponseItems>{items}</ResponseItems></Message>")
    decide(1, 4)
    decide(2, 6)
    assert check(day, "--rao-results", "handed") == 0
    assert day.summary("preventive_actions") == ["PST: tap 0 to 4", "PST: tap 0 to 6"]
    assert check(day, source="handed") == 0
    assert day.summary("preventive_actions") == ["PST: tap 0 to 4", "PST: tap 0 to 6"]


def test_octobers_second_hour_has_a_decision_of_its_own(day):
    day.during("2026-10-24T22:00Z/2026-10-25T23:00Z", 25)
    day.add(name(2, date="20261025"), name("B2", date="20261025"))
    decide(None, 3, "made_20261020_0800_for_20261025_0230.json")
    assert check(day) == 2
    assert "with 20261025_B230 in its name" in day.err
    decide(None, 4, "RESULTS_20261025_B230.json")
    assert check(day) == 0
    assert day.summary("preventive_actions") == ["PST: tap 0 to 3", "PST: tap 0 to 4"]


def test_a_grid_with_a_date_of_its_own_goes_by_that(day):
    grid = pp.network.load_from_string("grid.uct", ring.network()).save_to_string()
    day.add("noon.xiidm", grid=re.sub(r'caseDate="[^"]*"', 'caseDate="2026-01-08T11:30:00.000Z"', grid))
    decide(12, 7)
    assert check(day) == 0
    assert day.summary("preventive_actions") == ["PST: tap 0 to 7"]


def test_a_day_without_a_glsk_does_not_pass_for_one_that_keeps_its_limits(three_hours):
    three_hours.files |= {"glsk": None, "refprog": None, "parameters": None}
    assert check(three_hours) == 0
    assert three_hours.out.startswith("Loop-flow limits: none was checked")
    assert three_hours.summary("exceeded_loop_flows") == [""] * 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--thorough"], "has no use with --decisions"),
        (["--rao-results", "out"], "as --output-dir and as --rao-results"),
        (["--rao-results", "decisions"], "as --decisions and as --rao-results"),
    ],
)
def test_options_that_do_not_go_together(three_hours, options, words):
    assert check(three_hours, *options) == 2
    assert words in three_hours.err


def test_rao_results_are_handed_on_from_kept_results_too_and_never_stay_stale(day, rao):
    day.add(name(0), name(1))
    assert day.run() == 0
    assert day.run("--rao-results", "handed") == 0
    assert "0 optimised, 2 up to date" in day.out
    first, second = (Path("handed", f"{stem(hour)}.json") for hour in range(2))
    assert json.loads(first.read_text())["rangeActionResults"][0]["activatedStates"][0]["tap"] == 10
    assert rao.call("report", day.output / first.name, "--rao-result", "single.json") == 0
    assert Path("single.json").read_text() == first.read_text().replace(", command day", "")
    day.add(name(1), grid="broken")
    assert day.run("--rao-results", "handed") == 2
    assert list(Path("handed").iterdir()) == [first]
    assert not second.exists()


def test_a_day_in_which_nothing_is_limited_says_so(day):
    day.files["crac"] = ring.crac(None)
    day.add(name(0))
    assert day.run() == 0
    assert "No loop flow is limited at any timestamp" in day.out
    assert "--limit-costs" not in day.out
