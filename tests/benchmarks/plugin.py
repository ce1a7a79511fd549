"""The plugin alone, against a bare python-mip loop that adds the same columns and rows."""

import gc
import time
import tracemalloc

import mip
import numpy as np

from rao_loopflow_plugin.contract import SimpleCase, SimpleProblem, SimpleState, plugin_manager

from ..plugin import toy

ZONES = [f"zone {k}" for k in range(12)]
HOOK = plugin_manager().hook


class Bench:
    def __init__(self, size, solver):
        random = np.random.default_rng(size)
        exports = random.uniform(-2000, 2000, len(ZONES))
        self.initial, self.later = (
            SimpleState(flows=random.uniform(-900, 900, size), ptdf=random.uniform(-0.1, 0.1, (size, len(ZONES))))
            for _ in range(2)
        )
        self.case = SimpleCase(
            parameters={**toy.ON, "loop-flow-approximation": "UPDATE_PTDF_WITH_TOPO"},
            cnecs=[toy.limited(f"CNEC {k}", 100.0 + k % 500) for k in range(size)],
            zones=ZONES,
            net_positions=dict(zip(ZONES, exports - exports.mean(), strict=True)),
            initial=self.initial,
        )
        self.model = toy.new_model(solver)
        self.flows = [self.model.add_var(f"flow{k}", lb=-mip.INF) for k in range(size)]
        self.problem = SimpleProblem(model=self.model, flow=self.flows.__getitem__)
        self.right_hand_sides = random.uniform(100, 900, size).tolist()

    def bare(self):
        model = self.model
        for k, (flow, side) in enumerate(zip(self.flows, self.right_hand_sides, strict=True)):
            slack = model.add_var(f"s{k}", obj=10.0)
            model.add_constr(mip.LinExpr([flow, slack], [1.0, -1.0], -side, "<"), f"up{k}")
            model.add_constr(mip.LinExpr([flow, slack], [1.0, 1.0], side, ">"), f"lo{k}")

    def fill(self):
        """The first call on a case, so it also reads the parameters and every threshold."""
        HOOK.rao_fill_problem(case=self.case, state=self.initial, problem=self.problem)

    def update(self):
        HOOK.rao_fill_problem(case=self.case, state=self.later, problem=self.problem)

    def seconds(self, work):
        # Both solvers buffer new rows. Counting the non-zeros makes them finish the job.
        before = self.model.num_nz
        gc.collect()
        start = time.perf_counter()
        work()
        assert self.model.num_nz >= before
        return time.perf_counter() - start


def measure(size, solver, repeats):
    """The best times in seconds, and the Python memory that one fill takes at its peak, in bytes."""
    runs = []
    for _ in range(repeats):
        plain, ours = Bench(size, solver), Bench(size, solver)
        runs.append([plain.seconds(plain.bare), ours.seconds(ours.fill), ours.seconds(ours.update)])
        assert (ours.model.num_cols, ours.model.num_nz) == (plain.model.num_cols, plain.model.num_nz)
    traced = Bench(size, solver)
    tracemalloc.start()
    traced.fill()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return *np.min(runs, axis=0), peak


def main(repeats):
    print("| solver | CNECs | bare loop, µs | fill, µs | fill / bare | update, µs | update / fill | memory, bytes |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for solver in ("CBC", "HIGHS"):
        for size in (1_000, 10_000, 100_000):
            bare, fill, update, peak = measure(size, solver, repeats)
            times = [f"{1e6 * seconds / size:.1f}" for seconds in (bare, fill, update)]
            cells = [solver, f"{size:,}", *times[:2], f"{fill / bare:.2f}", times[2], f"{update / fill:.2f}"]
            print("| " + " | ".join([*cells, f"{peak / size:.0f}"]) + " |", flush=True)
