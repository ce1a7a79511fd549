"""A report speaks of its state's perimeter alone."""

import math

import numpy as np
import pytest
from pytest import approx

from rao_loopflow_plugin.contract import SimpleCnec, SimpleState

from . import toy
from .toy import limited


@pytest.mark.parametrize("kind", [list, np.array, set, lambda indices: np.array(indices, np.uint8)])
def test_a_report_lists_only_the_cnecs_of_its_perimeter(hook, kind):
    cnecs = [limited("out"), SimpleCnec("free, out"), SimpleCnec("free"), limited("far out"), limited("in", 50)]
    state = toy.state([900, math.nan, 310, math.nan, 357], perimeter=kind([4, 2]))
    report = toy.report(hook, toy.case(cnecs), state)
    found = [(line["index"], line["id"], line["bound"], line["final"]["loop_flow"]) for line in report["cnecs"]]
    assert found == [(2, "free", None, approx(10)), (4, "in", 50, approx(57))]
    assert report["final_cost"] == approx(70)
    assert report["warnings"] == ["The loop-flow limit is exceeded by up to 7.00 MW on 'in'."]


def test_an_empty_perimeter_costs_and_lists_nothing(hook):
    report = toy.report(hook, toy.case(), toy.state([900], perimeter=[]))
    assert (report["cnecs"], report["final_cost"], report["warnings"]) == ([], 0, [])


def test_single_precision_arrays_are_summed_in_double_precision(hook):
    state = SimpleState(flows=np.array([2**24], np.float32), ptdf=np.array([[0.25, 0]], np.float32))
    case = toy.case(initial=state, net_positions={"FR": 1, "DE": -1})
    assert toy.report(hook, case)["cnecs"][0]["final"]["loop_flow"] == 2**24 - 0.25
