"""Every spelling of the parameters gives the same model."""

import pytest
from pytest import approx

from rao_loopflow_plugin.contract import InputError

from . import toy
from .toy import limited

BUSINESS = {"acceptable-increase": 30, "countries": ["BE"]}
TUNING = {
    "constraint-adjustment-coefficient": 4,
    "violation-cost": 3,
    "ptdf-approximation": "UPDATE_PTDF_WITH_TOPO",
}
FLAT = {
    "loop-flow-acceptable-augmentation": 30,
    "loop-flow-constraint-adjustment-coefficient": 4,
    "loop-flow-violation-cost": 3,
    "loop-flow-approximation": "UPDATE_PTDF_WITH_TOPO",
    "loop-flow-monitored-countries": ["BE"],
}


@pytest.mark.parametrize(
    "parameters",
    [
        {"rao-with-loop-flow-limitation": True, **FLAT},
        {"loop-flow-limitation": True, **FLAT},
        {"loop-flow-parameters": BUSINESS | TUNING},
        {"extensions": {"loop-flow-parameters": BUSINESS | TUNING}},
        {
            "loop-flow-parameters": BUSINESS,
            "extensions": {"open-rao-search-tree-parameters": {"loop-flow-parameters": TUNING}},
        },
        {"loop-flow-parameters": BUSINESS, "load-flow-parameters": {}, **FLAT},
        {
            " Loop-Flow-Limitation ": "TRUE",
            **FLAT,
            "loop-flow-violation-cost": " 3.0",
            "loop-flow-approximation": "update_ptdf_with_topo ",
            "loop-flow-monitored-countries": [" be"],
        },
    ],
)
def test_every_spelling(hook, parameters):
    cnecs = [limited("BE", 0, countries=["BE"]), limited("FR", 0, countries=["FR"])]
    case = toy.case(cnecs, parameters=parameters)
    assert [line["bound"] for line in toy.report(hook, case)["cnecs"]] == [approx(40 + 30 - 4), None]
    assert toy.cost(hook, case, toy.state([340, 340], 0.2)) == approx(3 * (140 - 70))


@pytest.mark.parametrize("parameters", [toy.ON, {"loop-flow-parameters": {}}])
def test_the_defaults(hook, parameters):
    case = toy.case([limited(threshold=0)], parameters=parameters)
    assert toy.report(hook, case)["cnecs"][0]["bound"] == approx(40)
    assert toy.cost(hook, case, toy.state([342], 0.9)) == approx(10 * 2)


def test_an_explicit_switch_overrules_the_section(hook):
    case = toy.case(parameters={"loop-flow-parameters": {}, "loop-flow-limitation": False})
    assert hook.rao_request_ptdf(case=case, change="initial") == []


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"loop-flow-limitaton": True}, "Did you mean 'loop-flow-limitation'"),
        ({"rao-with-lop-flow-limitation": True}, "Did you mean 'rao-with-loop-flow-limitation'"),
        ({"loop_flow_limitation": True}, "Did you mean 'loop-flow-limitation'"),
        ({"extensions": {"loopflow-parameters": {}}}, "Did you mean 'loop-flow-parameters'"),
        ({"extension": {"loop-flow-parameters": {}}}, "extension/loop-flow-parameters: it is not read"),
        ({"loop-flow-parameters": {"violation_cost": 1}}, "Did you mean 'violation-cost'"),
        ({"loop-flow-parameters": {}, "violation-cost": 1}, "violation-cost: .* Move it into loop-flow-parameters"),
        ({"loop-flow-parameters": True}, "not an object"),
        ({"loop-flow-limitation": "yes"}, "true or false"),
        ({"loop-flow-limitation": False, **toy.ON}, "contradicts"),
        ({"loop-flow-parameters": {"violation-cost": 1}, "loop-flow-violation-cost": 2}, "contradicts"),
    ],
)
def test_a_slip_never_switches_the_limit_off_in_silence(hook, parameters, message):
    with pytest.raises(InputError, match=message):
        hook.rao_request_ptdf(case=toy.case(parameters=parameters), change="initial")
