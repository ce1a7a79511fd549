"""On the ring of ring.py, the loop flow of FB-BA is shift(tap) - 100, and that of FA-DA its opposite."""

import pandas as pd
import pytest
from pytest import approx

from rao_loopflow_plugin.api import check, optimise
from rao_loopflow_plugin.contract import InputError

from .. import ring
from .. import writers as w


@pytest.mark.parametrize("name", ["FB-BA", w.branch("FB-BA"), w.branch("FB-BA").lower()])
def test_a_threshold_is_given_by_cnec_or_by_branch(files, name):
    # 13 taps move 319 MW, and 14 would move 343.
    result = optimise(**files, thresholds={name: 220}).to_dict()
    assert (result["taps"], result["warnings"]) == ({"PST": 13}, [])
    assert result["run"]["options"]["thresholds"] == {name: 220}


def test_a_cnec_overrules_its_branch_and_one_without_a_threshold_gains_it(files):
    crac = ring.crac(None, [w.cnec("FB-BA twin", 2000)])
    given = pd.Series({"FB-BA twin": 300, w.branch("FB-BA"): 200})
    found = check(**files | {"crac": crac}, decision={}, thresholds=given).cnecs.set_index("id").threshold
    assert found.dropna().to_dict() == {"FB-BA": 200, "FB-BA twin": 300}


@pytest.mark.parametrize("unit", ["MEGAWATT", "AMPERE"])
def test_it_is_the_results_threshold_in_any_unit_and_with_a_reliability_margin(files, unit):
    crac = w.crac([w.cnec("FB-BA", 2000, 150, reliabilityMargin=30.0, sides=(1, 2))])
    given = files | {"crac": crac, "parameters": w.parameters(objective_function=f"MAX_MIN_MARGIN_IN_{unit}")}
    assert check(**given, decision={}, thresholds={"FB-BA": 520}).cnecs.limit.tolist() == approx([520, 520])


def test_half_of_a_tie_line_names_the_whole(rao, files):
    rao.arguments(
        network=ring.network({"XFD": (None, 0)}, {"FA-XFD": 5, "XFD-DA": 5}), crac=w.crac([w.cnec("FA-XFD", 900)])
    )
    assert check(**files, decision={}, thresholds={w.branch("XFD-DA"): 400}).cnecs.threshold.tolist() == [400]


@pytest.mark.parametrize(
    ("parameters", "threshold", "words"),
    [
        (w.parameters(on=False), 220, "given for 'FB-BA' are not enforced, as the limit is off"),
        (w.parameters(loop_flow_monitored_countries=["DE"]), 220, "given for 'FB-BA' limit nothing"),
        (w.parameters(), 50, "50 MW for 'FB-BA' does not set the limit of 'FB-BA'. That stays at up to 100.0 MW"),
    ],
)
def test_one_that_does_not_become_the_limit_is_named(files, parameters, threshold, words):
    result = optimise(**files | {"parameters": parameters}, thresholds={"FB-BA": threshold})
    assert any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("thresholds", "message"),
    [
        ({"FB BA": 1}, "'FB BA' is neither a CNEC nor a branch. Did you mean 'FB-BA'"),
        ({w.branch("BA-DA"): 1}, "no CNEC watches the branch"),
        ({w.branch("FB-BA"): 1, w.branch("FB-BA").lower(): 2}, ".* name the same branch"),
        ({"FB-BA": -1}, "-1 for 'FB-BA' is not"),
        ({"FB-BA": float("nan")}, "nan for 'FB-BA' is not"),
        ({1: 1}, "1 is not an id"),
        ([("FB-BA", 1)], "is a list"),
    ],
)
def test_bad_ones_are_refused(files, thresholds, message):
    with pytest.raises(InputError, match=f"^thresholds: {message}"):
        optimise(**files, thresholds=thresholds)
