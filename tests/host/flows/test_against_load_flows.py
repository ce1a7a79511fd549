"""Our flows and PTDFs against plain load flows, on grids, outages and actions drawn from a seed."""

import copy
import json
import os

import numpy as np
import pypowsybl as pp
import pytest

from rao_loopflow_plugin.host.flows._errors import NoConvergence
from rao_loopflow_plugin.host.flows._methods import Methods
from rao_loopflow_plugin.host.flows._questions import Screening, gauges_on
from rao_loopflow_plugin.host.grid._grid import Grid
from rao_loopflow_plugin.host.inputs._settings import read_settings
from rao_loopflow_plugin.host.inputs.crac._creation import Creation
from rao_loopflow_plugin.host.inputs.crac._read import read_crac
from rao_loopflow_plugin.host.model._actions import Hvdc, Injection, Pst

from ... import writers as w
from .drawn import DrawnGrid
from .oracle import Oracle

# Seed 27 has an HVDC line that the load flow leaves idle.
SEEDS = sorted({*range(int(os.environ.get("DRAWN_GRIDS", 12))), 27})
TIGHT = {"slackBusPMaxMismatch": "0.0001", "newtonRaphsonConvEpsPerEq": "1e-8"}
HVDCS, REDISPATCH = ["inner HVDC", "outer HVDC"], [1.0, -0.6]


def devices(drawn):
    network, plain = drawn.network, {"group": ""}
    angles = network.get_phase_tap_changer_steps().alpha["PST"].to_dict()
    tap = int(network.get_phase_tap_changers().tap["PST"])
    keys = dict(zip(drawn.redispatched, REDISPATCH, strict=True))
    loads = frozenset(name for name in keys if name.endswith("load"))
    found = [
        Pst(id="PST", keys={"PST": 1.0}, initial=tap, angles=angles, shifts_only=False, **plain),
        Injection(id="redispatch", keys=keys, initial=0.0, loads=loads, injected=dict.fromkeys(keys, 0.0), **plain),
    ]
    for name, line in network.get_hvdc_lines().loc[HVDCS].iterrows():
        sign = 1 if line.converters_mode.startswith("SIDE_1_RECTIFIER") else -1
        found.append(Hvdc(id=name, keys={name: 1.0}, initial=sign * line.target_p, **plain))
    return found


def as_steps(drawn, grid, outages, actions, folder):
    """Outages and actions go through a CRAC, as a user's would."""
    action = {"id": "action", **w.PREVENTIVE}
    for key, element, field, value in actions:
        action.setdefault(key, []).append({"networkElementId": element, field: value})
    contingencies = {str(number): lost for number, lost in enumerate(outages)}
    path, warnings = folder / "crac.json", []
    path.write_text(json.dumps(w.crac([w.cnec("any", 1, on=drawn.branches[0])], [], [action], contingencies)))
    settings = read_settings(None, [], optimising=True)
    crac = read_crac(path, Creation(), grid, settings, None, warnings, optimising=True, curative=False)
    assert not warnings
    return [crac.cnecs.contingencies[name] for name in contingencies], frozenset(crac.network_actions[0].steps)


def compare(drawn, answer, oracle, flow_tolerance, ptdf_tolerance, place):
    if oracle.failed:
        assert np.isnan(answer.flows).all(), place
        return
    live = np.array([oracle.is_live(branch) for branch in drawn.branches])
    expected = np.where(live, oracle.flows, 0.0)
    # A load flow gives no flow to a branch that has both ends on one bus.
    expected[np.isnan(expected) & answer.dead & oracle.is_looped()] = 0.0
    if not oracle.parameters.dc:
        # An AC island with units, but none that holds its voltage, is not computed.
        expected[np.isnan(oracle.flows) & np.isnan(answer.flows) & oracle.is_closed()] = np.nan
    assert not (answer.dead & live & ~oracle.is_looped()).any(), place
    np.testing.assert_allclose(answer.flows, expected, atol=flow_tolerance, err_msg=place)
    ptdfs = {column: oracle.ptdf(zone) for column, zone in enumerate(drawn.zones)}
    columns, known = [column for column, ptdf in ptdfs.items() if ptdf is not None], ~np.isnan(expected)
    errors = answer.ptdf[known][:, columns] - np.transpose([ptdfs[column][known] for column in columns])
    # OpenLoadFlow's AC sensitivities let units at their limit share the slack. Exchanges cancel that out.
    of_the_slack = errors[:, :1] * (not oracle.parameters.dc)
    np.testing.assert_allclose(errors - of_the_slack, 0, atol=ptdf_tolerance, err_msg=place)
    slopes = [
        oracle.per_centidegree("PST"),
        oracle.per_injection(dict(zip(drawn.redispatched, REDISPATCH, strict=True))),
        *map(oracle.per_hvdc_megawatt, HVDCS),
    ]
    errors = (answer.slopes * [0.01, 1, 1, 1] - np.transpose(slopes))[known]
    errors[:, 1:] -= of_the_slack @ np.linalg.pinv(of_the_slack) @ errors[:, 1:]
    np.testing.assert_allclose(errors, 0, atol=ptdf_tolerance, err_msg=place)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("dc", "flow_tolerance", "ptdf_tolerance"), [(True, 2e-3, 1e-4), (False, 0.1, 0.01)])
def test_flows_ptdfs_and_slopes(seed, dc, flow_tolerance, ptdf_tolerance, tmp_path):
    drawn = DrawnGrid(seed, dc=dc)
    keywords, outages, actions = drawn.parameters(), drawn.outages(4), drawn.actions()
    keywords["provider_parameters"] |= TIGHT
    parameters = pp.loadflow.Parameters(dc=dc, **keywords)
    grid = Grid(copy.deepcopy(drawn.network))
    lost_steps, action_steps = as_steps(drawn, grid, outages, actions, tmp_path)
    # Without the switches, each state that operates one has a factorisation of its own.
    switches = {step.element for steps in (*lost_steps, action_steps) for step in steps if step.kind == "switch"}
    methods = Methods(grid, parameters, drawn.zones, devices(drawn), switches=switches if seed % 4 else ())
    after = np.repeat(np.arange(1 + len(outages)), len(drawn.branches))
    gauges, _ = gauges_on(grid, drawn.branches * (1 + len(outages)), [1] * after.size)
    screening = Screening(grid.wiring, gauges, [frozenset(), *lost_steps], after)
    if Oracle(drawn, parameters, [], []).failed:
        with pytest.raises(NoConvergence):
            methods.base_powers  # noqa: B018
        return
    for taken, steps in (([], frozenset()), (actions, action_steps)):
        answers = methods.screen(screening, steps, slopes=True, ptdf=after >= 0, base_case=False)
        for lost, answer in zip([[], *outages], map(answers.at, screening.places), strict=True):
            oracle = Oracle(drawn, parameters, taken, lost)
            compare(drawn, answer, oracle, flow_tolerance, ptdf_tolerance, f"{keywords}, after {taken}, without {lost}")
    assert not [warning for warning in methods.warnings if dc or "balance type" not in warning]
