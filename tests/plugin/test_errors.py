"""Bad input and broken hosts get one clear error, and the model stays as it was."""

import math
import pickle
from types import SimpleNamespace

import attrs
import mip
import pytest

from rao_loopflow_plugin.contract import ContractError, InputError, SimpleCnec, SimpleState

from . import toy
from .toy import Host, limited

NAN = math.nan
CURRENT = "UPDATE_PTDF_WITH_TOPO_AND_PST"


def assert_refused(host, error, message, state=None):
    before = toy.contents(host.model)
    with pytest.raises(error, match=message):
        host.fill(state)
    assert toy.contents(host.model) == before


@pytest.mark.parametrize(
    ("fields", "error", "message"),
    [
        ({"cost": -1}, InputError, "loop-flow-violation-cost: -1 is not valid. Give a number from 0"),
        ({"cost": NAN}, InputError, "loop-flow-violation-cost: nan"),
        ({"increase": "1,5"}, InputError, "a point for decimals"),
        ({"level": True}, InputError, "one of FIXED_PTDF"),
        ({"more": {"loop-flow-violation-cots": 1}}, InputError, "Did you mean 'loop-flow-violation-cost'"),
        ({"more": {"loop-flow-countries": ["FR", "XX"]}}, InputError, "unknown zone 'XX'. Choose among"),
        ({"more": {"loop-flow-countries": "FR"}}, InputError, "a list of ISO codes"),
        ({"more": {"loop-flow-monitored-countries": ["Belgium"]}}, InputError, "unknown country 'BELGIUM'"),
        ({"cnecs": [limited("ok"), limited(unit="kW")]}, InputError, "CNEC 'line': unknown .* unit 'kW'"),
        ({"cnecs": [limited(threshold=NAN)]}, InputError, "CNEC 'line': the loop-flow threshold is nan"),
        ({"cnecs": [limited(threshold=-5)]}, InputError, "0 or more"),
        ({"cnecs": [limited(threshold=30, unit="percent_imax")]}, InputError, "Divide by 100"),
        ({"cnecs": [limited(threshold=0.3, unit="percent_imax")]}, InputError, "needs a finite flow limit"),
        ({"cnecs": [limited(unit="ampere")]}, InputError, "needs a nominal voltage"),
        ({"cnecs": [limited(reliability_margin=NAN)]}, InputError, "reliability margin"),
        ({"cnecs": [SimpleCnec("a", extensions={"LoopFlowThreshold": 5})]}, InputError, "inputThresholdUnit"),
        ({"cnecs": [SimpleCnec("a", extensions={"LoopflowTreshold": {}})]}, InputError, "Did you mean"),
        ({"cnecs": [limited(), limited()]}, ContractError, "duplicate CNECs 'line'"),
        ({"unit": "kW"}, ContractError, "unknown unit 'kW'"),
        ({"zones": []}, InputError, "Give a GLSK"),
        ({"zones": ["FR", "FR"]}, ContractError, "duplicate zone 'FR'"),
        ({"net_positions": {"BE": 0}}, InputError, "both a GLSK"),
        ({"net_positions": {"FR": NAN}}, ContractError, "net_positions: no finite value for zone 'FR'"),
        ({"initial": toy.state([NAN])}, ContractError, "initial.flows: no finite value for CNEC 'line'"),
        ({"initial": toy.state(ptdf=None)}, ContractError, "initial.ptdf: no finite value for CNEC 'line'"),
    ],
)
def test_a_bad_case(hook, solver, fields, error, message):
    assert_refused(Host(hook, toy.case(**fields), solver), error, message)


@pytest.mark.parametrize("filled", [False, True])
@pytest.mark.parametrize(
    ("state", "message"),
    [
        (toy.state([340, 340, NAN], 0.4), "state.flows: no finite value for CNEC 'c'"),
        (toy.state([340] * 3, [0.4, NAN, 0.4]), f"PTDFs for {CURRENT}: no finite value for CNEC 'b'"),
        (toy.state([340] * 3, [0.4, 0.4, math.inf]), "no finite value for CNEC 'c'"),
        (toy.state([340] * 3, [0.4, 0.4, 1e27]), "no finite value for CNEC 'c'"),
        (toy.state([340] * 3, None), "rao_request_ptdf"),
        (toy.state([340] * 2), r"state.flows has shape \(2,\), not \(3,\)"),
        (SimpleState(flows=[340] * 3, ptdf=[[0.3] * 3, [0] * 3]), r"ptdf has shape \(2, 3\), not \(3, 2\)"),
        (SimpleState(flows=[340, [1, 2], 3]), "not an array of numbers"),
        (toy.state([340] * 3, failed=[0, 1, 2]), "True and False"),
        (toy.state([340] * 3, perimeter=[0, 2]), "state.perimeter lacks CNEC 'b'"),
        (toy.state([340] * 3, perimeter=["a"]), "state.perimeter must list positions"),
        (SimpleNamespace(flows=[340] * 3, ptdf=None), "lacks failed, disconnected, topology_start"),
    ],
)
def test_a_bad_state(hook, solver, filled, state, message):
    host = Host(hook, toy.case([limited(name) for name in "abc"], level=CURRENT), solver)
    if filled:
        host.fill()
    assert_refused(host, ContractError, message, state)
    assert host.solve() == pytest.approx(60)


def test_all_faults_are_reported_together(hook):
    case = toy.case([limited("a", unit="kW"), limited("b", -1)], more={"loop-flow-countries": ["XX"]})
    with pytest.raises(InputError) as caught:
        toy.report(hook, case)
    places = [fault.split(":")[0] for fault in pickle.loads(pickle.dumps(caught.value)).args]
    assert places == ["CNEC 'a'", "CNEC 'b'", "parameter loop-flow-countries"]


@pytest.mark.parametrize("kind", ["missing", "none", "foreign", "removed", "expression"])
def test_a_bad_flow_variable(hook, solver, kind):
    flows = {}
    host = Host(hook, toy.case([limited("a"), limited("b")]), solver, flow=flows.__getitem__)
    other = toy.new_model(solver)
    flows[0], spare = host.flows[0], host.model.add_var()
    host.model.remove(spare)
    if kind != "missing":
        flows[1] = {"none": None, "foreign": other.add_var(), "removed": spare, "expression": 2 * flows[0]}[kind]
    assert_refused(host, ContractError, "no variable of problem.model for CNEC 'b'")


@pytest.mark.parametrize("perimeter", [["line"], [1], [-1], [True]])
def test_a_bad_perimeter(hook, solver, perimeter):
    assert_refused(Host(hook, toy.case(), solver, perimeter=perimeter), ContractError, "positions in case.cnecs")


def wipe(host):
    host.model.objective = -host.shift


def flip(host):
    host.model.sense = mip.MAXIMIZE


def replace_flow(host):
    host.flows[0] = host.model.add_var()


def replace_initial(host):
    host.case.initial = toy.state([350])


def swap_case(host):
    host.case = attrs.evolve(host.case, cnecs=[limited(threshold=200)])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (wipe, "penalties were wiped"),
        (flip, "sense was changed"),
        (lambda host: host.model.remove(host.model.constrs[-1]), "were removed"),
        (lambda host: host.model.remove(host.model.vars[-1]), "were removed"),
        (lambda host: host.model.remove(host.flows[0]), "were removed"),
        (replace_flow, "a new variable for CNEC 'line'"),
        (replace_initial, "case.initial has changed"),
        (swap_case, "filled for another case"),
    ],
)
def test_a_host_that_undoes_the_limit_is_stopped_at_its_next_call(hook, solver, mistake, message):
    host = Host(hook, toy.case(level=CURRENT), solver)
    host.fill()
    mistake(host)
    assert_refused(host, ContractError, message, toy.state(ptdf=0.4))
    arguments = {"case": host.case, "state": toy.state(), "problem": host.problem}
    with pytest.raises(ContractError, match=message):
        hook.rao_add_violated_constraints(**arguments, flows=[340])
    with pytest.raises(ContractError, match=message):
        hook.rao_report(**arguments)


def test_adding_to_the_objective_is_allowed(hook, solver):
    host = Host(hook, toy.case(), solver)
    host.fill()
    host.model.objective += -2 * host.shift
    assert (host.solve(), host.model.objective_value) == pytest.approx((60, -180))


def test_an_unknown_change_and_a_missing_initial_state(hook):
    case = toy.case()
    case.initial = None
    with pytest.raises(ContractError, match="Unknown change 'setpoints'"):
        hook.rao_request_ptdf(case=case, change="setpoints")
    with pytest.raises(ContractError, match="initial is None"):
        toy.cost(hook, case, toy.state())


def test_a_topology_start_that_is_only_the_previous_state(hook, solver):
    host = Host(hook, toy.case(level="UPDATE_PTDF_WITH_TOPO"), solver)
    previous = toy.state(ptdf=0.4, topology_start=host.case.initial)
    assert_refused(host, ContractError, "not the previous one", toy.state(topology_start=previous))


def test_an_initial_state_that_leaves_out_a_limited_cnec(hook, solver):
    host = Host(hook, toy.case([limited("a"), limited("b")], toy.state([340] * 2, perimeter=[0])), solver)
    assert_refused(host, ContractError, "case.initial.perimeter leaves out", None)
