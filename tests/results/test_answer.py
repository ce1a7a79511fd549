"""What the summary says that the limits cost."""

import pytest

from rao_loopflow_plugin.api import read_result

from .. import ring
from .. import writers as w
from ..cli import written
from ..plugin import toy


def answer(result):
    return str(read_result(result)).partition("\n\n")[0]


def in_one_line(result):
    return " ".join(answer(result).split())


def test_it_leads_with_the_cost_the_largest_rises_and_what_they_count_from():
    result = written.with_trials(dict(zip("BACDE", (50, 60, 40, 30, 20), strict=True)))
    assert answer(result).splitlines()[:7] == [
        "The loop-flow limits cost 10.0 MW of relative margin.",
        "To gain 9.5 MW of it, the limits of 5 branches would have to rise together:",
        "  A by 60.0 MW; largest source of its loop flow: DE",
        "  B by 50.0 MW; largest source of its loop flow: DE",
        "  C by 40.0 MW",
        "  and 2 more, by up to 30.0 MW",
        "Raising every limit by 10 / 25 / 50 / 100 MW gains 2.0 / 5.0 / 8.0 / 10.0 MW.",
    ]
    assert "under today's limits (total cost -75.0), not from this one (-71.0)." in in_one_line(result)
    assert "Rises add to the limits, not the thresholds" in in_one_line(result)


def test_a_gain_is_not_called_margin_if_a_trial_changes_the_penalty_of_mnecs():
    result = written.with_trials({"A": 60})
    assert "MNECs and other plugins" not in in_one_line(result)
    result["limit_costs"][0]["other_penalties"] = 4.0
    assert answer(result).startswith("The loop-flow limits cost 10.0 in relative margin and penalties together.")
    assert "any change in the cost of MNECs and other plugins" in in_one_line(result)


@pytest.mark.parametrize(("on", "verb"), [(True, "cost"), (False, "would cost")])
def test_on_the_ring_the_limit_holds_the_pst_at_10_of_16(rao, on, verb):
    rao.run("optimise", "--limit-costs", parameters=w.parameters(on=on))
    assert rao.out.splitlines()[:3] == [
        f"The loop-flow limits {verb} {ring.shift(16) - ring.shift(10):.1f} MW of margin.",
        "To gain all of it, the limits of one branch would have to rise:",
        f"  {w.branch('FB-BA')} (BE-FR) by {ring.shift(16) - 250:.1f} MW; "
        "largest source of its loop flow: phase shifters",  # France's part works against it
    ]
    assert ("not from this one" in " ".join(rao.out.split())) != on
    assert "total cost" not in rao.out
    assert "--limit-costs" not in rao.out


@pytest.mark.parametrize(
    ("sources", "said"),
    [
        ({"phase_shifters": -90, w.EIC["FR"]: 40, w.EIC["BE"]: -30}, "its loop flow: phase shifters; largest zone: BE"),
        ({w.EIC["FR"]: 50, w.EIC["BE"]: -45, w.EIC["DE"]: -40}, "its loop flow: BE"),
        (None, "A by 60.0 MW"),
    ],
)
def test_the_source_is_that_of_the_most_loaded_limit_not_of_the_largest_flow(sources, said):
    cnecs = [written.cnec("large", "A", 500, 1000), written.cnec("loaded", "A", -80, 100, loop_flow_by_source=sources)]
    assert answer(written.with_trials({"A": 60}) | {"cnecs": cnecs}).splitlines()[2].endswith(said)


def test_a_listed_branch_that_is_not_exceeded_need_not_rise():
    result = written.with_trials({"A": 60})
    result["limit_costs"][-1]["branches"].append("B")
    assert "one branch would have to rise: A by 60.0 MW; largest source of its loop flow: DE Raising" in in_one_line(
        result
    )


def test_a_penalty_that_falls_away_is_not_called_margin():
    result = written.with_trials({"A": 60})
    result["limit_costs"][0]["exceeds"] = {"A": 0.5}
    assert answer(result).startswith(
        "The loop-flow limits cost 10.0 in relative margin and penalty for excess together."
    )
    assert "Even that decision exceeds the limits of 1 branch, by up to 0.5 MW." in in_one_line(result)


def test_limits_may_bind_and_cost_nothing():
    result = written.result() | {"limit_costs": [written.trial(0, 0), written.trial(0.04)]}
    assert answer(result).splitlines()[:2] == [
        "The loop-flow limits cost nothing.",
        "Lifting them all gains no relative margin, though some bind.",
    ]


def test_what_the_time_limit_cut_is_not_known():
    trials = [written.trial(0, 0), written.trial(10)]
    assert answer(written.result() | {"limit_costs": trials[:1]}).startswith(
        "The cost of the loop-flow limits is not known"
    )
    assert answer(written.result() | {"limit_costs": trials}).splitlines()[:2] == [
        "The loop-flow limits cost 10.0 MW of relative margin.",
        "Which of them would have to rise is not known: that trial was not finished.",
    ]


def test_after_a_check_it_follows_the_verdict():
    verdict, cost, _ = str(read_result(written.with_trials({"A": 60}) | {"broken_rules": []})).split("\n\n")
    assert verdict.endswith("Broken rules: none")
    assert cost.startswith("The loop-flow limits cost 10.0")


def test_the_verdict_stands_in_for_the_plugins_warning_of_an_excess(rao):
    (decision := rao.folder / "decision.json").write_text('{"taps": {"PST": 16}}')
    result = rao.run("check", "--decision", decision)
    (warning,) = result["warnings"]
    assert result["warnings_by_kind"] == {"excess": [warning]}
    assert warning not in rao.out
    assert warning in str(read_result(result | {"kind": "optimise"}))
    reworded = result | {"warnings": ["Too much."], "warnings_by_kind": {"excess": ["Too much."]}}
    assert "Too much." not in str(read_result(reworded))


def test_the_option_is_advised_only_where_it_can_help(rao, hook):
    rao.optimise(parameters=None)
    assert "To measure what the limits would cost in margin, run with --limit-costs." in rao.out
    rao.compute()
    assert "--limit-costs" not in rao.out
    rao.optimise(crac=ring.crac(None))
    assert "--limit-costs" not in rao.out
    assert "--limit-costs" not in str(read_result(written.result() | {"run": {"options": {"limit_costs": True}}}))
    report = hook.rao_report(case=toy.case(initial=toy.state([440])), state=toy.state([900]), problem=None)
    assert "Loop-flow limits are exceeded on 1 branch" in str(read_result(report))
    assert "--limit-costs" not in str(read_result(report))
