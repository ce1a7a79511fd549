"""Which searches run and which plan wins, on the grid of twin.py.

`Early` is the PST before the contingency. After N-1 each tap gives FA-DA `after(1)`, about 19.6 MW, and takes it from
FB-BA.
"""

import pytest
from pytest import approx

from ... import writers as w
from ...core.twin import after, curative, curative_taps, files, network, pst, usable
from ...ring import shift

EARLY = pst(high=4, name="Early", instants=["preventive"])
SECOND = {"execution-condition": "POSSIBLE_CURATIVE_IMPROVEMENT"}
# It changes nothing, but makes N-1 a curative perimeter.
IDLE = w.switching("Idle", "FA-DA", "close", **usable("curative"))


def in_version_2(preventive, curative_stop, later_limit):
    """The base case is best at tap 0, and N-1 gains from all 4 preventive taps."""
    cnecs = [w.cnec("FB-BA", 1000), curative("FA-DA later", later_limit)]
    stops = {"preventive-stop-criterion": preventive, "curative-stop-criterion": curative_stop}
    early = pst(0, 4, name="Early", instants=["preventive"])
    return files(cnecs, [early], [IDLE], version="2.4", objective_function=stops, second_preventive_rao=SECOND)


@pytest.mark.parametrize(
    ("preventive", "curative_stop", "limit", "tap"),
    [
        ("SECURE", "MIN_OBJECTIVE", 700, 4),  # it always runs, and does not stop when secure
        ("SECURE", "SECURE", 700, 0),  # nothing is insecure
        ("SECURE", "SECURE", 650, 4),
        ("MIN_OBJECTIVE", "SECURE", 700, 0),
        ("MIN_OBJECTIVE", "PREVENTIVE_OBJECTIVE", 700, 4),  # 20 is behind the preventive 850
        ("MIN_OBJECTIVE", "PREVENTIVE_OBJECTIVE", 1600, 0),  # 920 is not
    ],
)
def test_in_version_2_the_curative_criterion_says_whether_second_preventive_runs(
    rao, preventive, curative_stop, limit, tap
):
    assert rao.optimise(**in_version_2(preventive, curative_stop, limit))["taps"] == {"Early": tap}


@pytest.mark.parametrize(("preventive", "tap"), [("MIN_OBJECTIVE", 3), ("SECURE", 0)])
def test_an_insecure_base_case_cancels_it_only_if_the_preventive_search_stops_when_secure(rao, preventive, tap):
    # -10 - shift(tap) meets after(tap) - 140 at 2.9 taps.
    given = in_version_2(preventive, "SECURE", 540)
    given["crac"]["flowCnecs"][0] = w.cnec("FB-BA", 140)
    given["parameters"]["objective-function"]["optimize-curative-if-preventive-unsecure"] = True
    assert rao.optimise(**given)["taps"] == {"Early": tap}


def with_a_stuck_line(cnecs, psts, contingencies=(), **objective):
    """FA-NA feeds a load of 300 MW, so its margin is -100 whatever is done."""
    objective = {"enforce-curative-security": True, **objective}
    given = files([w.cnec("FA-NA", 200), *cnecs], psts, objective_function=objective, second_preventive_rao=SECOND)
    given["crac"]["contingencies"] += contingencies
    return given | {"network": network({"FA-NA": 10}, nodes={"FA": (1700, 0), "NA": (None, 300)})}


@pytest.mark.parametrize("improvement", [0, 10], ids=["it does not run", "it gains nothing"])
def test_second_preventive_drops_no_curative_tap_at_equal_cost(rao, improvement):
    rules = {"curative-min-obj-improvement": improvement}
    result = rao.optimise(**with_a_stuck_line([curative("FA-DA later", 630)], [pst(high=4)], **rules))
    assert (curative_taps(result), result["decided_by"]) == ({"N-1": {"PST": 4}}, "curative")
    assert result.cnec("FA-DA later")["final"]["margin"] == approx(after(4) - 50)


def test_a_second_plan_that_wins_keeps_the_other_states_secure(rao):
    # After `Other` there is no curative tap to spare, and only 4 preventive ones bring -150 above the stuck -100.
    # N-1 is then at -50 + after(tap), which sets nothing, and the curative PST must still secure it.
    other = [{"id": "Other", "networkElementsIds": [w.branch("FA-DA")]}]
    cnecs = [curative("FA-DA later", 580), curative("FA-DA-2", 530, after="Other")]
    after_n_1 = {
        "onContingencyStateUsageRules": [{"instant": "curative", "contingencyId": "N-1", "usageMethod": "available"}]
    }
    later = pst(high=8, instants=[], **after_n_1)
    given = with_a_stuck_line(cnecs, [EARLY, later], other)
    given["crac"]["networkActions"] = [w.switching("Idle", "FB-BA", "close", **usable("curative"))]
    result = rao.optimise(**given)
    assert (result["decided_by"], result["final"]["min_margin"]) == ("second_preventive", approx(-100))
    assert result.cnec("FA-DA later")["final"]["margin"] == approx(after(8) - 100)


def harmful_opening(*curative_actions):
    """Opening FA-DA relieves it, and after N-1 leaves all 1,000 MW to FB-BA, which had 320."""
    cnecs = [w.cnec("FA-DA", 600), curative("FB-BA", 400)]
    given = files(cnecs, [], [w.switching("Open", "FA-DA"), *curative_actions], on=False)
    return given | {"network": network({"FA-DA-3": 40}, open_lines=["FA-DA-3"])}


def test_curative_actions_alone_replace_a_plan_that_does_harm(rao):
    # FA-DA-3 alone leaves FB-BA 1000 * 40 / 70 - 400 / 7 = 514. Beside FA-DA, it leaves 1000 * 4 / 13 - 400 * 3 / 13.
    result = rao.optimise(**harmful_opening(w.switching("Close", "FA-DA-3", "close", **usable("curative"))))
    assert (result["network_actions"], result["curative"]["N-1"]["network_actions"]) == ([], ["Close"])
    assert result.cnec("FB-BA")["final"]["flow"] == approx(2800 / 13)
    assert result.warns("only curative ones")


def test_nothing_is_done_if_they_do_not_help_either(rao):
    result = rao.optimise(**harmful_opening(w.switching("Idle", "FB-BA", "close", **usable("curative"))))
    assert (result["network_actions"], result["curative"], result["final"]) == ([], {}, result["initial"])
    assert result.warns("from -80.00 to 600.00", "none is taken")
    assert result["decided_by"] == "fall_back"


SPARING = {"not_optimized_cnecs": {"do-not-optimize-curative-cnecs-for-tsos-without-cras": True}}
CONDITIONAL = {"onConstraintUsageRules": [{"instant": "curative", "cnecId": "FB-BA", "usageMethod": "available"}]}
ELSEWHERE = {
    "onContingencyStateUsageRules": [{"instant": "curative", "contingencyId": "Other", "usageMethod": "available"}]
}


@pytest.mark.parametrize(("rules", "tap"), [(CONDITIONAL, 16), (ELSEWHERE, 16), (usable("preventive"), None)])
def test_an_operator_who_offers_a_curative_action_is_not_spared_though_we_cannot_use_it(rao, rules, tap):
    cnecs = [w.cnec("FA-DA", 600), curative("FA-DA later", 500, operator="DE"), curative("FB-BA", 2000, operator="FR")]
    cnecs.append(w.cnec("FA-DA-2", 2000, after="Other"))
    offered = w.switching("Offered", "FB-BA", "close", operator="DE", **usable() | rules)
    given = files(cnecs, [pst(operator="FR")], [offered], **SPARING)
    given["crac"]["contingencies"].append({"id": "Other", "networkElementsIds": [w.branch("FA-DA")]})
    assert curative_taps(rao.optimise(**given)).get("N-1", {}).get("PST") == tap


def test_a_spared_cnec_that_the_decision_overloads_is_named(rao):
    cnecs = [w.cnec("FA-DA", 450), curative("FB-BA", 350, operator="BE"), curative("FA-DA later", 2000, operator="FR")]
    result = rao.optimise(**files(cnecs, [EARLY], [IDLE | {"operator": "FR"}], **SPARING))
    assert result["final"]["cost"] == approx(-25 - shift(4) / 2)
    assert result.warns("spared", "'FB-BA'", f"{after(4) - 30:.2f} MW")


@pytest.mark.parametrize(("objective", "actions"), [("MARGIN", {"N-1": ["Close"]}), ("RELATIVE_MARGIN", {})])
def test_under_a_relative_objective_it_is_the_relative_margin_that_must_not_fall(rao, objective, actions):
    # Closing FA-DA-3 takes FB-BA from 320 to 150, and FA-DA from 680 to 425. For the boundary BE-DE, the size of
    # FB-BA's PTDF rises from 0.2 to 0.25, which leaves the spared relative margin
    # at 1850 / 0.25 in place of 1680 / 0.2. It then counts, and is less than FA-DA's 4320 / 0.2.
    cnecs = [curative("FB-BA", 2000, operator="BE"), curative("FA-DA later", 5000, operator="FR")]
    closing = w.switching("Close", "FA-DA-3", "close", operator="FR", **usable("curative"))
    relative = {"ptdf-boundaries": ["{BE}-{DE}"], "ptdf-approximation": "UPDATE_PTDF_WITH_TOPO"}
    rules = {"type": f"MAX_MIN_{objective}"}
    given = files(cnecs, [], [closing], objective_function=rules, relative_margins_parameters=relative, **SPARING)
    result = rao.optimise(**given | {"network": network({"FA-DA-3": 20}, open_lines=["FA-DA-3"])})
    assert {name: own["network_actions"] for name, own in result["curative"].items()} == actions
