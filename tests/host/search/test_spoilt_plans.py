"""A preventive decision that breaks a hard row after a contingency, or leaves it without a load flow.

On the grid of twin.py the base case wants all 4 preventive taps, and the row allows 2.5 in the curative state.
"""

import pytest
from pytest import approx

from ... import second_plugin
from ... import writers as w
from ...core.twin import after, curative, curative_taps, files, network, pst, usable
from ...ring import shift

BASE = w.cnec("FA-DA", 450)  # a margin of 25 + shift(tap) / 2
EARLY = pst(high=4, name="Early", instants=["preventive"])
NEAR = pst(ranges=[{"min": -1, "max": 1, "rangeType": "relativeToPreviousInstant"}])
CONDITIONS = ["POSSIBLE_CURATIVE_IMPROVEMENT", "COST_INCREASE"]
ROW = """
@hookimpl
def rao_fill_problem(problem):
    if problem.perimeter is None or 1 in problem.perimeter:
        problem.model.add_constr(problem.flow(1) <= {})
"""


@pytest.fixture
def capped(tmp_path, monkeypatch, taps):
    def given(later, *cnecs, **parameters):
        second_plugin.install(tmp_path / "site", monkeypatch, ROW.format(320 + after(2.5)))
        return files([BASE, curative("FB-BA", 2000), *cnecs], [EARLY, later], **parameters, **taps)

    return given


def test_nothing_is_done_if_no_curative_action_can_mend_the_row(rao, capped):
    result = rao.optimise(**capped(NEAR))
    assert (result["taps"]["Early"], result["curative"], result["failed_perimeters"]) == (0, {}, {})
    assert result.warns("hard row", "'N-1'", "none is taken")


@pytest.mark.parametrize("condition", CONDITIONS)
def test_second_preventive_mends_the_row_though_it_costs_margin(rao, capped, condition):
    result = rao.optimise(**capped(NEAR, second_preventive_optimization_condition=condition))
    assert (result["taps"]["Early"], curative_taps(result)) == (3, {"N-1": {"PST": 2}})
    assert result["final"]["min_margin"] == approx(25 + shift(3) / 2)
    assert not result["failed_perimeters"]
    assert not result.warns("failed")


def test_the_row_holds_when_time_is_up(rao, capped):
    result = rao.optimise("--time-limit", 1e-6, **capped(pst(), curative("FA-DA later", 500)))
    assert (result["taps"]["Early"], curative_taps(result)) == (4, {"N-1": {"PST": 2}})


def test_a_set_point_keeps_a_row_that_doing_nothing_misses_by_little(rao, tmp_path, monkeypatch):
    # After N-1, each MW moved from FA to DA takes 0.4 from FB-BA, and from the margin of a limit on its other side.
    second_plugin.install(tmp_path / "site", monkeypatch, ROW.format(319.98))
    generators = [
        {"id": name, **usable("curative"), "networkElementIdsAndKeys": {f"{w.node(name)}_generator": 1.0}}
        | {"initialSetpoint": start, "ranges": [{"min": 0, "max": 2000}]}
        for name, start in (("FA", 1400), ("DA", 500))
    ]
    at_least = curative("FB-BA", 0, thresholds=[{"unit": "megawatt", "min": 0, "side": 1}])
    result = rao.optimise(**files([BASE, at_least], crac={"injectionRangeActions": generators}))
    assert result["curative"]["N-1"]["set_points"] == approx({"FA": 1399.95, "DA": 500.05}, abs=1e-4)


@pytest.mark.parametrize(("condition", "words"), [("DISABLED", "none is taken"), ("COST_INCREASE", "rejected")])
def test_a_curative_state_that_stops_converging_is_no_gain(rao, condition, words):
    # NA takes 1,000 MW over two strong circuits and a weak one. Opening one relieves it, and N-1 takes the other.
    lines = {"FA-NA": 5, "FA-NA-2": 900, "FA-NA-3": 5}
    grid = network(lines, nodes={"FA": (2400, 0), "NA": (None, 1000)})
    cnecs = [w.cnec("FA-NA", 400), curative("FA-NA later", 2000)]
    crac = w.crac(cnecs, [NEAR], [w.switching("Open", "FA-NA")], {"N-1": [w.branch("FA-NA-3")]})
    parameters = w.parameters(on=False, dc=False, second_preventive_optimization_condition=condition)
    result = rao.optimise(network=grid, crac=crac, parameters=parameters | {"objective-function": {"unit": "MW"}})
    assert (result["network_actions"], result["failed_perimeters"]) == ([], {})
    assert result.cnec("FA-NA later")["final"]["flow"] == approx(1000 * 900 / 905, abs=1)
    assert result.warns(words, "converg")
