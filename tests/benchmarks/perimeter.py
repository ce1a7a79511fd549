"""Each hook under one perimeter, in ever larger cases. Run `python -m tests.benchmarks.perimeter`."""

import timeit

import attrs
import numpy as np

from rao_loopflow_plugin.contract import requested_ptdfs

from .plugin import HOOK, Bench

PERIMETER_SIZE = 800


def microseconds(size):
    bench, perimeter = Bench(size, "CBC"), np.arange(size - PERIMETER_SIZE, size)
    state = attrs.evolve(bench.later, perimeter=perimeter)
    problem = attrs.evolve(bench.problem, perimeter=perimeter, lazy=True)
    without_loop_flow = state.ptdf @ list(bench.case.net_positions.values())
    given = {"case": bench.case, "state": state}
    calls = [
        lambda: requested_ptdfs(HOOK, bench.case, "topology", perimeter),
        lambda: HOOK.rao_fill_problem(**given, problem=problem),
        lambda: HOOK.rao_add_violated_constraints(**given, problem=problem, flows=without_loop_flow),
        lambda: HOOK.rao_virtual_cost(**given),
        lambda: HOOK.rao_report(**given, problem=None),
    ]
    return [1e6 * min(timeit.repeat(call, number=1, repeat=200)) for call in calls]


if __name__ == "__main__":
    print("| CNECs in the case | PTDF request | fill | violated rows | cost | report |\n|--:|--:|--:|--:|--:|--:|")
    for size in (PERIMETER_SIZE, 40_000, 400_000):
        print("| " + " | ".join(f"{figure:,.0f}" for figure in (size, *microseconds(size))) + " |", flush=True)
