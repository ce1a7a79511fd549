"""A decision that breaks a rule is computed all the same, and the rule is named."""

import pytest
from pytest import approx

from ... import ring, second_plugin
from ... import writers as w
from ...core import twin
from ...ring import shift
from ..linear import test_usage_limits
from ..linear.test_range_actions import injection

LATER = [twin.curative("FB-BA", 2000, 150)]
NO_RULE = {"onInstantUsageRules": []}


def test_a_range(rao, check):
    result = check({"taps": {"PST": 5}}, crac=ring.crac(psts=[w.pst("PST", "FA-FB", -2, 2)]))
    assert result["broken_rules"] == ["Before any contingency, 'PST' is at tap 5, and its range ends at tap 2."]
    assert result["final"]["min_margin"] == approx(shift(5) - 350)
    assert rao.out.splitlines()[1:3] == ["Broken rules:", f"  {result['broken_rules'][0]}"]


def test_a_range_from_the_previous_instant(check):
    ranges = [{"min": -2, "max": 2, "rangeType": "relativeToPreviousInstant"}]
    files = twin.files(LATER, [twin.pst(instants=["preventive"]), twin.pst(name="late", ranges=ranges)])
    broken = [
        check({"taps": {"PST": 6}, "curative": {"N-1": {"taps": {"late": tap}}}}, **files)["broken_rules"]
        for tap in (8, 0)
    ]
    assert broken == [[], ["After 'N-1', 'late' is at tap 0, and its range starts at tap 4."]]


@pytest.mark.parametrize("dc", [True, False])
def test_actions_that_no_search_could_use_are_computed(check, dc):
    parameters = w.parameters(dc=dc, objective_function="MAX_MIN_MARGIN_IN_MEGAWATT")
    decision = {"taps": {"PST": 4}, "network_actions": ["Open"]}
    results = [
        check(
            decision,
            network=twin.network(),
            crac=ring.crac(psts=[w.pst("PST", "FA-FB", **rules)], actions=[w.switching("Open", "FA-DA-2", **rules)]),
            parameters=parameters,
        )
        for rules in ({}, NO_RULE)
    ]
    assert [result["broken_rules"] for result in results] == [
        [],
        [f"Before any contingency, {name!r} is used, and no usage rule allows it there." for name in ("Open", "PST")],
    ]
    assert results[1]["cnecs"] == results[0]["cnecs"]
    assert results[1].cnec("FB-BA")["final"]["flow"] == approx(320 + twin.after(4), rel=0.05 if not dc else 1e-6)


def test_a_preventive_action_after_a_contingency_that_has_no_curative_one(check):
    result = check(
        {"curative": {"N-1": {"taps": {"PST": 5}}}}, **twin.files(LATER, [twin.pst(instants=["preventive"])])
    )
    assert result["broken_rules"] == ["After 'N-1', 'PST' is used, and no usage rule allows it there."]
    assert result.cnec("FB-BA")["final"]["flow"] == approx(320 + twin.after(5))


def test_a_conditional_rule_is_not_broken_but_unchecked(check):
    rules = NO_RULE | {
        "onConstraintUsageRules": [{"instant": "preventive", "cnecId": "FA-DA", "usageMethod": "available"}]
    }
    result = check({"taps": {"PST": 5}}, crac=ring.crac(psts=[w.pst("PST", "FA-FB", **rules)]))
    assert (result["broken_rules"], result["final"]["min_margin"]) == ([], approx(shift(5) - 350))
    assert result.warns("'PST' under a conditional usage rule", "not checked")


def test_a_group(check):
    psts = [w.pst(name, on, groupId="pair") for name, on in [("A", "FA-FB"), ("B", "FA-FB-2")]]
    files = {"network": ring.network(psts={"FA-FB-2": 10}), "crac": ring.crac(psts=psts)}
    assert check({"taps": {"A": 3, "B": 3}}, **files)["broken_rules"] == []
    assert check({"taps": {"A": 3}}, **files)["broken_rules"] == [
        "Before any contingency, the group 'pair' does not move as one: 'A' is at tap 3, 'B' is at tap 0."
    ]


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"max-ra": 2}, None),
        ({"max-ra": 1}, "actions is 1, and the decision uses 2"),
        ({"max-tso": 1}, "operators is 1, and the decision uses 2"),
        ({"max-pst-per-tso": {"BE": 0}}, "PSTs of 'BE' is 0, and the decision uses 1"),
        ({"max-elementary-actions-per-tso": {"FR": 3}}, "elementary actions of 'FR' is 3, and the decision uses 4"),
    ],
)
def test_a_usage_limit(check, limits, words):
    decision = {"curative": {"N-1": {"taps": {"French": -4, "Belgian": 1}}}}
    result = check(decision, **test_usage_limits.files("curative", [{"instant": "curative", **limits}]), glsk=None)
    assert result["broken_rules"] == ([f"After 'N-1', the usage limit on {words}."] if words else [])


def test_injections_that_do_not_balance(check):
    actions = [injection(name, {f"{node}_generator": 1.0}, 0, 2000) for name, node in [("FR", "FA"), ("DE", "DA")]]
    crac = ring.crac(psts=[], injectionRangeActions=actions)
    assert check({"set_points": {"FR": 1300, "DE": 600}}, crac=crac)["broken_rules"] == []
    (broken,) = check({"set_points": {"FR": 1300}}, crac=crac)["broken_rules"]
    assert "'FR' do not balance: together they inject -100.0 MW" in broken


ON_SET_POINTS = """
@hookimpl
def rao_fill_problem(problem):
    for set_point in problem.set_points.values():
        problem.model.add_constr(set_point >= -2.5)  # degrees; a tap is -0.39
"""


@pytest.mark.parametrize("source", [second_plugin.CAP, ON_SET_POINTS], ids=["on flows", "on set-points"])
def test_another_plugins_hard_row(rao, check, monkeypatch, solver, source):
    second_plugin.install(rao.folder / "plugin", monkeypatch, source)
    assert [check({"taps": {"PST": tap}}, "--solver", solver)["broken_rules"] for tap in (6, 7)] == [
        [],
        ["A hard row of the plugin 'cap' is broken before any curative action."],
    ]
