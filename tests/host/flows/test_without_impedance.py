"""Branches without impedance on the grid of triangle.py, where OpenLoadFlow's own flows cannot be the oracle."""

import pypowsybl as pp
import pytest
from pytest import approx

from .test_situations import BOTH_WAYS, SLOW, near, olf, watching
from .triangle import PER_DEGREE, Triangle


def beside_emulation():
    """The link takes 240 MW, as a line of 10 ohm would, and F-F2 is its only way."""
    return Triangle().node("F2").line("F-F2", 0).hvdc("link", "F2", "D", 0, droop=PER_DEGREE / 10)


def loop():
    """Nothing but symmetry says how the two circuits share the 240 MW of F2-D."""
    return Triangle().node("F2").line("F-F2", 0).line("F-F2 2", 0).line("F2-D")


@pytest.mark.parametrize(("make", "flows"), [(beside_emulation, [0]), (loop, [0, 240])])
def test_what_openloadflow_makes_of_them(make, flows):
    network = make().network
    pp.loadflow.run_dc(network)
    assert sorted(network.get_lines().query("x == 0").p1) == approx(flows)


@BOTH_WAYS
def test_beside_an_hvdc_line_in_ac_emulation(rao, dc):
    result = rao.compute(**beside_emulation().files(watching("F-F2", "F-D"), dc))
    assert [result.split(line)[0] for line in ("F-F2", "F-D")] == near([240, 240], dc)
    assert not result.warns(SLOW)


@BOTH_WAYS
@pytest.mark.parametrize(("lost", "flow"), [((), 120), (["F-F2 2"], 240), (["F-D"], 200)])
def test_a_loop_shares_its_flow(rao, lost, flow, dc):
    result = rao.compute(**loop().files(watching("F-F2", lost=lost), dc))
    assert result.split("F-F2") == near((flow, flow, 0), dc)
    assert not result.warns(SLOW)


@pytest.mark.parametrize(
    ("mode", "ohms"), [("REPLACE_BY_ZERO_IMPEDANCE_LINE", 0), ("REPLACE_BY_MIN_IMPEDANCE_LINE", 1.6)]
)
def test_the_threshold_of_the_parameters(rao, mode, ohms):
    # 0.001 per unit are 1.6 ohm.
    grid = Triangle().node("F2").line("F-F2", 1).line("F2-D")
    result = rao.compute(
        **grid.files(watching("F-F2"), **olf(lowImpedanceThreshold=0.001, lowImpedanceBranchMode=mode))
    )
    assert result.split("F-F2")[0] == approx(600 * (20 / 3) / (20 / 3 + 10 + ohms), abs=0.01)
    assert not result.warns(SLOW)
