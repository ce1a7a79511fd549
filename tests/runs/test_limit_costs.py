"""What the loop-flow limits cost.

On the ring each tap gives FA-DA `shift(1)`, about 24.5 MW of margin, and FB-BA's loop flow is shift(tap) - 100.
"""

import itertools
import json
import math
import os
import shlex
import time

import pytest
from pytest import approx

from rao_loopflow_plugin.api import read_result

from .. import ring, second_plugin
from .. import writers as w
from ..cli import two_stages
from ..core.mesh import Mesh
from ..ring import shift
from ..test_docs import missing

SEEDS = range(int(os.environ.get("DRAWN_CASES", 4)))
EXTRAS = [0, 10, 25, 50, 100, None]


def trials_of(rao, *options, **files):
    return rao.optimise("--limit-costs", *options, **files)["limit_costs"]


def test_without_the_option_there_are_no_trials(rao):
    result = rao.optimise()
    assert result["limit_costs"] is None
    assert read_result(result).limit_costs.empty


def test_the_api_gives_the_trials_as_a_table(rao):
    table = read_result(rao.optimise("--limit-costs")).limit_costs
    assert table.extra.dropna().tolist() == EXTRAS[:-1]
    assert table.gain.tolist() == approx([shift(tap) - shift(10) for tap in (10, 10, 11, 12, 14, 16, 16)])
    assert table.branches.iloc[-1] == [w.branch("FB-BA")]


def test_each_rise_allows_the_taps_that_fit_in_it(rao, taps, solver):
    trials = trials_of(rao, "--solver", solver, parameters=w.parameters(**taps))
    best = [10, 10, 11, 12, 14, 16, 16]
    assert [trial["extra"] for trial in trials] == [*EXTRAS, None]
    assert [trial["branches"] for trial in trials] == [*[None] * 6, [w.branch("FB-BA")]]
    assert [trial["decision"]["taps"]["PST"] for trial in trials] == best
    assert [trial["cost"] for trial in trials] == approx([350 - shift(tap) for tap in best])
    assert [trial["gain"] for trial in trials] == approx([shift(tap) - shift(10) for tap in best])
    assert [trial["exceeds"] for trial in trials] == [
        approx({w.branch("FB-BA"): shift(tap) - 250} if tap > 10 else {}) for tap in best
    ]


def test_the_extra_is_added_to_the_limit_and_not_to_the_threshold(rao):
    # The loop flow starts at 100, above its threshold, so that is its limit: 8.1 taps, and 12.2 with 100 more.
    crac = w.crac([w.cnec("FA-DA", 500), w.cnec("FB-BA", 2000, 60, reliabilityMargin=20.0)], [w.pst("PST", "FA-FB")])
    assert [trial["decision"]["taps"]["PST"] for trial in trials_of(rao, crac=crac)[:5]] == [8, 8, 9, 10, 12]


def test_the_short_list_has_the_sibling_that_takes_over_but_not_a_limit_that_costs_little(rao):
    # Without FB's load all loop flows start at 0. The two on the long way allow no tap. That of FA-DA allows all but
    # the last, which is less than a tenth of the gain.
    cnecs = [w.cnec("FA-DA", 500, shift(15.5)), w.cnec("FB-BA", 2000, 10), w.cnec("BA-DA", 2000, 10)]
    crac = w.crac(cnecs, [w.pst("PST", "FA-FB")])
    network = ring.network(nodes={"FB": (None, 0), "FA": (1000, 0)})
    *_, lifted, short = trials_of(rao, crac=crac, network=network)
    assert (len(lifted["exceeds"]), lifted["gain"]) == (3, approx(shift(16)))
    assert (set(short["branches"]), short["gain"]) == ({w.branch("FB-BA"), w.branch("BA-DA")}, approx(shift(15)))


def test_limits_that_do_not_bind_cost_nothing_and_give_no_list(rao):
    trials = trials_of(rao, crac=ring.crac(500))
    assert [(trial["extra"], trial["gain"]) for trial in trials] == [(extra, 0) for extra in EXTRAS]


def test_what_a_more_thorough_search_gains_is_not_their_cost(rao):
    # The run stops as soon as it is secure, which it is from the start.
    crac = w.crac([w.cnec("FA-DA", 900), w.cnec("FB-BA", 2000, 150)], [w.pst("PST", "FA-FB")])
    result = rao.optimise("--limit-costs", crac=crac, parameters=w.parameters(objective_function="SECURE_FLOW"))
    assert (result["final"]["cost"], result["limit_costs"][0]["cost"]) == approx((-50, -50 - shift(10)))
    assert result["limit_costs"][5]["gain"] == approx(shift(16) - shift(10))


def test_a_switching_that_only_lifted_limits_allow_is_found(rao):
    # Opening FA-DA takes its margin to 500. Under the old PTDFs FB-BA's loop flow is then 1000 - 250.
    crac = ring.crac(actions=[w.switching("Open", "FA-DA")])
    trials = trials_of(rao, crac=crac, parameters=w.parameters(level="FIXED_PTDF"))
    assert [trial["decision"]["network_actions"] for trial in trials] == [*[[]] * 5, ["Open"], ["Open"]]
    assert (trials[5]["cost"], trials[6]["exceeds"]) == (approx(-500), approx({w.branch("FB-BA"): 600}))


def test_a_second_plugins_row_and_cost_count_in_every_trial(rao, tmp_path, monkeypatch):
    # Its row allows 6.1 taps, and our limit 4.5 from a loop flow that starts at 0.
    second_plugin.install(tmp_path / "site", monkeypatch, second_plugin.CAP.replace("300", "400"))
    network = ring.network(nodes={"FB": (None, 0), "FA": (1000, 0)})
    trials = trials_of(rao, crac=ring.crac(110), network=network)
    assert [trial["decision"]["taps"]["PST"] for trial in trials] == [4, 4, 5, 6, 6, 6, 6]
    assert trials[5]["gain"] == approx(0.99 * (shift(6) - shift(4)))
    assert trials[5]["other_penalties"] - trials[0]["other_penalties"] == approx(0.01 * (shift(6) - shift(4)))
    assert "in margin and penalties together" in rao.out


@pytest.mark.parametrize("dc", [True, False], ids=["DC", "AC"])
def test_check_gives_each_trials_cost_for_its_decision(rao, dc):
    files = Mesh(2, psts=2, actions=2, outages=1).files(dc=dc, curative_rao_min_obj_improvement=1000)
    result = rao.optimise("--limit-costs", **files)
    assert result["limit_costs"][5]["gain"] > 1
    for trial in result["limit_costs"][::3]:
        raised = [
            cnec
            for cnec in result["cnecs"]
            if cnec["limit"] and cnec["branch"] in (trial["branches"] or [cnec["branch"]])
        ]
        options = [
            f"--threshold={cnec['id']}={cnec['limit'] + (1e6 if trial['extra'] is None else trial['extra'])}"
            for cnec in raised
        ]
        (decision := rao.folder / "decision.json").write_text(json.dumps(trial["decision"]))
        checked = rao.run("check", "--decision", decision, *options, **files)
        assert (checked["final"]["cost"], checked["broken_rules"]) == (approx(trial["cost"], abs=1e-3), [])


@pytest.mark.parametrize("tap", [3, 16], ids=["within the rules", "beyond its range"])
def test_under_check_no_trial_rests_on_a_broken_rule(rao, tap):
    (decision := rao.folder / "decision.json").write_text(json.dumps({"taps": {"PST": tap}}))
    crac = ring.crac(psts=[w.pst("PST", "FA-FB", high=13)])
    result = rao.run("check", "--decision", decision, "--limit-costs", crac=crac)
    assert result["taps"] == {"PST": tap}
    assert [trial["decision"]["taps"]["PST"] for trial in result["limit_costs"]] == [10, 10, 11, 12, 13, 13, 13]


def test_with_the_limit_off_they_say_what_it_would_cost(rao):
    result = rao.optimise("--limit-costs", parameters=w.parameters(on=False))
    assert (result["taps"], result["limit_costs"][5]["gain"]) == ({"PST": 16}, approx(shift(16) - shift(10)))


@pytest.mark.parametrize("files", [{"crac": ring.crac(None)}, {"glsk": None, "parameters": None}])
def test_without_any_limit_there_is_nothing_to_measure(rao, files):
    result = rao.optimise("--limit-costs", **files)
    assert result["limit_costs"] is None
    assert result.warns("no cost to measure")


# An hour passes on the clock when the first model with that allowance on FB-BA is filled.
SLOW = """
import time

clock = time.monotonic

@hookimpl
def rao_fill_problem(case):
    if case.cnecs[1].extensions.get("--allow", 0) == {extra}:
        time.monotonic = lambda: clock() + 3600
"""


@pytest.mark.parametrize(("extra", "extras"), [(0, [0]), (10, [0, None]), (25, [0, 10, None])])
def test_a_time_limit_keeps_the_trials_that_are_done(rao, monkeypatch, tmp_path, extra, extras):
    monkeypatch.setattr(time, "monotonic", time.monotonic)  # so that it is put back
    second_plugin.install(tmp_path / "site", monkeypatch, SLOW.format(extra=extra), "slow")
    result = rao.optimise("--limit-costs", "--time-limit", 1000)
    assert [trial["extra"] for trial in result["limit_costs"]] == extras
    assert result["limit_costs"][0]["decision"]["taps"] == {"PST": 10}
    lifted = [trial["gain"] for trial in result["limit_costs"] if trial["extra"] is None]
    assert lifted == approx([shift(16) - shift(10)] * extras.count(None))
    assert result["time_limit_reached"]
    assert result.warns("before all trials")


def printed_options(rao):
    (line,) = (line for line in rao.out.splitlines() if line.startswith("  --thorough"))
    return shlex.split(line)


@pytest.mark.parametrize("seed", range(max(len(SEEDS), 6)))
def test_the_printed_options_give_the_printed_costs(rao, seed):
    files = Mesh(seed, psts=2, taps=6, actions=2, outages=1).files(dc=seed != 2, absolute_minimum_impact_threshold=2)
    trials = trials_of(rao, **files)
    runs = [(trials[0], ["--thorough"])]
    if trials[-1]["branches"]:
        assert f"They give a total cost of {trials[-1]['cost']:.1f}." in rao.out
        runs.append((trials[-1], printed_options(rao)))
    assert len(runs) == 2 or trials[-1]["gain"] < 0.05
    # No trial that gains as much does so on as few branches with less in all.
    rivals = [trial["exceeds"] for trial in trials[:6] if trial["cost"] <= trials[-1]["cost"] + 0.01]
    for exceeds in (own for own in rivals if len(own) == len(trials[-1]["rises"] or ())):
        assert sum((trials[-1]["rises"] or {}).values()) <= sum(map(math.ceil, exceeds.values()))
    for trial, options in runs:
        assert rao.optimise(*options, **files)["final"]["cost"] == approx(trial["cost"], abs=1e-6)
        assert rao.optimise(*options[1:], **files)["final"]["cost"] == approx(trial["plain_cost"], abs=1e-6)


@pytest.mark.parametrize("key", [w.branch("FB-BA"), "BE-FR", "FB-BA"])
def test_the_options_hold_the_runs_own_allowances(rao, key):
    # 16 taps need 142.4 more than the 150 of the CRAC.
    listed = trials_of(rao, "--allow", f"{key}=30")[-1]
    assert (listed["rises"], sum(listed["allowances"].values())) == ({w.branch("FB-BA"): 113}, 143)
    assert "in place of this run's --allow" in rao.out
    assert rao.optimise(*printed_options(rao))["taps"] == {"PST": 16}


def test_a_branch_whose_id_is_that_of_one_of_its_cnecs_is_raised_by_its_cnecs(rao):
    cnecs = [w.cnec("FA-DA", 500), w.cnec("FB-BA", 2000, 150), w.cnec("FB-BA", 2000, 150) | {"id": w.branch("FB-BA")}]
    crac = w.crac(cnecs, [w.pst("PST", "FA-FB")])
    assert trials_of(rao, crac=crac)[-1]["allowances"] == {"FB-BA": 143, w.branch("FB-BA"): 143}
    assert rao.optimise(*printed_options(rao), crac=crac)["taps"] == {"PST": 16}


def test_every_key_of_a_trial_is_documented(rao):
    assert not missing(trials_of(rao)[0], "trials")


def test_the_adjustments_room_is_the_first_answers_and_not_the_limits_cost(rao):
    # The bound of 120 allows 8.97 taps, which round to 9, and the limit of 150 allows 10.2.
    first, *_, lifted, _ = trials_of(rao, parameters=w.parameters(loop_flow_constraint_adjustment_coefficient=30))
    assert (first["plain_cost"], first["cost"]) == approx((350 - shift(9), 350 - shift(10)))
    assert first["uses_adjustment"] == approx({w.branch("FB-BA"): shift(10) - 220})
    assert lifted["gain"] == approx(shift(16) - shift(10))
    assert f"--thorough gains {shift(10) - shift(9):.1f} MW of margin over this run" in rao.out


@pytest.mark.parametrize(("impact", "gain"), [(25, 7.5 / 107.5), (35, 0)])
def test_a_trial_takes_a_curative_action_only_if_it_is_worth_the_minimum_impact(rao, impact, gain):
    # The ring has 7.5 ohms between FA and DA. A spare line of 100 takes its share of the 457.6 MW at tap 16: 31.9.
    later = {"after": "C", "instant": "curative"}
    cnecs = [w.cnec("FA-DA after C", 100, **later), w.cnec("FB-BA after C", 2000, 1000, **later)]
    spare = w.switching("spare", "FA-DA-3", "close", **two_stages.CURATIVE)
    crac = w.crac(cnecs, [w.pst("PST", "FA-FB")], [spare], {"C": [w.branch("FA-DA-2")]})
    network = ring.network(lines={"FA-DA-2": 10, "FA-DA-3": 100}, open_lines=["FA-DA-3"])
    parameters = w.parameters(absolute_network_action_minimum_impact_threshold=impact)
    trials = trials_of(rao, crac=crac, network=network, parameters=parameters)
    assert [trial["cost"] for trial in trials] == approx([(850 - shift(16)) * (1 - gain) - 100] * 6)


def subsets(names, most):
    return [chosen for size in range(most + 1) for chosen in itertools.combinations(names, size)]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_trials_reach_what_enumeration_does(rao, seed):
    mesh = Mesh(seed, psts=2, taps=6, actions=2, outages=1)
    trials = trials_of(rao, **mesh.files())
    for trial in trials[:6]:
        relaxed = {"extra": math.inf if trial["extra"] is None else trial["extra"]}
        assert trial["cost"] == approx(mesh.cost(trial["decision"], **relaxed), abs=0.01)
        least = min(
            mesh.least_cost(actions, dict.fromkeys(mesh.outages, later), **relaxed)
            for actions in subsets(mesh.actions, 2)
            for later in subsets([name for name in mesh.curative_actions if name not in actions], 1)
        )
        assert trial["cost"] <= least + 0.5
    gains = [trial["gain"] for trial in trials]
    assert gains[:6] == sorted(gains[:6])
    assert gains[-1] >= 0.9 * gains[5] - 1e-6
