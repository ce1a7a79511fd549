"""Curative perimeters, on the grid of twin.py."""

import pytest
from pytest import approx

from ... import ring, second_plugin
from ... import writers as w
from ...core.twin import AS_FAR_AS_POSSIBLE, after, curative, curative_taps, files, network, pst, usable
from ...ring import shift

BASE = w.cnec("FA-DA", 600)  # a margin of 175
OUTAGE = w.cnec("FA-DA outage", 900, after="N-1")
LATER = curative("FA-DA later", 500)  # a margin of -180
BOTH = ("preventive", "curative")


def test_a_curative_action_acts_on_curative_cnecs_alone(rao, taps):
    result = rao.optimise(**files([BASE, OUTAGE, LATER], [pst()], **taps))
    assert (result["taps"], curative_taps(result)) == ({"PST": 0}, {"N-1": {"PST": 16}})
    assert [cnec["final"]["flow"] for cnec in result["cnecs"]] == approx([425, 680, 680 - after(16)])
    assert result["final"]["min_margin"] == approx(after(16) - 180)


def test_preventive_only_leaves_curative_actions_out_and_says_so(rao):
    result = rao.optimise("--preventive-only", **files([BASE, LATER], [pst(high=4, instants=BOTH)]))
    assert (result["taps"], result["curative"]) == ({"PST": 4}, {})
    assert result["final"]["min_margin"] == approx(after(4) - 180)
    assert result.warns("Curative", "'PST'")


def test_a_loop_flow_limit_stops_a_curative_pst(rao, taps):
    result = rao.optimise(**files([BASE, LATER, curative("FB-BA", 2000, 100)], [pst()], **taps))
    # -80 + after(tap) <= 100 gives 9.2 taps. One MW more on the limit would be one of margin, less the move's cost.
    assert (curative_taps(result), result["final"]["loop_flow_cost"]) == ({"N-1": {"PST": 9}}, 0)
    assert result.split("FB-BA", "final") == approx((320 + after(9), 400, after(9) - 80))
    assert result.cnec("FB-BA")["shadow_price"] == approx(1, abs=1e-3)


@pytest.mark.parametrize(("on", "actions"), [(True, {}), (False, {"N-1": ["Open"]})])
def test_a_curative_switching_that_would_break_a_loop_flow_limit_is_not_taken(rao, on, actions):
    # It gains 355 MW at most. Under the old PTDFs FB-BA's loop flow is then 1000 - 400, 500 too much at 10 each.
    opening = w.switching("Open", "FA-DA", **usable("curative"))
    cnecs = [BASE, LATER, curative("FB-BA", 1175, 100)]
    result = rao.optimise(**files(cnecs, [], [opening], on=on, level="FIXED_PTDF", loop_flow_violation_cost=10))
    assert {name: own["network_actions"] for name, own in result["curative"].items()} == actions


def test_loop_flow_bounds_come_from_the_initial_state(rao, taps):
    # The preventive 4 taps take the loop flow from -80 to -1, and its bound stays 80: 8.1 taps.
    psts = [pst(high=4, name="Early", instants=["preventive"]), pst()]
    result = rao.optimise(**files([BASE, LATER, curative("FB-BA", 2000, 10)], psts, **taps))
    assert (result["taps"]["Early"], curative_taps(result)) == (4, {"N-1": {"PST": 8}})


def test_mnec_bounds_come_from_the_initial_state(rao, taps):
    # 320 + after(tap) <= 320 + 120 gives 6.1 taps, whatever the preventive tap.
    psts = [pst(high=4, name="Early", instants=["preventive"]), pst()]
    mnec = curative("FB-BA", 300, optimized=False, monitored=True)
    result = rao.optimise(**files([BASE, LATER, mnec], psts, mnec_acceptable_margin_diminution=120, **taps))
    assert (result["taps"]["Early"], curative_taps(result)) == (4, {"N-1": {"PST": 6}})


def test_a_range_relative_to_the_preventive_tap(rao, taps):
    near = pst(ranges=[{"min": -3, "max": 3, "rangeType": "relativeToPreviousInstant"}])
    result = rao.optimise(**files([BASE, LATER], [pst(high=4, name="Early", instants=["preventive"]), near], **taps))
    assert (result["taps"]["Early"], curative_taps(result)) == (4, {"N-1": {"PST": 7}})


def test_curative_cnecs_without_a_curative_action_are_the_preventive_searchs(rao):
    # Alone, FB-BA would send the PST down. 180 - shift = after - 180 at 8.2 taps.
    result = rao.optimise(**files([w.cnec("FB-BA", 330), LATER], [pst(instants=["preventive"])]))
    assert (result["taps"], result["final"]["min_margin"]) == ({"PST": 8}, approx(after(8) - 180))


@pytest.mark.parametrize(
    ("base_limit", "later_limit", "rules", "acts"),
    [
        (600, 880, {}, False),  # a margin of 200 beats the preventive 175
        (600, 880, {"curative-min-obj-improvement": 30}, True),
        (400, 670, {}, False),  # -10 beats -25
        (400, 670, {"enforce-curative-security": True}, True),
    ],
)
def test_the_search_stops_once_it_beats_the_preventive_cost(rao, base_limit, later_limit, rules, acts):
    cnecs = [w.cnec("FA-DA", base_limit), curative("FA-DA later", later_limit)]
    result = rao.optimise(**files(cnecs, [pst()], objective_function=rules))
    assert bool(result["curative"]) == acts


def test_a_curative_switching_comes_on_top_of_the_preventive_decision(rao):
    spare = w.switching("Close", "FA-DA-3", "close", **usable("curative"))
    given = files([BASE, LATER], [pst(high=4, instants=["preventive"])], [spare])
    result = rao.optimise(**given | {"network": network({"FA-DA-3": 20}, open_lines=["FA-DA-3"])})
    assert result["curative"] == {"N-1": {"taps": {}, "set_points": {}, "network_actions": ["Close"]}}
    assert result.cnec("FA-DA later")["final"]["flow"] == approx(425 - shift(4) / 2)


@pytest.mark.parametrize(
    ("belgian", "french", "spared", "tap", "cost"),
    [
        # BE's margin is s - 280, and FR's are 20 + s and 140 - s.
        (400, 460, False, 11, after(11) - 140),
        (400, 460, True, 3, -20 - after(3)),
        # FR's -20 - s asks for a move that lowers BE's margin, which then counts.
        (400, 300, True, 0, 20),
        (690, 260, True, -2, -10 - after(-2)),
    ],
)
def test_an_operator_without_curative_actions_counts_only_if_its_margin_falls(
    rao, taps, belgian, french, spared, tap, cost
):
    cnecs = [
        BASE,
        curative("FA-DA belgian", belgian, operator="BE"),
        curative("FA-DA french", 700, operator="FR"),
        curative("FB-BA", french, operator="FR"),
    ]
    rules = {"curative_rao_optimize_operators_not_sharing_cras": not spared, **AS_FAR_AS_POSSIBLE, **taps}
    result = rao.optimise(**files(cnecs, [pst(operator="FR")], **rules))
    assert curative_taps(result) == ({"N-1": {"PST": tap}} if tap else {})
    assert result["final"]["cost"] == approx(cost)


IMPOSSIBLE = """
@hookimpl
def rao_fill_problem(case, problem):
    for index in problem.perimeter or ():
        if case.cnecs[index].contingency == "Other":
            problem.model.add_constr(problem.flow(index) >= 5000)
"""


def test_a_perimeter_that_fails_does_not_lose_the_others(rao, tmp_path, monkeypatch):
    second_plugin.install(tmp_path / "site", monkeypatch, IMPOSSIBLE)
    given = files([BASE, LATER, curative("FA-DA-2", 600, after="Other")], [pst()])
    given["crac"]["contingencies"].append({"id": "Other", "networkElementsIds": [w.branch("FA-DA")]})
    result = rao.optimise(**given)
    assert (curative_taps(result), [*result["failed_perimeters"]]) == ({"N-1": {"PST": 16}}, ["Other"])
    assert result["final"]["min_margin"] == approx(-80)
    assert result.warns("'Other'", "failed", "hard rows")


def test_a_time_limit_still_gives_the_flows_of_every_state(rao):
    result = rao.optimise("--time-limit", 1e-6, **files([BASE, LATER], [pst(high=4, instants=BOTH)]))
    assert (result["time_limit_reached"], result["taps"], result["curative"]) == (True, {"PST": 4}, {})
    assert result["final"]["min_margin"] == approx(after(4) - 180)


@pytest.mark.parametrize(("lowest", "moved"), [(-3, {"N-1": {"one": 3, "two": 3}}), (1, {})])
def test_a_group_stays_if_one_of_its_psts_starts_outside_its_range(rao, lowest, moved):
    grid = w.ucte(ring.NODES | {"FC": (None, 0)}, ring.LINES | {"FA-DA": 20, "FA-DA-2": 20}, {"FA-FC": 5, "FC-FB": 5})
    together = {"groupId": "pair", **usable("curative")}
    psts = [w.pst("one", "FA-FC", **together), w.pst("two", "FC-FB", lowest, 3, **together)]
    result = rao.optimise(**files([BASE, LATER], psts) | {"network": grid})
    assert curative_taps(result) == moved
    assert result.warns("'one'", "group") == (not moved)
