"""The demo has one clear optimum, found here by trying every pair of taps with plain load flows."""

import itertools
import json
from pathlib import Path

import numpy as np
import pypowsybl as pp
import pytest

from rao_loopflow_plugin import cli

DEMO = Path(cli.__file__).parent / "demo"
CRAC = json.loads((DEMO / "crac.json").read_text("utf-8"))
CNECS = CRAC["flowCnecs"]
TAPS = range(-16, 17)
ALLOWED_INCREASE, VIOLATION_COST = 20, 10
PRINTED = [
    "before limit off limit on limit",
    "Minimum margin -108.4 124.7 52.8",
    "PST BE 0 16 7",
    "PST DE 0 16 13",
    "Loop flow on DE-NL 312.5 568.8 489.8 490.0 exceeded with the limit off",
    "Loop flow on NL-BE 312.5 568.8 489.8 800.0",
    "Loop flow on BE-FR 302.2 253.8 315.0 450.0",
    "Loop flow on FR-DE 302.2 253.8 315.0 500.0",
    "Loop flow on DE-BE -10.3 -315.0 -174.7 180.0 exceeded with the limit off",
]
# The rises are the loop flows with the limit off, less their limits, rounded up.
ANSWER = [
    "The loop-flow limits cost 71.8 MW of margin.",
    "Lifting them all would add that. To gain all of it, the limits of 2 branches would have to rise together:",
    "  DMID__11 BSOUTH12 1 (BE-DE) by 135 MW; largest source of its loop flow: phase shifters; largest zone: FR",
    "  DNORTH12 NEAST_11 1 (DE-NL) by 79 MW; largest source of its loop flow: DE",
    "Options for optimise:",
    '  --thorough --allow "DMID__11 BSOUTH12 1=135" --allow "DNORTH12 NEAST_11 1=79"',
    "They give a total cost of -124.7.",
    "Without --thorough, a plain run with them gains 71.8 MW of margin (52.8 to 124.7).",
    "Raising every limit by 10 / 25 / 50 / 100 MW gains 6.0 / 20.1 / 39.0 / 57.8 MW.",
]


def flows(german_tap, belgian_tap, *, trade=True):
    """Without trade, each country generates its own load, and what is left on a branch is its loop flow."""
    grid = pp.network.load(DEMO / "network.uct")
    psts = [action["networkElementId"] for action in CRAC["pstRangeActions"]]
    grid.update_phase_tap_changers(id=psts, tap=[german_tap, belgian_tap])
    if not trade:
        output, load = grid.get_generators().target_p, grid.get_loads().p0
        share = load.groupby(load.index.str[0]).sum() / output.groupby(output.index.str[0]).sum()
        grid.update_generators(id=output.index, target_p=(output * share[output.index.str[0]].values).values)
    by_state, (outage,) = {}, CRAC["contingencies"]
    for state in (None, outage["id"]):
        if state:
            grid.disconnect(outage["networkElementsIds"][0])
        pp.loadflow.run_dc(grid)
        by_state[state] = grid.get_branches().p1
    return np.array([by_state[cnec.get("contingencyId")][cnec["networkElementId"]] for cnec in CNECS])


def threshold(cnec):
    return cnec["extensions"]["LoopFlowThreshold"]["inputThreshold"] if "extensions" in cnec else np.inf


def test_its_figures_are_those_of_the_best_taps_and_no_others_come_close():
    start, start_loop = flows(0, 0), flows(0, 0, trade=False)
    german, belgian = {tap: flows(tap, 0) - start for tap in TAPS}, {tap: flows(0, tap) - start for tap in TAPS}
    limits = np.array([cnec["thresholds"][0]["max"] for cnec in CNECS])
    bounds = np.maximum([threshold(cnec) for cnec in CNECS], abs(start_loop) + ALLOWED_INCREASE)

    def worth(taps, price, extra=0):
        shift = german[taps[0]] + belgian[taps[1]]
        return min(limits - abs(start + shift)) - price * np.maximum(abs(start_loop + shift) - bounds - extra, 0).sum()

    chosen = [(0, 0)]
    for price in (0, VIOLATION_COST):
        *_, second, best = sorted((worth(taps, price), taps) for taps in itertools.product(TAPS, TAPS))
        assert best[0] - second[0] > 2
        chosen.append(best[1])
    assert chosen == [(0, 0), (16, 16), (13, 7)]
    assert PRINTED[1].split()[2:] == [f"{worth(taps, 0):.1f}" for taps in chosen]
    assert f"cost {worth(chosen[1], 0) - worth(chosen[2], 0):.1f} MW" in ANSWER[0]
    for extra, gain in zip((10, 25, 50, 100), ANSWER[-1].split("gains")[1].split()[::2], strict=True):
        raised = max(worth(taps, 1e6, extra) for taps in itertools.product(TAPS, TAPS))
        assert gain == f"{raised - worth(chosen[2], 0):.1f}"
    loop_flows = np.transpose([flows(*taps, trade=False) for taps in chosen])
    for line, values in zip(PRINTED[4:], loop_flows[2:], strict=False):
        assert line.split()[4:7] == [f"{value:.1f}" for value in values]


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_either_solver_prints_them(rao, solver):
    assert rao.call("demo", "--solver", solver, "--output", rao.output) == 0
    assert "\n".join(PRINTED) in "\n".join(" ".join(line.split()) for line in rao.out.splitlines())
    assert "\n".join(ANSWER) in rao.out
    result = json.loads(rao.output.read_text("utf-8"))
    assert (result["taps"], result["final"]["loop_flow_cost"]) == ({"PST BE": 7, "PST DE": 13}, 0)
