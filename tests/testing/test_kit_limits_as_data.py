"""The kit on hosts that take the limits from `rao_flow_limits`, and have no python-mip model."""

import numpy as np
import pytest

from rao_loopflow_plugin.contract import SimpleState
from rao_loopflow_plugin.testing import HostError, check_host


def host(slip=None):
    """It takes the highest tap that keeps the bands."""

    def run(plugins, sample):
        case = sample.case()
        state = case.initial = SimpleState(flows=sample.flows(), ptdf=sample.ptdf())
        if slip == "negated PTDFs":
            state = SimpleState(flows=sample.flows(), ptdf=-sample.ptdf())
        (limits,) = plugins.hook.rao_flow_limits(case=case, state=state)
        flows = {tap: sample.flows(tap)[limits.indices] for tap in range(-16, 17)}
        kept = [tap for tap, own in flows.items() if np.all((limits.aim_lower <= own) & (own <= limits.aim_upper))]
        tap = 16 if slip == "bands ignored" else max(kept, default=0)
        if slip != "no report":
            final = SimpleState(flows=sample.flows(tap), ptdf=sample.ptdf(), topology_start=case.initial)
            plugins.hook.rao_report(case=case, state=final, problem=None)

    return run


def test_a_sound_host_passes():
    assert check_host(host()) is None


@pytest.mark.parametrize(
    ("slip", "mistake"),
    [("negated PTDFs", "wrong-sign"), ("bands ignored", "limit-ignored"), ("no report", "hook-not-called")],
)
def test_a_mistake_is_named(slip, mistake):
    with pytest.raises(HostError) as raised:
        check_host(host(slip))
    assert list(raised.value.mistakes) == [mistake]
