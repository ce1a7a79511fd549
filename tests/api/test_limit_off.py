"""With the limit off, the PST of ring.py goes to tap 16."""

import pytest
from pytest import approx

from rao_loopflow_plugin.api import optimise

from .. import ring
from .. import writers as w
from ..core import twin


@pytest.mark.parametrize("parameters", [None, w.parameters(on=False, loop_flow_monitored_countries=["DE"])])
def test_loop_flows_are_reported_and_limit_nothing(rao, parameters):
    result, moved = rao.optimise(parameters=parameters), ring.shift(16)
    cnec = result.cnec("FB-BA")
    assert result.split("FB-BA", "final") == approx((150 + moved, 250, moved - 100))
    assert (cnec["initial"]["loop_flow"], cnec["loop_flow_by_source"]["phase_shifters"]) == approx((-100, moved))
    assert cnec["limit"] is cnec["excess"] is result["final"]["loop_flow_cost"] is None
    assert result["final"]["cost"] == approx(350 - moved)
    assert result.cnec("FA-DA")["final"]["loop_flow"] is None
    assert len(result["warnings"]) == 1
    assert "Loop-flow limit: off" in rao.out
    assert "292.4" in rao.out


def test_those_after_curative_actions_too(rao):
    cnecs = [twin.curative("FA-DA", 100), twin.curative("FB-BA", 2000, 150)]
    result = rao.optimise(**twin.files(cnecs, [twin.pst()], on=False, **twin.AS_FAR_AS_POSSIBLE))
    assert result.cnec("FB-BA")["final"]["loop_flow"] == approx(twin.after(16) - 80)
    assert result["for_rao_result"]["before_curative"]["cnecs"]["loop_flow"] == [None, approx(-80)]


def test_a_threshold_that_the_search_never_read_does_not_cost_the_result(files):
    result = optimise(files["network"], ring.crac(threshold="high"), glsk=files["glsk"])
    assert result.to_dict()["taps"] == {"PST": 16}
    assert result.warnings[-1].startswith("Loop flows are not reported: CNEC 'FB-BA'")
