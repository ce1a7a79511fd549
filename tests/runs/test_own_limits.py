"""Allowances, and what is said of a threshold. On the ring, FB-BA's loop flow is shift(tap) - 100."""

import pytest
from pytest import approx

from .. import ring
from .. import writers as w
from ..ring import shift

BRANCH = w.branch("FB-BA")
TWIN = w.cnec("FB-BA twin", 2000, 400)


def limits(result):
    return {cnec["id"]: cnec["limit"] for cnec in result["cnecs"] if cnec["limit"] is not None}


@pytest.mark.parametrize("name", ["FB-BA", BRANCH, "BE-FR", "fr-be"])
def test_an_allowance_is_given_by_cnec_branch_or_border(rao, name):
    # 13 taps move 319 MW, and 14 would move 343.
    result = rao.optimise("--allow", f"{name}=70")
    assert (result["taps"], result["warnings"]) == ({"PST": 13}, [])
    assert [result.cnec("FB-BA")[key] for key in ("threshold", "limit", "bound", "bound_set_by")] == [
        150,
        220,
        220,
        "threshold",
    ]
    assert result["run"]["options"]["allowances"] == {name: 70}
    assert f"Allowances, in MW on top of the limits: {name} +70" in rao.out


def test_the_page_names_the_allowances(rao, visit):
    rao.optimise(
        "--allow", "<b>FB=7.5", "--report", rao.folder / "page.html", crac=ring.crac(None, [TWIN | {"id": "<b>FB"}])
    )
    assert "on top of the limits: <b>FB +7.5." in visit(rao.folder / "page.html").inner_text("body")


def test_each_limit_keeps_its_own_level_and_allowances_add_up(rao):
    crac = ring.crac(150, [TWIN, w.cnec("FB-BA free", 2000)])
    result = rao.optimise("--allow", f"{BRANCH}=10", "--allow", "FB-BA twin=5", crac=crac)
    assert limits(result) == {"FB-BA": 160, "FB-BA twin": 415}


def test_it_adds_to_a_bound_that_the_initial_loop_flow_sets(rao):
    parameters = w.parameters(loop_flow_constraint_adjustment_coefficient=20)
    cnec = rao.optimise("--allow", "FB-BA=30", crac=ring.crac(50), parameters=parameters).cnec("FB-BA")
    assert [cnec["limit"], cnec["bound"], cnec["bound_set_by"]] == [approx(130), approx(130), "initial"]


def test_it_comes_on_top_of_a_given_threshold(rao):
    result = rao.optimise("--threshold", "FB-BA=200", "--allow", "FB-BA=20")
    assert (limits(result), result["warnings"]) == ({"FB-BA": 220}, [])


def test_check_measures_the_excess_from_the_raised_limit(rao):
    (decision := rao.folder / "decision.json").write_text('{"taps": {"PST": 16}}')
    result = rao.run("check", "--decision", decision, "--allow", "FB-BA=100")
    assert result.cnec("FB-BA")["excess"] == approx(shift(16) - 100 - 250)


def test_trials_count_from_the_allowance_and_their_rise_can_be_typed_back(rao):
    trials = rao.optimise("--limit-costs", "--allow", "FB-BA=70")["limit_costs"]
    assert [trial["decision"]["taps"]["PST"] for trial in trials[:3]] == [13, 13, 14]
    rise = trials[-1]["exceeds"][BRANCH]
    assert rise == approx(shift(16) - 100 - 220)
    again = rao.optimise("--allow", "FB-BA=70", "--allow", f"{BRANCH}={rise + 0.01}")
    assert again["final"]["cost"] == approx(trials[-1]["cost"])


def test_one_without_effect_is_named(rao):
    result = rao.optimise("--allow", "FA-DA=10")
    assert limits(result) == {"FB-BA": 150}
    assert result.warns("allowances given for 'FA-DA' raise nothing")
    assert rao.optimise("--allow", "FB-BA=10", parameters=w.parameters(on=False)).warns("allowances", "limit is off")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["BE-NL=1"], "'BE-NL' is neither a CNEC, a branch nor a border that has CNECs. Did you mean 'BE-FR'?"),
        ([f"{w.branch('BA-DA')}=1"], "no CNEC watches the branch"),
        (["BE-FR=1", "FR-BE=2"], "'BE-FR' and 'FR-BE' name the same"),
        (["FB-BA=-1"], "'-1' is not an allowance of 0 or more"),
        (["25"], "is not an id and an allowance"),
    ],
)
def test_bad_ones_are_refused(rao, given, message):
    assert message in rao.refuses(*(part for each in given for part in ("--allow", each)))


def test_a_threshold_that_lowers_a_limit_or_adds_one_is_warned_of(rao):
    result = rao.optimise("--threshold", f"{BRANCH}=220", crac=ring.crac(150, [TWIN, w.cnec("FB-BA free", 2000)]))
    assert len(result["warnings"]) == 2
    assert result.warns("lowers the limit of 'FB-BA twin', at most from 400.0 to 220.0 MW", "--allow")
    assert result.warns("limits 'FB-BA free', which had no loop-flow limit")


def test_a_default_threshold_counts_as_a_limit_that_was_there(rao):
    result = rao.optimise("--default-threshold", 10, "--threshold", "FB-BA=180", crac=ring.crac(None))
    assert result.warns("lowers the limit of 'FB-BA', at most from 200.0 to 180.0 MW")
    assert not result.warns("had no")


def test_a_threshold_may_replace_one_that_cannot_be_read(rao):
    assert limits(rao.optimise("--threshold", "FB-BA=220", crac=ring.crac(-5))) == {"FB-BA": 220}
