"""What the summary says that the limits cost."""

import re
import subprocess

import pytest

from rao_loopflow_plugin.api import read_result
from rao_loopflow_plugin.cli._arguments import make_parser

from .. import ring
from .. import writers as w
from ..cli import written
from ..plugin import toy


def answer(result):
    """From the second answer on."""
    said = str(read_result(result)).partition("\n\n")[0]
    return said[re.search("^The (cost of the )?loop-flow limits", said, re.MULTILINE).start() :]


def first_answer(result):
    return " ".join(str(read_result(result)).partition("The loop-flow limits")[0].split())


def in_one_line(result):
    return " ".join(answer(result).split())


def test_it_gives_both_answers_every_branch_and_the_options():
    result = written.with_trials(dict(zip("BACDE", (50, 60, 40, 30, 20), strict=True)))
    result["limit_costs"][0] |= {"uses_adjustment": {"A": 2.5, "C": 1}, "min_margin": 28}
    result["limit_costs"][-1] |= {"min_margin": 25, "plain_min_margin": 26}
    assert str(read_result(result)).splitlines()[:15] == [
        "Within today's limits, --thorough gains 4.0 MW of relative margin over this run (80.0 to 84.0).",
        "  The plain margin then falls from 30.0 to 28.0 MW.",
        "  It uses the adjustment's room between bound and limit on 2 branches, by up to 2.5 MW.",
        "The loop-flow limits cost 10.0 MW of relative margin.",
        "Lifting them all would add that. To gain 9.5 MW of it, the limits of 5 branches would have to rise together:",
        "  A by 60 MW; largest source of its loop flow: DE",
        "  B by 50 MW; largest source of its loop flow: DE",
        "  C by 40 MW",
        "  D by 30 MW",
        "  E by 20 MW",
        "Options for optimise:",
        '  --thorough --allow "B=50" --allow "A=60" --allow "C=40" --allow "D=30" --allow "E=20"',
        "They give a total cost of -84.5. The plain margin then falls from 28.0 to 25.0 MW.",
        "Without --thorough, a plain run with them gains 6.0 MW of relative margin (80.0 to 86.0). "
        "The plain margin then falls from 30.0 to 26.0 MW.",
        "Raising every limit by 10 / 25 / 50 / 100 MW gains 2.0 / 5.0 / 8.0 / 10.0 MW.",
    ]


def test_the_trials_of_release_0_3_0_promise_no_options():
    result = written.with_trials({"A": 60.5}, of_release_0_3_0=True)
    assert first_answer(result).endswith("the first trial gains 4.0 over this run (total cost -71.0 to -75.0).")
    assert "A by 60.5 MW" in answer(result)
    assert "--allow" not in answer(result)
    assert "Rises add to the limits, not the thresholds" in in_one_line(result)


@pytest.mark.parametrize(
    ("of_the_run", "of_the_trial", "said"),
    [
        ({}, {}, "(80.0 to 84.0). It leaves the adjustment's room unused at every loop-flow limit."),
        ({}, {"cost": -71, "thorough_cost": -71}, "--thorough finds nothing better than this run."),
        ({}, {"min_relative_margin": 77}, "4.0 in relative margin and penalties together over this run (relative m"),
        ({}, {"thorough_cost": -72}, "a thorough search gains 4.0 MW"),
        ({}, {"thorough_cost": -72}, "--thorough alone ends at a total cost of -72.0."),
        ({"broken_rules": []}, {}, "gains 4.0 MW of relative margin over the checked decision"),
        ({"broken_rules": ["Too far."]}, {"cost": -60}, "above the -71.0 of the checked decision, which breaks a rule"),
        (
            {"run": {"options": {"thorough": True}}},
            {"plain_cost": -70, "plain_min_relative_margin": 79},
            "5.0 MW of relative margin over a plain run",
        ),
    ],
)
def test_the_first_answer_says_what_it_is_held_against(of_the_run, of_the_trial, said):
    result = written.with_trials({"A": 60}) | of_the_run
    result["limit_costs"][0] |= of_the_trial
    assert said in first_answer(result)


@pytest.mark.parametrize("name", ["A B", "it's", 'say "A"', "$HOME", "-A", "A=B", "A!", "a\\b"])
def test_a_shell_reads_the_options_back(name):
    (line,) = (line for line in answer(written.with_trials({name: 60})).splitlines() if "--allow" in line)
    words = subprocess.run(["bash", "-c", f"printf '%s\\n' {line}"], capture_output=True, text=True, check=True).stdout
    command = ["optimise", "--network", "n", "--crac", "c", *words.splitlines()]
    assert make_parser().parse_args(command).allowances == {name: 60}


def test_a_gain_is_not_called_margin_if_a_trial_changes_the_penalty_of_mnecs():
    result = written.with_trials({"A": 60})
    assert "MNECs and other plugins" not in in_one_line(result)
    result["limit_costs"][0]["other_penalties"] = 4.0
    assert answer(result).startswith("The loop-flow limits cost 10.0 in relative margin and penalties together.")
    assert "any change in the cost of MNECs and other plugins" in in_one_line(result)


@pytest.mark.parametrize(("on", "verb"), [(True, "cost"), (False, "would cost")])
def test_on_the_ring_the_limit_holds_the_pst_at_10_of_16(rao, on, verb):
    rao.run("optimise", "--limit-costs", parameters=w.parameters(on=on))
    assert rao.out[rao.out.index("The loop-flow limits") :].splitlines()[:4] == [
        f"The loop-flow limits {verb} {ring.shift(16) - ring.shift(10):.1f} MW of margin.",
        "Lifting them all would add that. To gain all of it, the limits of one branch would have to rise:",
        f"  {w.branch('FB-BA')} (BE-FR) by 143 MW; "  # 16 taps give 392.4
        "largest source of its loop flow: phase shifters",  # France's part works against it
        "Options for optimise:" if on else "Options for optimise, with the limit on:",
    ]
    assert ("finds nothing better than this run" if on else "reaches a margin of -104.6 MW") in rao.out
    assert "--limit-costs" not in rao.out


@pytest.mark.parametrize(
    ("sources", "said"),
    [
        ({"phase_shifters": -90, w.EIC["FR"]: 40, w.EIC["BE"]: -30}, "its loop flow: phase shifters; largest zone: BE"),
        ({w.EIC["FR"]: 50, w.EIC["BE"]: -45, w.EIC["DE"]: -40}, "its loop flow: BE"),
        (None, "A by 60 MW"),
    ],
)
def test_the_source_is_that_of_the_most_loaded_limit_not_of_the_largest_flow(sources, said):
    cnecs = [written.cnec("large", "A", 500, 1000), written.cnec("loaded", "A", -80, 100, loop_flow_by_source=sources)]
    assert answer(written.with_trials({"A": 60}) | {"cnecs": cnecs}).splitlines()[2].endswith(said)


def test_a_listed_branch_that_is_not_exceeded_need_not_rise():
    result = written.with_trials({"A": 60}, of_release_0_3_0=True)
    result["limit_costs"][-1]["branches"].append("B")
    assert "one branch would have to rise: A by 60 MW; largest source of its loop flow: DE Raising" in in_one_line(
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
    assert answer(written.result() | {"limit_costs": trials, "time_limit_reached": True}).splitlines()[:2] == [
        "The loop-flow limits cost 10.0 MW of relative margin.",
        "Lifting them all would add that. Which would have to rise is not known: the time limit came first.",
    ]


def test_after_a_check_it_follows_the_verdict():
    verdict, cost, _ = str(read_result(written.with_trials({"A": 60}) | {"broken_rules": []})).split("\n\n")
    assert verdict.endswith("Broken rules: none")
    assert cost.startswith("Within today's limits")


def test_the_verdict_stands_in_for_the_plugins_warning_of_an_excess(rao):
    (decision := rao.folder / "decision.json").write_text('{"taps": {"PST": 16}}')
    result = rao.run("check", "--decision", decision)
    (warning,) = result["warnings"]
    assert result["warnings_by_kind"] == {"excess": [warning]}
    assert warning not in rao.out
    for kind in ("check", "optimise"):
        summary = str(read_result(result | {"kind": kind}))
        assert "FB-BA: 292.4 MW is 142.4 over its limit of 150.0" in summary
        assert summary.count("FB-BA") == 1
        assert "No other loop-flow limit binds" in summary
    reworded = result | {"warnings": ["Too much."], "warnings_by_kind": {"excess": ["Too much."]}}
    assert "Too much." not in str(read_result(reworded))


def test_the_option_is_advised_only_where_it_can_help(rao, hook):
    rao.optimise(parameters=None)
    assert "--limit-costs measures what the limits would cost." in rao.out
    rao.compute()
    assert "--limit-costs" not in rao.out
    rao.optimise(crac=ring.crac(None))
    assert "--limit-costs" not in rao.out
    assert "--limit-costs" not in str(read_result(written.result() | {"run": {"options": {"limit_costs": True}}}))
    report = hook.rao_report(case=toy.case(initial=toy.state([440])), state=toy.state([900]), problem=None)
    assert "Loop-flow limits exceeded: 1 of 1" in str(read_result(report))
    assert "--limit-costs" not in str(read_result(report))


def test_a_plain_run_mentions_the_thorough_search(rao):
    for files in ({}, {"crac": ring.crac(None)}, {"parameters": None}):
        rao.optimise(**files)
        assert "--thorough may find a better decision" in rao.out
    rao.optimise("--thorough")
    assert "--thorough" not in rao.out
