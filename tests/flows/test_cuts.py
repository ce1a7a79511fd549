"""Openings worked out as cuts, against the same states computed in full, on the grids of drawn.py.

test_against_load_flows.py holds those full computations against plain load flows.
"""

import copy

import numpy as np
import pypowsybl as pp
import pytest

from rao_loopflow_plugin.host.flows._methods import Methods
from rao_loopflow_plugin.host.flows._questions import Question, gauges_on
from rao_loopflow_plugin.host.flows.dc import Cutter
from rao_loopflow_plugin.host.grid import Grid, in_turn

from .drawn import DrawnGrid
from .test_against_load_flows import as_steps, devices


# In some other draws an island leaves its mismatch to a slack bus, and then no cut is worked out.
@pytest.mark.parametrize("seed", range(8, 14))
def test_a_cut_gives_what_the_opening_gives(seed, tmp_path):
    drawn = DrawnGrid(seed, dc=True)
    fixed = {"distributed_slack": True, "balance_type": pp.loadflow.BalanceType.PROPORTIONAL_TO_LOAD}
    keywords = drawn.parameters() | fixed | {"hvdc_ac_emulation": False, "countries_to_balance": []}
    grid = Grid(copy.deepcopy(drawn.network))
    outages, taken = as_steps(drawn, grid, drawn.outages(2), drawn.actions(), tmp_path)
    methods = Methods(grid, pp.loadflow.Parameters(dc=True, **keywords), drawn.zones, devices(drawn)[:1])
    watched = drawn.random.sample(drawn.branches, 4)
    gauges = gauges_on(grid, watched, [1] * len(watched))[0]
    openings = [frozenset(grid.wiring.loss_of(name)) for name in [*drawn.branches, *grid.wiring.switches]]
    compared = 0
    for outage in [frozenset(), *outages]:
        effects = Cutter(methods.quick, openings).effects(Question(gauges, taken, outage))
        for number in np.flatnonzero(np.isfinite(effects.amounts).all(axis=1)) if effects else ():
            (full,) = methods.answer([Question(gauges, in_turn(taken, openings[number]), outage, True, True)])
            cut = effects.before - np.outer(effects.responses[:, number], effects.amounts[number])
            expected = np.column_stack([full.flows, full.slopes, full.ptdf])
            np.testing.assert_allclose(cut, expected, atol=1e-4, err_msg=f"{openings[number]} without {outage}")
            assert (effects.opened[:, number] == full.dead).all(), f"{openings[number]} without {outage}"
            compared += 1
    assert compared > 10
