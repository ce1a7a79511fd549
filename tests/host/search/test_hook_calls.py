"""When the reference host calls which hook, and how little it asks of pypowsybl."""

import itertools

import numpy as np
import pytest

from rao_loopflow_plugin.contract import hookimpl, plugin_manager
from rao_loopflow_plugin.host.flows._calculator import Calculator
from rao_loopflow_plugin.host.inputs._study import Inputs, read_study
from rao_loopflow_plugin.host.linear._deadline import Deadline
from rao_loopflow_plugin.host.search import new_case, optimise

from ... import ring
from ... import writers as w


def run(rao, plugins, **files):
    options = rao.arguments(**files)
    paths = {name[2:]: rao.folder / path for name, path in zip(options[::2], options[1::2], strict=True)}
    study = read_study(Inputs(**paths), optimising=True)
    calculator = Calculator(study)
    return optimise(calculator, new_case(calculator), plugins, "CBC", Deadline.never())


def test_the_order_of_calls(rao):
    plugins, calls = plugin_manager(), []
    plugins.add_hookcall_monitoring(lambda name, _, given: calls.append(given.get("change", name)), lambda *_: None)
    run(rao, plugins, parameters=w.parameters(pst_optimization_approximation="APPROXIMATED_INTEGERS"))
    solve = ["rao_fill_problem", "rao_add_violated_constraints"]
    assert [name for name, _ in itertools.groupby(call for call in calls if call != "rao_virtual_cost")] == [
        *["initial", *solve],
        *["set-points", "final", *solve, "rao_report"],
    ]
    assert calls[1] == calls[calls.index("set-points") + 1] == "rao_virtual_cost"


class UnknownCost:
    """Beside it, no action is ruled out."""

    @hookimpl
    def rao_virtual_cost(self):
        return 0.0


@pytest.mark.parametrize(
    ("parameters", "runs_with_ptdfs"),
    [
        (w.parameters(on=False), []),
        (w.parameters(level="FIXED_PTDF"), [0]),
        (w.parameters(level="UPDATE_PTDF_WITH_TOPO"), [0, 2]),
        (w.parameters(level="UPDATE_PTDF_WITH_TOPO_AND_PST"), [0, 2]),
    ],
)
def test_dc_ptdfs_are_computed_once_per_topology_and_only_for_limited_cnecs(
    rao, monkeypatch, parameters, runs_with_ptdfs
):
    # The runs are: the initial state, its new taps, the topology of an action that does not help, and its taps.
    plugins = plugin_manager()
    plugins.register(UnknownCost())
    states, compute = [], Calculator.run
    monkeypatch.setattr(
        Calculator, "run", lambda *given, **named: states.append(compute(*given, **named)) or states[-1]
    )
    run(rao, plugins, crac=ring.crac(actions=[w.switching("Open", "BA-DA")]), parameters=parameters)
    assert len(states) == 4
    assert [k for k, state in enumerate(states) if state.ptdf is not None] == runs_with_ptdfs
    assert all(np.isnan(states[k].ptdf).all(axis=1).tolist() == [True, False] for k in runs_with_ptdfs)


class SecondLimit:
    """Another plugin's limit, on FB-BA, which is reached at 6.9 taps."""

    @hookimpl
    def rao_fill_problem(self, problem):
        problem.model.add_constr(problem.flow(1) - problem.model.add_var(obj=50) <= 150 + ring.shift(6.9))

    @hookimpl
    def rao_virtual_cost(self, state):
        return 50 * max(0, state.flows[1] - 150 - ring.shift(6.9))


def test_rounding_respects_every_plugin(rao):
    plugins = plugin_manager()
    plugins.register(SecondLimit())
    assert [*run(rao, plugins).decision.at(None).positions.values()] == [6]


def test_the_files_mip_gap_reaches_the_solver(rao):
    plugins, gaps = plugin_manager(), set()
    plugins.add_hookcall_monitoring(
        lambda name, _, given: "problem" in given and gaps.add(given["problem"].model.max_mip_gap), lambda *_: None
    )
    run(rao, plugins, parameters=w.parameters(relative_mip_gap=0.02))
    assert gaps == {0.02}
