"""Checking our own result gives its figures back, shadow prices aside."""

import json
from pathlib import Path

import pytest
from pytest import approx

from rao_loopflow_plugin import api, cli

from ... import ring, second_plugin
from ... import writers as w
from ...cli import two_stages
from ...core import twin
from ..linear.test_range_actions import HVDC, with_hvdc
from ..search import test_second_preventive

LEVELS = ["FIXED_PTDF", "UPDATE_PTDF_WITH_TOPO", "UPDATE_PTDF_WITH_TOPO_AND_PST"]


def flat(value, place=""):
    if isinstance(value, dict | list) and value:
        members = value.items() if isinstance(value, dict) else enumerate(value)
        return {key: leaf for name, member in members for key, leaf in flat(member, f"{place}/{name}").items()}
    return {place: str(value) if isinstance(value, dict | list) else value}


def figures(result):
    of_the_run = ("kind", "run", "warnings", "broken_rules")
    found = flat({key: value for key, value in result.items() if key not in of_the_run})
    return {place: value for place, value in found.items() if "shadow_price" not in place and "/warnings" not in place}


def assert_comes_back(check, result, **files):
    checked = check(result, **files)
    assert figures(checked) == approx(figures(result), abs=1e-4)
    assert (result["kind"], checked["kind"], checked["broken_rules"]) == ("optimise", "check", [])
    assert set(checked["warnings"]) <= set(result["warnings"])


@pytest.mark.parametrize("dc", [True, False])
@pytest.mark.parametrize("level", LEVELS)
def test_network_actions_and_psts_in_both_stages(rao, check, dc, level):
    cnecs = [w.cnec("FA-DA", 300), w.cnec("FB-BA", 2000, 150), twin.curative("FA-DA later", 200, 300)]
    psts = [twin.pst(-3, 3, instants=["preventive"]), twin.pst(name="late")]
    actions = [
        w.switching("Close 3", "FA-DA-3", "close"),
        w.switching("Close 4", "FA-DA-4", "close", **twin.usable("curative")),
    ]
    files = twin.files(
        cnecs,
        psts,
        actions,
        dc=dc,
        level=level,
        objective_function="MAX_MIN_MARGIN_IN_MEGAWATT",
        **twin.AS_FAR_AS_POSSIBLE,
    )
    files["network"] = twin.network({"FA-DA-3": 40, "FA-DA-4": 40}, open_lines=["FA-DA-3", "FA-DA-4"])
    result = rao.optimise(**files)
    assert (result["network_actions"], result["range_actions"]) == (["Close 3"], ["PST"])
    assert result["curative"]["N-1"]["network_actions"] == ["Close 4"]
    assert result["curative"]["N-1"]["taps"]
    assert_comes_back(check, result, **files)


def test_a_relative_margin_in_amperes(rao, check):
    objective = {"objective_function": "MAX_MIN_RELATIVE_MARGIN_IN_AMPERE"}
    parameters = w.parameters(dc=False, relative_margin_ptdf_boundaries=["{FR}-{DE}"], **objective)
    files = {
        "parameters": parameters,
        "crac": w.crac([w.cnec("FA-DA", 900), w.cnec("FB-BA", 2000, 150)], [w.pst("PST", "FA-FB")]),
    }
    result = rao.optimise(**files)
    assert result["final"]["min_relative_margin"] > result["final"]["min_margin"] > 0
    assert_comes_back(check, result, **files)


def test_an_hvdc_line(rao, check):
    files = {"network": with_hvdc("FA", "DA"), "crac": ring.crac(psts=[], hvdcRangeActions=[HVDC])}
    assert_comes_back(check, rao.optimise(**files), **files)


def test_a_second_preventive_decision_with_curative_injections(rao, check):
    result = test_second_preventive.optimise(rao, "COST_INCREASE")
    assert result["decided_by"] == "second_preventive"
    files = {
        name: rao.folder / f"{name}.{end}"
        for name, end in [("network", "uct"), ("crac", "json"), ("parameters", "json")]
    }
    assert_comes_back(check, result, **files)


def test_a_spared_operator(rao, check):
    cnecs = [
        twin.curative("FA-DA", 500, operator="FR"),
        twin.curative("BA-DA", 100, operator="BE"),
        w.cnec("FB-BA", 2000, 900),
    ]
    rules = {"curative_rao_optimize_operators_not_sharing_cras": False, **twin.AS_FAR_AS_POSSIBLE}
    files = twin.files(cnecs, [twin.pst(operator="FR")], **rules)
    result = rao.optimise(**files)
    assert result["final"]["cost"] == approx(180) != approx(-result["final"]["min_margin"])
    assert_comes_back(check, result, **files)


def test_nobody_is_spared_if_no_curative_search_ran(rao, check):
    # FB-BA is overloaded before any contingency, so the run stops there. BA-DA then counts: 320 MW against 100.
    cnecs = [
        twin.curative("FA-DA", 500, operator="FR"),
        twin.curative("BA-DA", 100, operator="BE"),
        w.cnec("FB-BA", 100),
    ]
    rules = {"curative_rao_optimize_operators_not_sharing_cras": False, "preventive_rao_stop_criterion": "SECURE"}
    files, rao_result = twin.files(cnecs, [twin.pst(operator="FR")], **rules), rao.folder / "rao-result.json"
    result = rao.optimise("--rao-result", rao_result, **files)
    assert (result["decided_by"], result["final"]["cost"]) == ("preventive", approx(220))
    without_a_label = {key: value for key, value in result.items() if key != "decided_by"}
    for decision in (rao_result.read_text(), without_a_label):
        assert check(decision, **files)["final"]["cost"] == approx(220)
    assert check({}, **files)["final"]["cost"] == approx(180)


def test_another_plugins_cost_and_report(rao, check, monkeypatch):
    second_plugin.install(rao.folder / "plugin", monkeypatch)
    result = rao.optimise()
    assert result["taps"] == {"PST": 6}
    assert_comes_back(check, result)


def test_a_curative_action_that_only_follows_the_preventive_one_is_not_used(rao, check):
    files = {"network": two_stages.network(), "crac": two_stages.crac()}
    result = rao.optimise(**files)
    assert result["taps"] == {"PST": 2, "late PST": 2}
    typed = {key: result[key] for key in ("taps", "set_points", "network_actions", "curative")}
    assert figures(check(typed, **files)) == approx(figures(result))
    # An edit of one of the two must not be lost.
    for tap in (0, 1):
        edited = result | {"taps": {"PST": tap, "late PST": 2}}
        assert "'PST' and 'late PST' move the same element" in check.refuses(edited, **files)


def test_an_edited_result_counts_as_edited(rao, check):
    nothing = rao.optimise(crac=ring.crac(psts=[w.pst("PST", "FA-FB", 0, 0)]))
    assert nothing["range_actions"] == []
    assert check(nothing | {"taps": {"PST": 3}})["final"]["min_margin"] == approx(ring.shift(3) - 350)


def test_without_a_glsk_it_says_that_no_loop_flow_was_checked(rao, check):
    checked = check(rao.optimise(parameters=None, glsk=None), parameters=None, glsk=None)
    assert checked["final"]["min_margin"] == approx(ring.shift(16) - 350)
    assert rao.out.startswith("Loop-flow limits: none was checked\n")
    assert checked.warns("No loop flow was checked", "--glsk")


def test_a_result_of_the_first_release(shared):
    demo, path = Path(cli.__file__).parent / "demo", shared / "released" / "optimise-0.1.0.json"
    stored = json.loads(path.read_text("utf-8"))
    result = api.check(demo / "network.uct", demo / "crac.json", path, glsk=demo / "glsk.xml").to_dict()
    assert (result["taps"], result["broken_rules"]) == (stored["taps"], [])
