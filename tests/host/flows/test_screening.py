"""Outages worked out all at once, against each on a factorisation of its own, on the grids of drawn.py.

test_against_load_flows.py holds both ways against plain load flows, on fewer outages.
"""

import copy

import attrs
import numpy as np
import pypowsybl as pp
import pytest

from rao_loopflow_plugin.host.flows._methods import Methods
from rao_loopflow_plugin.host.flows._questions import Screening, gauges_on
from rao_loopflow_plugin.host.grid import Grid, in_turn

from .drawn import DrawnGrid
from .test_against_load_flows import as_steps, devices


@pytest.mark.parametrize("seed", range(8, 14))
def test_every_branch_and_some_sets_of_them(seed, tmp_path):
    drawn = DrawnGrid(seed, dc=True)
    slack = {"distributed_slack": seed % 3 > 0, "balance_type": pp.loadflow.BalanceType.PROPORTIONAL_TO_LOAD}
    parameters = pp.loadflow.Parameters(dc=True, **drawn.parameters() | slack | {"hvdc_ac_emulation": False})
    grid = Grid(copy.deepcopy(drawn.network))
    lost = [[name] for name in drawn.branches] + [drawn.random.sample(drawn.branches, 2 + n % 2) for n in range(10)]
    outages, actions = as_steps(drawn, grid, lost, drawn.actions(), tmp_path)
    coupler = frozenset(grid.wiring.loss_of(drawn.random.choice(drawn.couplers)))
    actions, after = in_turn(actions, coupler), np.repeat(np.arange(len(lost)), len(drawn.branches))
    gauges, _ = gauges_on(grid, drawn.branches * len(lost), [1] * after.size)
    screening = Screening(grid.wiring, gauges, outages, after)
    shared = Methods(grid, parameters, drawn.zones, devices(drawn), switches=grid.wiring.switches)
    alone = Methods(grid, parameters, drawn.zones, devices(drawn))

    answers = shared.screen(screening, actions, slopes=True, ptdf=after >= 0, base_case=False)
    for number, places in enumerate(screening.places):
        (expected,) = alone.answer([attrs.evolve(screening.question(number, actions), slopes=True, ptdf=True)])
        for ours, theirs in zip(*(attrs.astuple(one) for one in (answers.at(places), expected)), strict=True):
            np.testing.assert_allclose(ours, theirs, atol=1e-4, err_msg=f"without {lost[number]}")
    assert 0 < len(shared.quick.solve(screening, actions).left_out) < len(lost)
