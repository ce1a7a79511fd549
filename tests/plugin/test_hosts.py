"""The plugin works in every kind of host that the contract allows."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import mip
import pluggy
import pytest
from pytest import approx

from rao_loopflow_plugin.contract import hookimpl, plugin_manager

from . import toy
from .toy import Host, limited


def test_a_maximising_host(hook, solver):
    host = Host(hook, toy.case(cost=0.25), toy.new_model(solver, mip.MAXIMIZE))
    assert (host.solve(), host.model.objective_value) == approx((500, 500 - 0.25 * 440))
    host = Host(hook, toy.case(level="UPDATE_PTDF_WITH_TOPO"), toy.new_model(solver, mip.MAXIMIZE))
    assert [host.solve(), host.solve(toy.state(ptdf=0.4))] == approx([60, 160])


def test_a_host_that_shares_no_class_with_us(solver):
    plugins = pluggy.PluginManager("rao")
    plugins.load_setuptools_entrypoints("rao", name="loopflow")
    extensions = {"LoopFlowThreshold": {"inputThreshold": 100, "inputThresholdUnit": "megawatt"}}
    cnec = SimpleNamespace(id="a", side=1, branch="a", countries=(), nominal_kv=None, extensions=extensions)
    cnec.flow_limit, cnec.reliability_margin = 900, 0
    state = SimpleNamespace(
        flows=[340], ptdf=[[0.3, 0]], failed=None, disconnected=None, topology_start=None, perimeter=None
    )
    case = SimpleNamespace(parameters=toy.ON, unit="MW", cnecs=[cnec], initial=state, stash={})
    case.zones, case.net_positions = ("FR", "DE"), {"FR": 1000, "DE": -1000}
    model = toy.new_model(solver)
    flow = model.add_var(ub=900, obj=-1)
    problem = SimpleNamespace(model=model, perimeter=None, lazy=False, stash={}, flow=lambda index: flow)
    plugins.hook.rao_fill_problem(case=case, state=state, problem=problem)
    model.optimize()
    assert flow.x == approx(400)


def test_a_curative_perimeter_keeps_the_bounds_of_the_initial_state(hook, solver):
    case = toy.case([limited("preventive", 50), limited("curative", 0)], increase=30)
    after_preventive = toy.state([float("nan"), 360], None)
    host = Host(hook, case, solver, perimeter=[1])
    host.flows[0] = None
    assert host.solve(after_preventive) == approx(30)
    assert host.model.num_rows == 2 + 2


def test_a_curative_state_is_priced_and_reported_for_its_own_cnecs(hook, solver):
    case = toy.case([limited("preventive", 50), limited("curative", 70)])
    host = Host(hook, case, solver, perimeter=[1])
    for elsewhere in (float("nan"), 900):
        curative = toy.state([elsewhere, 373], None, perimeter=[1])
        assert (host.solve(curative), toy.cost(hook, case, curative)) == approx((30, 10 * 3))
        report = toy.report(hook, case, curative, host.problem)
        found = [(line["final"]["loop_flow"], line["excess"], line["shadow_price"]) for line in report["cnecs"]]
        assert found == [approx((73, 3, 1))]
        assert not any("preventive" in warning for warning in report["warnings"])


def test_two_timestamps_in_one_model(hook, solver):
    model = toy.new_model(solver)
    morning = Host(hook, toy.case(), model)
    evening = Host(hook, toy.case(net_positions={"FR": 1200, "DE": -1200}), model)
    for host in (morning, evening, morning, evening):
        host.fill()
    model.optimize()
    assert (morning.shift.x, evening.shift.x) == approx((60, 120))
    names = [row.name for row in model.constrs]
    assert len(set(names)) == len(names) == 6


class SetsTheObjective:
    """A second plugin, and a rude one."""

    @hookimpl
    def rao_fill_problem(self, problem):
        problem.model.objective = mip.maximize(2 * problem.model.vars[0])

    @hookimpl
    def rao_virtual_cost(self):
        return 7.0


@pytest.mark.parametrize("ours_first", [True, False])
def test_a_second_plugin_in_either_order(plugins, solver, ours_first):
    plugins.register(SetsTheObjective())
    if not ours_first:
        plugins.register(plugins.unregister(name="loopflow"), "loopflow")
    host = Host(plugins.hook, toy.case(), solver)
    assert (host.solve(), host.model.objective_value) == approx((60, 120))
    assert toy.cost(plugins.hook, host.case, toy.state([401])) == approx(7 + 10)


def test_interleaved_problems(hook, solver):
    case = toy.case(level="UPDATE_PTDF_WITH_TOPO")
    first, second = Host(hook, case, solver), Host(hook, case, solver)
    for host, ptdf in [(first, 0.4), (second, 0.5), (first, 0.35), (second, 0.45)]:
        host.fill(toy.state(ptdf=ptdf))
    first.model.optimize()
    second.model.optimize()
    assert (first.shift.x, second.shift.x) == approx((110, 210))


def test_threads_fill_from_one_case(hook, solver):
    case = toy.case([limited(str(k), 100 + k) for k in range(300)], level="UPDATE_PTDF_WITH_TOPO")
    hosts = [Host(hook, case, solver) for _ in range(8)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda k: hosts[k].fill(toy.state([340] * 300, 0.3 + k / 100)), range(8)))
    for k, host in enumerate(hosts):
        host.model.optimize()
        assert host.shift.x == approx(60 + 10 * k)


def test_a_pickled_case_works_in_another_process(hook, solver):
    host = Host(hook, toy.case(), solver)
    host.solve()
    code = (
        "import pickle, sys; from rao_loopflow_plugin.contract import plugin_manager;"
        "case, state = pickle.load(sys.stdin.buffer);"
        "print(*plugin_manager().hook.rao_virtual_cost(case=case, state=state))"
    )
    payload = pickle.dumps((host.case, toy.state([405])))
    done = subprocess.run([sys.executable, "-c", code], input=payload, capture_output=True, check=True)
    assert float(done.stdout) == approx(50)
    host.case = pickle.loads(pickle.dumps(host.case))
    assert (host.solve(), host.model.num_rows) == (approx(60), 3)


def test_a_host_that_clears_its_model_gets_new_rows(hook, solver):
    host = Host(hook, toy.case(), solver)
    host.solve()
    host.model.clear()
    host.flows[0] = host.model.add_var(ub=900, obj=-1)
    host.fill()
    host.model.optimize()
    assert host.flows[0].x == approx(400)


def test_a_host_may_replace_its_own_rows(hook, solver):
    host = Host(hook, toy.case(level="UPDATE_PTDF_WITH_TOPO"), solver)
    host.solve()
    host.model.remove(host.model.constrs[0])
    host.model += host.flows[0] == 340 + 2 * host.shift
    assert host.solve(toy.state(ptdf=0.4)) == approx(80)


def test_awkward_ids_stay_out_of_the_model(hook, solver, tmp_path):
    host = Host(hook, toy.case([limited("é " * 400), limited("a b: <= 1", 200)]), solver)
    assert host.solve() == approx(60)
    host.model.write(str(tmp_path / "model.lp"))
    names = [row.name for row in host.model.constrs[2:]]
    assert len(set(names)) == 4
    assert all(name.isidentifier() and len(name) < 20 for name in names)


def test_a_misspelt_hook_is_refused(monkeypatch):
    class Typo:
        @hookimpl
        def rao_fill_probelm(self):
            pass

    monkeypatch.setattr(pluggy.PluginManager, "load_setuptools_entrypoints", lambda self, _: self.register(Typo()))
    with pytest.raises(pluggy.PluginValidationError, match="rao_fill_probelm"):
        plugin_manager()
