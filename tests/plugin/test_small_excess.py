"""The toy's loop flow is its flow less 300 MW, and its limit is 100 MW."""

import pytest
from pytest import approx

from . import toy


@pytest.mark.parametrize(("over", "excess", "warnings"), [(0.000005, 0, 0), (0.004, 0, 0), (0.02, 0.02, 1)])
def test_an_excess_that_would_read_as_zero_is_none(hook, over, excess, warnings):
    report = toy.report(hook, toy.case(), toy.state([400 + over]))
    assert report["cnecs"][0]["excess"] == approx(excess)
    assert len(report["warnings"]) == warnings
