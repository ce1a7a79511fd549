"""The kit passes sound hosts, and names the mistake of each broken one."""

import functools

import attrs
import mip
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rao_loopflow_plugin.contract import SimpleProblem, SimpleState, fill_and_solve
from rao_loopflow_plugin.host.flows._calculator import Calculator
from rao_loopflow_plugin.host.inputs._study import Inputs, read_study
from rao_loopflow_plugin.host.linear._deadline import Deadline
from rao_loopflow_plugin.host.search import new_case, optimise
from rao_loopflow_plugin.testing import HostError, Sample, check_host

from ..plugin.toy import new_model


@pytest.mark.parametrize("follow", [False, True])
def test_the_reference_host_passes(solver, follow):
    outcomes = []

    def run(plugins, sample):
        inputs = Inputs(network=sample.network, crac=sample.crac, glsk=sample.glsk, parameters=sample.parameters)
        study = read_study(inputs, optimising=True)
        calculator = Calculator(study)
        outcomes.append(optimise(calculator, new_case(calculator), plugins, solver, Deadline.never()))

    check_host(run, ptdfs_follow_taps=follow)
    assert [[*outcome.decision.at(None).positions.values()] for outcome in outcomes] == [[10]] * 3


@pytest.mark.parametrize(("tap", "opened"), [(0, False), (7, False), (-16, True)])
def test_the_samples_numbers_are_those_of_its_files(rao, tap, opened):
    sample = Sample(parameters=None)
    network = sample.network.read_text().replace("90.00 16 0  ", f"90.00 16 {tap:<3}")
    network = network.replace("DA____11 2 0", "DA____11 2 8") if opened else network
    cnecs = rao.compute(network=network, crac=sample.crac, glsk=sample.glsk)["cnecs"]
    assert [cnec["initial"]["flow"] for cnec in cnecs] == approx(sample.flows(tap, opened=opened))
    assert [cnec["initial"]["commercial_flow"] for cnec in cnecs] == approx(
        sample.ptdf(opened=opened) @ [200, -1200, 1000]
    )


class Host:
    """Optimises the tap on the closed grid, then on the opened one. `slip` picks the mistake to make."""

    def __init__(self, solver, slip=None, lazy=False, perimeter=None):
        self.perimeter = perimeter
        self.solver, self.slip, self.lazy = solver, slip, lazy or str(slip).startswith("lazy")

    def __call__(self, plugins, sample):
        case = sample.case()
        if self.slip == "imports as positive":
            case.net_positions = {zone: -value for zone, value in case.net_positions.items()}
        case.initial = self.state(sample, opened=False)
        for opened in (False, True):
            state = self.state(sample, opened) if opened else case.initial
            if self.slip == "initial replaced":
                case.initial = state
            self.optimise(plugins.hook, case, state, sample, opened)

    def state(self, sample, opened):
        flows, ptdf = sample.flows(opened=opened), sample.ptdf(opened=opened and self.slip != "PTDFs kept")
        changes = {
            "PTDFs transposed": {"ptdf": ptdf.T},
            "PTDFs negated": {"ptdf": -ptdf},
            "PTDFs in per cent": {"ptdf": 100 * ptdf},
            "zones in another order": {"ptdf": ptdf[:, ::-1]},
            "a flow reversed": {"flows": flows * [1, -1, 1]},
            "amperes": {"flows": flows * 1.5193},
            "CNECs in another order": {"flows": flows[::-1]},
            "old topology start": {"topology_start": SimpleState(flows=sample.flows(), ptdf=sample.ptdf())},
        }
        return SimpleState(**{"flows": flows, "ptdf": ptdf} | changes.get(self.slip, {}))

    def optimise(self, hook, case, state, sample, opened):
        model = new_model(self.solver)
        tap, start = model.add_var(lb=-16, ub=16, obj=-1), sample.flows(opened=opened)
        slopes = sample.flows(1, opened=opened) - start
        flows = [model.add_var(lb=-mip.INF) for _ in case.cnecs]
        for flow, offset, slope in zip(flows, start, slopes, strict=True):
            model += (-flow if self.slip == "variables negated" else flow) == offset + slope * tap
        named = flows[::-1] if self.slip in ("variables reversed", "lazy, variables reversed") else flows
        problem = SimpleProblem(model=model, flow=named.__getitem__, lazy=self.lazy, perimeter=self.perimeter)
        arguments = {"case": case, "state": state, "problem": problem}
        if self.slip == "solved first":
            model.optimize()
        if self.slip != "no fill":
            hook.rao_fill_problem(**arguments)
        if self.slip == "new stash":
            hook.rao_fill_problem(**arguments | {"problem": attrs.evolve(problem)})
        if self.slip == "objective assigned":
            model.objective = -tap
        if self.slip == "sense flipped":
            model.sense = mip.MAXIMIZE
        while self.slip not in ("solved first", "never solved"):
            model.optimize()
            if not self.lazy or self.slip == "lazy in name only":
                break
            solved = state.flows if self.slip == "lazy on the state's flows" else [flow.x for flow in flows]
            added = hook.rao_add_violated_constraints(**arguments, flows=solved)
            if not sum(added) or self.slip == "lazy for one round":
                break


@pytest.mark.parametrize("lazy", [False, True])
def test_a_sound_host_passes(solver, lazy):
    assert check_host(Host(solver, lazy=lazy)) is None


@pytest.mark.parametrize(
    ("slip", "name"),
    [
        ("no fill", "hook-not-called"),
        ("lazy in name only", "hook-not-called"),
        ("objective assigned", "penalty-wiped"),
        ("sense flipped", "penalty-wiped"),
        ("PTDFs kept", "stale-ptdf"),
        ("old topology start", "stale-ptdf"),
        ("PTDFs transposed", "transposed-ptdf"),
        ("zones in another order", "wrong-ptdf"),
        ("initial replaced", "initial-state-replaced"),
        ("PTDFs negated", "wrong-sign"),
        ("a flow reversed", "wrong-sign"),
        ("variables negated", "wrong-sign"),
        ("imports as positive", "wrong-sign"),
        ("amperes", "wrong-unit"),
        ("PTDFs in per cent", "wrong-unit"),
        ("CNECs in another order", "wrong-flows"),
        ("solved first", "limit-ignored"),
        ("never solved", "limit-ignored"),
        ("lazy for one round", "limit-ignored"),
        ("new stash", "stash-lost"),
        ("variables reversed", "wrong-flows"),
        ("lazy, variables reversed", "wrong-flows"),
        ("lazy on the state's flows", "wrong-flows"),
    ],
)
@pytest.mark.parametrize("perimeter", [None, [0, 1, 2]])
def test_each_mistake_is_named(solver, slip, name, perimeter):
    with pytest.raises(HostError, match=f"^{name}: ") as caught:
        check_host(Host(solver, slip, perimeter=perimeter))
    assert list(caught.value.mistakes) == [name]


@pytest.mark.parametrize("clears", [False, True])
def test_a_sound_host_may_watch_both_sides_and_clear_its_model(solver, clears):
    taps, twice = [], [0, 0, 1, 1, 2, 2]

    def run(plugins, sample):
        case, model = sample.case(), new_model(solver)
        case.cnecs = [attrs.evolve(cnec, side=side) for cnec in case.cnecs for side in (1, 2)]
        case.initial = SimpleState(flows=sample.flows()[twice], ptdf=sample.ptdf()[twice])
        tap, flows = model.add_var(lb=-16, ub=16, obj=-1), [model.add_var(lb=-mip.INF) for _ in twice]
        for flow, start, next_tap in zip(flows, sample.flows(0)[twice], sample.flows(1)[twice], strict=True):
            model += flow == start + (next_tap - start) * tap
        problem = SimpleProblem(model=model, flow=flows.__getitem__)
        plugins.hook.rao_fill_problem(case=case, state=case.initial, problem=problem)
        model.optimize()
        taps.append(int(tap.x))
        if clears:
            model.clear()

    check_host(run)
    assert taps == [10] * 3


def test_a_hosts_own_exception_passes_through():
    with pytest.raises(ZeroDivisionError):
        check_host(lambda plugins, sample: 1 / 0)


def tap_problem(solver, sample, opened=False, **fields):
    model, start = new_model(solver), sample.flows(opened=opened)
    tap, flows = model.add_var(lb=-16, ub=16, obj=-1), [model.add_var(lb=-mip.INF) for _ in start]
    for flow, offset, slope in zip(flows, start, sample.flows(1, opened=opened) - start, strict=True):
        model += flow == offset + slope * tap
    return SimpleProblem(model=model, flow=flows.__getitem__, **fields), tap


def curative_host(perimeter, outside=np.nan, lazy=False, spoil=None):
    """Computes only its perimeter after the initial state, on either topology."""
    inside = np.isin(range(3), perimeter)

    def run(plugins, sample):
        case = sample.case()
        case.initial = SimpleState(flows=sample.flows(), ptdf=sample.ptdf())
        for opened in (False, True):
            flows = np.where(inside, sample.flows(3, opened=opened), outside)
            ptdf = np.where(inside[:, None], sample.ptdf(opened=opened), outside * np.eye(3))
            state = SimpleState(flows=flows, ptdf=ptdf, perimeter=perimeter)
            state = spoil(state) if spoil else state
            problem, _ = tap_problem("CBC", sample, opened, perimeter=perimeter, lazy=lazy)
            solved = functools.partial(solved_flows, problem, inside, outside)
            fill_and_solve(plugins.hook, case, state, problem, solved)
            plugins.hook.rao_report(case=case, state=state, problem=None)

    return run


def solved_flows(problem, inside=True, outside=np.nan):
    return np.where(inside, [problem.flow(index).x for index in range(3)], outside)


@pytest.mark.parametrize("perimeter", [[], [0], [1], [2], [1, 0], [0, 2], [1, 2]], ids=str)
@pytest.mark.parametrize(("outside", "lazy"), [(np.nan, False), (np.nan, True), (0, False), (77, True)])
def test_what_a_sound_host_writes_outside_its_perimeter_is_ignored(perimeter, outside, lazy):
    assert check_host(curative_host(perimeter, outside, lazy)) is None


@pytest.mark.parametrize(
    ("perimeter", "spoil", "name"),
    [
        ([0], lambda state: attrs.evolve(state, flows=[np.nan] * 3), "wrong-flows"),
        ([0, 2], lambda state: attrs.evolve(state, flows=state.flows * [1, 1, -1]), "wrong-sign"),
        ([0], lambda state: attrs.evolve(state, ptdf=-state.ptdf), "wrong-sign"),
        ([0, 2], lambda state: attrs.evolve(state, ptdf=Sample(None).ptdf()), "stale-ptdf"),
    ],
)
def test_a_mistake_inside_a_perimeter_is_named(perimeter, spoil, name):
    with pytest.raises(HostError, match=f"^{name}: "):
        check_host(curative_host(perimeter, spoil=spoil))


def test_the_kit_follows_labels_as_the_plugin_does():
    def run(plugins, sample):
        case = sample.case()
        ids = [cnec.id for cnec in case.cnecs]
        case.cnecs, case.net_positions = pd.Series(case.cnecs, ids), pd.Series(case.net_positions)
        ptdf = pd.DataFrame(sample.ptdf(), ids, case.zones)
        case.initial = SimpleState(flows=pd.Series(sample.flows(), ids).iloc[::-1], ptdf=ptdf.iloc[::-1, ::-1])
        problem, _ = tap_problem("CBC", sample, lazy=True)
        fill_and_solve(plugins.hook, case, case.initial, problem, lambda: pd.Series(solved_flows(problem), ids)[::-1])

    assert check_host(run) is None
