"""A network action is taken if, and only if, it gains the minimum impact on the figures that are reported."""

import pytest

from ...core.mesh import Mesh


@pytest.fixture
def optimise(rao):
    """In AC, with PSTs that change their ratio: a topology's PTDFs depend on the taps at which they are taken."""

    def run(seed, impact):
        mesh = Mesh(seed, actions=1, outages=0)
        mesh.level, mesh.relative = "UPDATE_PTDF_WITH_TOPO", True
        files = mesh.files(dc=False, absolute_network_action_minimum_impact_threshold=impact)
        files["network"] = files["network"].replace(" 0.68 90.00 16 0         SYMM", " 1.20 60.00 16 0         ASYM")
        result = rao.optimise(**files)
        return result["final"]["cost"], result["network_actions"]

    return run


@pytest.mark.parametrize("seed", [3, 20])
def test_the_gain_decides(optimise, seed):
    gain = optimise(seed, 1e6)[0] - optimise(seed, 0)[0]
    assert [len(optimise(seed, gain + more)[1]) for more in (-0.2, 0.2)] == [1, 0]


def test_an_action_that_gains_only_under_its_parents_ptdfs_is_not_taken(optimise):
    assert optimise(31, 0) == optimise(31, 1e6)
