"""The optional protocols, and what an error is about."""

import copy
import math
import pickle
from types import SimpleNamespace

import pytest

from rao_loopflow_plugin.contract import (
    Cnec,
    DetailedCnec,
    InputError,
    RangeAction,
    SetPointProblem,
    SetPointState,
    SimpleCnec,
    SimpleProblem,
    SimpleState,
)

from . import toy
from .toy import limited


def test_a_ready_made_cnec_is_limited_both_ways_net_of_its_margin():
    cnec = SimpleCnec("line", flow_limit=500, reliability_margin=30)
    assert isinstance(cnec, DetailedCnec)
    assert (cnec.lower_limit, cnec.upper_limit) == (-470, 470)
    assert (cnec.contingency, cnec.instant, cnec.optimised, cnec.monitored) == (None, "preventive", True, False)
    assert (SimpleCnec("free").lower_limit, SimpleCnec("free").upper_limit) == (-math.inf, math.inf)


def test_a_limit_that_is_no_number_stays_unknown():
    assert math.isnan(SimpleCnec("line", flow_limit=None).upper_limit)
    assert SimpleCnec("line", flow_limit=None) == SimpleCnec("line", flow_limit=None)


def test_an_object_without_the_optional_members_is_told_apart():
    cnec = SimpleNamespace(**{name: None for name in vars(Cnec) if not name.startswith("_")})
    assert not isinstance(cnec, DetailedCnec)
    state = SimpleState(flows=[1], set_points={RangeAction("PST", "pst"): 2.0})
    assert isinstance(state, SetPointState)
    assert not isinstance(state, SetPointProblem)
    assert isinstance(SimpleProblem(model=None, flow=[].__getitem__), SetPointProblem)
    assert state.set_points["PST", "pst", None] == 2


@pytest.mark.parametrize(
    ("fields", "subjects"),
    [
        ({"cost": -1, "increase": "much"}, ("parameters", "parameters")),
        ({"cnecs": [limited(unit="furlong")], "zones": []}, ("cnecs", "zones")),
        ({"net_positions": {}}, ("net_positions",)),
        ({"net_positions": {"ES": 0}}, ("zones",)),
        ({"more": {"loop-flow-countries": ["XX"], "loop-flow-monitored-countries": ["YY"]}}, ("parameters",) * 2),
    ],
)
def test_each_fault_tells_what_it_is_about(hook, fields, subjects):
    with pytest.raises(InputError) as caught:
        hook.rao_request_ptdf(case=toy.case(**fields), change="initial")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value)), copy.copy(caught.value)):
        assert (error.subjects, error.args) == (subjects, caught.value.args)
        assert {type(fault) for fault in error.args} == {str}


def test_subjects_stay_parallel_to_the_faults():
    assert InputError("a", "b").subjects == (None, None)
    error = InputError("a", "b", subjects=["cnecs", None])
    assert error.subjects == ("cnecs", None)
    error.args = ("b",)
    assert error.subjects == (None,)
    with pytest.raises(TypeError, match="one for all, or one each"):
        InputError("a", "b", subjects=["cnecs"])
