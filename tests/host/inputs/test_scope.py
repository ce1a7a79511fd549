"""What the host does not do is named: in the result, on the terminal and in the docs."""

import pytest

from ... import ring
from ... import writers as w

N_1 = {"contingencies": {"N-1": [w.branch("BA-DA")]}}


def pst_with(**rules):
    action = {key: value for key, value in w.pst("PST", "FA-FB").items() if key != "onInstantUsageRules"}
    return [action | rules]


def at(instant, **more):
    return [{"instant": instant, "usageMethod": "available", **more}]


LEVELS = {"exportingNetworkElementId": "FA____1", "importingNetworkElementId": "DA____1"}
WATCHED = {"instant": "preventive", "optimized": False, "monitored": True, "reliabilityMargin": 0}
ANGLE = {"id": "angle", **LEVELS, **WATCHED, "thresholds": [{"unit": "degree", "max": 1}]}
VOLTAGE = {"id": "volt", "networkElementId": "DA____1", **WATCHED, "thresholds": [{"unit": "kilovolt", "max": 1}]}


@pytest.mark.parametrize(
    ("parts", "words", "tap"),
    [
        ({"psts": pst_with(onInstantUsageRules=at("curative"))}, ["curative", "'PST'"], 0),
        (
            {"psts": pst_with(onContingencyStateUsageRules=at("auto", contingencyId="N-1"), speed=1), **N_1},
            ["Automatic", "'PST'"],
            0,
        ),
        ({"psts": pst_with(onConstraintUsageRules=at("preventive", cnecId="FA-DA"))}, ["Conditional", "'PST'"], 0),
        ({"psts": pst_with(onInstantUsageRules=at("preventive", usageMethod="forced"))}, ["Forced", "'PST'"], 10),
        ({"psts": pst_with()}, ["no usage rule", "'PST'"], 0),
        ({"cnecs": [w.cnec("BA-DA", 1, optimized=False, monitored=True)]}, ["MNECs", "'BA-DA'"], 10),
        ({"angleCnecs": [ANGLE]}, ["Angle CNECs", "'angle'"], 10),
        ({"voltageCnecs": [VOLTAGE]}, ["Voltage CNECs", "'volt'"], 10),
    ],
)
def test_an_unsupported_part_of_a_crac(rao, parts, words, tap):
    result = rao.optimise(crac=ring.crac(**parts))
    assert result["taps"] == {"PST": tap}
    assert result.warns(*words)
    assert all(warning in rao.out for warning in result["warnings"])


def test_an_unavailable_action_is_not_used(rao):
    psts = pst_with(onInstantUsageRules=at("preventive", usageMethod="unavailable"))
    assert rao.optimise(crac=ring.crac(psts=psts))["taps"] == {"PST": 0}


def test_an_mnec_keeps_its_loop_flow_limit(rao):
    crac = ring.crac(None, [w.cnec("BA-DA", 1, 150, optimized=False, monitored=True)])
    assert rao.optimise(crac=crac)["taps"] == {"PST": 10}


def test_an_objective_that_the_host_lacks_is_refused_by_name(rao):
    parameters = w.parameters(objective_function={"type": "MIN_COST"})
    assert "MIN_COST" in rao.refuses(parameters=parameters)
    assert rao.compute(parameters=parameters)["unit"] == "MW"


def test_parameters_that_are_not_honoured_are_named(rao):
    load_flow = {"extensions": {"hades2-default-parameters": {}, "open-load-flow-parameters": {"magic": 1}}}
    result = rao.optimise(parameters=w.parameters(sensitivity_provider="Sensi2", load_flow=load_flow))
    assert result.warns("Sensi2", "OpenLoadFlow is used")
    assert result.warns("'hades2-default-parameters', 'magic'")


def status(line):
    return f'<action type="STATUS">{w._cbcora_branch(line)}<value>OPEN</value></action>'


@pytest.mark.parametrize(
    ("variant", "cause"),
    [
        (w.variant("it", status("BA-DA"), after=["N-1"], preventive="true"), "it cannot be preventive and curative"),
        (w.variant("it", status("BA-DA"), after=["unknown"]), "all its 'afterCO' are invalid"),
        (w.variant("it", status("BA-DZ")), f"not found in the Network (from: {w.node('BA')}, to: {w.node('DZ')}"),
    ],
)
def test_an_action_that_is_not_imported_gets_its_cause(rao, variant, cause):
    crac = w.cbcora([w.critical_branch("a", "FA-DA", 1000, 70, outage="FB-BA")], variants=[variant])
    assert rao.optimise(crac=crac).warns("'it' were not imported", cause)


def test_so_does_a_cnec(rao):
    crac = w.cbcora([w.critical_branch(line, line, 1000, 70) for line in ("FA-DA", "FA-DZ")])
    assert rao.optimise(crac=crac).warns("were not imported", "For 'FA-DZ': branch was not found")
