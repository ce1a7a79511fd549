"""The kit finds a host that does not refill or that keeps its PTDFs, and passes hosts that only look like one."""

import functools
import pickle

import attrs
import mip
import numpy as np
import pytest
from pytest import approx

from rao_loopflow_plugin.contract import SimpleProblem, SimpleState, fill_and_solve, first_of_topology, requested_ptdfs
from rao_loopflow_plugin.testing import HostError, Sample, check_host

from ..plugin.toy import new_model


class Linear:
    """The sample's flows around one tap. The variable is the move from there."""

    def __init__(self, solver, sample, lazy):
        self.model = new_model(solver)
        self.move = self.model.add_var(obj=-1, var_type=mip.INTEGER)
        self.flows = [self.model.add_var(lb=-mip.INF) for _ in range(3)]
        self.problem = SimpleProblem(model=self.model, flow=self.flows.__getitem__, lazy=lazy)
        self.slopes = sample.flows(1) - sample.flows()
        self.rows = [
            self.model.add_constr(f - slope * self.move == 0) for f, slope in zip(self.flows, self.slopes, strict=True)
        ]

    def linearise(self, tap, flows):
        self.tap, self.move.lb, self.move.ub = tap, -16 - tap, 16 - tap
        for row, flow in zip(self.rows, flows, strict=True):
            row.rhs = flow

    def solved_flows(self):
        return [flow.x for flow in self.flows]

    def solved_tap(self):
        return self.tap + round(self.move.x)


@attrs.frozen
class Iterating:
    """Three iterations on the closed grid. The defaults make a sound host."""

    solver: str = "CBC"
    model: str = "kept"  # or "new", or "untouched" if its rows stay those of the first iteration
    calls: tuple = ("request", "cost", "report")
    lazy: bool = False
    fills: int = 3
    ptdf: object = lambda sample, previous, tap: sample.ptdf()

    def __call__(self, plugins, sample):
        hook, case = plugins.hook, sample.case()
        tap, state = 0, self.state(hook, case, sample, 0, None)
        case.initial = state
        for iteration in range(3):
            if not iteration or self.model == "new":
                linear = Linear(self.solver, sample, self.lazy)
            if not iteration or self.model != "untouched":
                linear.linearise(tap, state.flows)
            if iteration < self.fills:
                fill_and_solve(hook, case, state, linear.problem, linear.solved_flows)
            else:
                linear.model.optimize()
            tap = linear.solved_tap()
            state = self.state(hook, case, sample, tap, state)
            if "cost" in self.calls:
                hook.rao_virtual_cost(case=case, state=state)
        if "report" in self.calls:
            hook.rao_report(case=case, state=state, problem=linear.problem)

    def state(self, hook, case, sample, tap, previous):
        change = "set-points" if previous else "initial"
        wanted = "request" not in self.calls or requested_ptdfs(hook, case, change).size
        ptdf = self.ptdf(sample, previous, tap) if wanted else None
        return SimpleState(flows=sample.flows(tap), ptdf=ptdf, topology_start=first_of_topology(previous))


def mistakes(host, **options):
    with pytest.raises(HostError, match="Seen with UPDATE_PTDF_WITH_TOPO_AND_PST") as caught:
        check_host(host, **options)
    return list(caught.value.mistakes)


EVERY_HOST = pytest.mark.parametrize(
    "host",
    [
        Iterating(model=model, calls=calls, lazy=lazy)
        for model in ("kept", "new", "untouched")
        for calls, lazy in [((), False), (("request", "cost", "report"), False), (("cost",), True)]
    ],
    ids=lambda host: f"{host.model}-{len(host.calls)}",
)


@EVERY_HOST
def test_a_host_that_iterates_soundly_passes(host, solver):
    assert check_host(attrs.evolve(host, solver=solver)) is None


@EVERY_HOST
def test_filling_only_in_the_first_iteration_is_found(host, solver):
    assert mistakes(attrs.evolve(host, solver=solver, fills=1)) == ["hook-not-called"]


@EVERY_HOST
@pytest.mark.parametrize("keep", [np.asarray, np.ndarray.tolist, np.float32], ids=["same", "list", "single"])
def test_ptdfs_kept_after_the_tap_moved_are_found(host, keep):
    def ptdf(sample, previous, tap):
        return previous.ptdf if previous and previous.ptdf is not None else keep(sample.ptdf())

    assert mistakes(attrs.evolve(host, ptdf=ptdf)) == ["stale-ptdf"]


BUFFER, CONSTANT = np.zeros((3, 3)), Sample(None).ptdf()


@pytest.mark.parametrize(
    "ptdf",
    [
        lambda sample, *_: np.add(sample.ptdf(), 0, out=BUFFER),
        lambda sample, *_: sample.ptdf().round(6),
        lambda sample, *_: sample.ptdf() - sample.ptdf()[:, :1],
        lambda sample, *_: pickle.loads(pickle.dumps(sample)).ptdf(),
        lambda *_: CONSTANT,
    ],
    ids=["one buffer", "rounded", "another slack", "in a worker", "its own DC model"],
)
def test_ptdfs_that_only_look_kept_pass(ptdf):
    assert check_host(Iterating(ptdf=ptdf)) is None


def one_iteration(then):
    def run(plugins, sample):
        case, linear = sample.case(), Linear("CBC", sample, lazy=False)
        case.initial = SimpleState(flows=sample.flows(), ptdf=sample.ptdf())
        linear.linearise(0, case.initial.flows)
        fill_and_solve(plugins.hook, case, case.initial, linear.problem)
        then(plugins.hook, case, sample, linear)

    return run


def price(hook, case, sample, linear, *, predicted=False):
    flows = linear.solved_flows() if predicted else sample.flows(linear.solved_tap())
    state = SimpleState(flows=flows, ptdf=case.initial.ptdf if predicted else sample.ptdf())
    hook.rao_virtual_cost(case=case, state=state)
    return state


def test_predicted_flows_may_keep_their_ptdfs_if_recomputed_ones_follow():
    def both(*arguments):
        price(*arguments, predicted=True)
        price(*arguments)

    assert check_host(one_iteration(both)) is None
    assert mistakes(one_iteration(functools.partial(price, predicted=True))) == ["stale-ptdf"]


@pytest.mark.parametrize("purpose", ["bounds", "row", "duals", "other model", "fixed copy", "comparison"])
def test_a_further_solve_need_not_be_an_iteration(purpose):
    def solve_again(hook, case, sample, linear):
        state, model = price(hook, case, sample, linear), linear.model
        if purpose == "bounds":
            linear.move.ub = 9
            model.optimize()
            price(hook, case, sample, linear)
        elif purpose == "fixed copy":
            model = Linear("CBC", sample, lazy=False).model
            model.vars[0].ub = 0
        elif purpose == "row":
            model += linear.move == 9
        elif purpose == "other model":
            model = new_model("CBC")
            model += model.add_var(obj=1, var_type=mip.INTEGER) >= 1
        elif purpose == "comparison":
            hook.rao_report(case=case, state=state, problem=linear.problem)
            model = Linear("CBC", sample, lazy=False).model
        model.optimize(relax=purpose == "duals")

    assert check_host(one_iteration(solve_again)) is None


def test_the_solver_is_left_as_it_was():
    before = mip.Model.optimize
    mistakes(Iterating(fills=1))
    assert mip.Model.optimize is before


@functools.cache
def ptdf_by_load_flows(text, tap):
    """From a UCTE file's text, by moving 100 MW from DE to each zone in turn."""
    import pypowsybl

    def flows(node):
        network = pypowsybl.network.load_from_string("network.uct", text)
        network.update_phase_tap_changers(id="FA____11 FB____11 1", tap=tap)
        targets = network.get_generators().target_p
        for generator, change in ((f"{node}____11_generator", 100), ("DA____11_generator", -100)):
            targets[generator] += change
        network.update_generators(targets.to_frame())
        pypowsybl.loadflow.run_dc(network)
        return network.get_lines().p1[["FB____11 BA____11 1", "BA____11 DA____11 1", "FA____11 DA____11 1"]].to_numpy()

    return np.column_stack([flows(node) - flows("DA") for node in ("BA", "DA", "FA")]) / 100


def test_a_host_that_reads_the_files_can_have_ptdfs_that_follow_the_tap():
    tables = []

    def fresh(sample, previous, tap):
        tables.append(ptdf_by_load_flows(sample.network.read_text(), tap))
        return tables[-1]

    def kept(sample, previous, tap):
        return fresh(sample, previous, 0)

    assert check_host(Iterating(ptdf=fresh), ptdfs_follow_taps=True) is None
    # At tap 10 the ratio makes the PST's 10 ohm 10 * hypot(1, 0.068). FR's PTDF is 10 over the ring's ohms.
    assert tables[-1][0, 2] == approx(10 / (30 + 10 * np.hypot(1, 0.068)), abs=1e-7)
    assert mistakes(Iterating(ptdf=kept), ptdfs_follow_taps=True) == ["stale-ptdf"]
    assert check_host(Iterating(ptdf=kept)) is None  # on the plain file they are right
