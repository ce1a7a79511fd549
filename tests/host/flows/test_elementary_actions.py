"""Every elementary action does what it says to the flow on F-D of triangle.py, or is named in a warning."""

import pytest
from pytest import approx

from ... import ring
from ... import writers as w
from .triangle import PER_DEGREE, Triangle

BOTH_WAYS = pytest.mark.parametrize("dc", [True, False], ids=["DC", "AC"])
# By element: how it is added, and F-D with it. A second path of 10 ohm leaves F-D 2/5 of the 600 MW.
PARTS = {
    "F-D 2": (lambda grid, name: grid.line(name), 240),
    "tie": (Triangle.tie, 240),
    "F half": (lambda grid, _: grid.tie("tie"), 240),
    "PST": (Triangle.pst, 240),
    "three windings": (Triangle.three_windings, 240),
    "unit": (lambda grid, name: grid.generator(name, "F", 60), 440),
    "battery": (lambda grid, name: grid.battery(name, "F", 60), 440),
    "consumer": (lambda grid, name: grid.load(name, "F", 60), 360),
    "X": (lambda grid, name: grid.boundary_line(name, "F", 60), 360),
    "VSC": (lambda grid, name: grid.hvdc(name, "F", "D", 60), 360),
    "VSC station 2": (lambda grid, _: grid.hvdc("VSC", "F", "D", 60), 360),
    "LCC": (lambda grid, name: grid.hvdc(name, "F", "D", 60, lcc=True), 360),
    "emulating": (lambda grid, name: grid.hvdc(name, "F", "D", 60, droop=PER_DEGREE / 10), 240),
    "shunt": (lambda grid, name: grid.shunt(name, "F", 60), 360),
}


def with_part(element, switches=None):
    return PARTS[element][0](Triangle(switches), element)


def crac(key, element, *, rising, version="2.7", on="F-D", **fields):
    """With a limit on one side only, so that the action is worth taking."""
    limit = {"unit": "megawatt", "side": 1, **({"min": 2000} if rising else {"max": 0})}
    action = {"id": "act", **w.PREVENTIVE, key: [({"networkElementId": element} if element else {}) | fields]}
    if version == "2.10":
        action["onInstantUsageRules"] = [{"instant": "preventive"}]
    return w.crac([w.cnec("F-D", 0, on=on, thresholds=[limit])], actions=[action], version=version)


def check(rao, grid, dc, before, after, key, element, **fields):
    result = rao.optimise(**grid.files(crac(key, element, rising=after > before, **fields), dc))
    assert result["network_actions"] == ["act"], result["warnings"]
    flows = [result.split("F-D", stage)[0] for stage in ("initial", "final")]
    assert flows == approx([before, after], abs=1e-3 if dc else 0.3)


@pytest.mark.parametrize("element", PARTS)
@pytest.mark.parametrize(("switches", "dc"), [(None, True), ("BREAKER", False), ("DISCONNECTOR", True)])
def test_opening_and_closing_each_kind_of_element(rao, element, switches, dc):
    # In DC a shunt takes no power.
    grid, dc, flow = with_part(element, switches), dc and element != "shunt", PARTS[element][1]
    check(rao, grid, dc, flow, 400, "terminalsConnectionActions", element, actionType="open")
    grid.open(element)
    check(rao, grid, dc, 400, flow, "terminalsConnectionActions", element, actionType="close")


@BOTH_WAYS
@pytest.mark.parametrize(
    ("key", "version"), [("switchActions", "2.7"), ("terminalsConnectionActions", "2.7"), ("topologicalActions", "2.4")]
)
def test_a_switch(rao, dc, key, version):
    grid = with_part("F-D 2", "BREAKER")
    check(rao, grid, dc, 240, 400, key, "F-D 2 switch1", actionType="open", version=version)
    grid.network.update_switches(id="F-D 2 switch1", open=True)
    check(rao, grid, dc, 400, 240, key, "F-D 2 switch1", actionType="close", version=version)


@BOTH_WAYS
@pytest.mark.parametrize(
    ("element", "key", "fields", "after"),
    [
        # One degree drives a flow round 10 + 20/3 ohm, and 2/3 of that come back through F-D.
        ("PST", "phaseTapChangerTapPositionActions", {"tapPosition": 1}, 240 - PER_DEGREE / 25),
        ("PST", "pstSetpoints", {"setpoint": 1, "version": "2.4"}, 240 - PER_DEGREE / 25),
        ("unit", "generatorActions", {"activePowerValue": 30}, 420),
        ("unit", "injectionSetpoints", {"setpoint": 30, "unit": "megawatt", "version": "2.4"}, 420),
        ("consumer", "loadActions", {"activePowerValue": -30}, 420),
        ("consumer", "injectionSetpoints", {"setpoint": 30, "unit": "megawatt", "version": "2.4"}, 380),
        ("X", "danglingLineActions", {"activePowerValue": 30}, 380),
        ("X", "boundaryLineActions", {"activePowerValue": 30, "version": "2.10"}, 380),
        ("X", "injectionSetpoints", {"setpoint": 30, "unit": "megawatt", "version": "2.4"}, 380),
        ("emulating", "acEmulationDeactivationActions", {"version": "2.10"}, 360),
        ("shunt", "shuntCompensatorPositionActions", {"sectionCount": 2}, 320),
        ("shunt", "injectionSetpoints", {"setpoint": 0, "unit": "section_count", "version": "2.4"}, 400),
    ],
)
def test_each_kind_of_setting(rao, dc, element, key, fields, after):
    check(rao, with_part(element), dc and element != "shunt", PARTS[element][1], after, key, element, **fields)


def test_opening_a_busbar_opens_all_that_is_on_it(rao):
    check(rao, Triangle("BREAKER"), True, 400, 600, "terminalsConnectionActions", "B", actionType="open")


def double_busbar(*closed):
    """A unit of 60 MW can be on F, or on a second busbar whose only line leads to B."""
    grid = Triangle("BREAKER").generator("unit", "F", 60)
    network, feeder = grid.network, grid.last_node
    network.create_busbar_sections(id="other", voltage_level_id="F level", node=50)
    network.create_switches(id="to other", voltage_level_id="F level", kind="DISCONNECTOR", node1=50, node2=feeder)
    network.create_internal_connections(voltage_level_id="F level", node1=50, node2=51)
    ends = {"voltage_level1_id": "F level", "node1": 51, **grid.bay("spur", "B", "2")}
    network.create_lines(id="spur", r=0, x=10, g1=0, b1=0, g2=0, b2=0, **ends)
    for switch in ("unit switch", "to other"):
        network.update_switches(id=switch, open=switch not in closed)
    return grid


PAIR = {"open": "unit switch", "close": "to other"}


@BOTH_WAYS
def test_a_switch_pair_moves_a_feeder(rao, dc):
    check(rao, double_busbar("unit switch"), dc, 440, 420, "switchPairs", None, **PAIR)


@pytest.mark.parametrize(("closed", "rising"), [(PAIR.values(), False), (PAIR.values(), True), ((), True)])
def test_a_switch_pair_needs_exactly_one_open_switch(rao, closed, rising):
    result = rao.optimise(**double_busbar(*closed).files(crac("switchPairs", None, rising=rising, **PAIR)))
    assert result["network_actions"] == []
    assert result.warns("'act'", "exactly one open switch")


@pytest.mark.parametrize(
    ("part", "switches", "key", "element", "fields"),
    [
        ("VSC", None, "acEmulationDeactivationActions", "VSC", {"version": "2.10"}),
        ("tie", None, "danglingLineActions", "F half", {"activePowerValue": 30}),
        ("unit", None, "terminalsConnectionActions", "F", {"actionType": "open"}),
        ("unit", None, "terminalsConnectionActions", "F site", {"actionType": "open"}),
        ("unit", "BREAKER", "terminalsConnectionActions", "F level", {"actionType": "open"}),
    ],
)
def test_what_cannot_be_done_is_named(rao, part, switches, key, element, fields):
    result = rao.optimise(**with_part(part, switches).files(crac(key, element, rising=False, **fields)))
    assert result["network_actions"] == []
    assert result.warns("'act'", "not used")


@pytest.mark.parametrize(
    ("element", "key", "fields"),
    [
        ("battery", "generatorActions", {"activePowerValue": 30}),
        ("battery", "injectionSetpoints", {"setpoint": 30, "unit": "megawatt", "version": "2.4"}),
        ("unit", "loadActions", {"activePowerValue": 30}),
        ("PST", "phaseTapChangerTapPositionActions", {"tapPosition": 2}),
        ("three windings", "phaseTapChangerTapPositionActions", {"tapPosition": 0}),
        ("shunt", "shuntCompensatorPositionActions", {"sectionCount": 3}),
        ("F-D 2", "acEmulationDeactivationActions", {"version": "2.10"}),
    ],
)
def test_a_setting_that_its_element_cannot_have_is_refused(rao, element, key, fields):
    message = rao.refuses(**with_part(element).files(crac(key, element, rising=False, **fields)))
    assert "crac.json" in message
    assert "'act'" in message or element.upper() in message.upper()


def cbcora(on, value, *, direction):
    """FA-DA of ring.py is watched in one direction, and the only action sets the status of a branch."""
    watched = w.critical_branch("FA-DA", "FA-DA", 100, 0).replace("DIRECT", direction)
    text = w.cbcora([watched], on).replace("PSTTAP", "STATUS").replace('id="PST"', 'id="act"')
    return text.replace("<range><min>-16</min><max>16</max></range>", f"<value>{value}</value>")


def as_coupler(network, name, is_open):
    line = f"{w.branch(name)} {8 if is_open else 0} 0.0000 10.000"
    return network.replace(line, f"{w.branch(name)} {7 if is_open else 2} 0.0000 0.0000")


@BOTH_WAYS
@pytest.mark.parametrize("value", ["OPEN", "CLOSE"])
@pytest.mark.parametrize("kind", ["line", "reversed", "tie", "coupler", "PST"])
def test_the_status_of_a_branch_in_cbcora(rao, kind, value, dc):
    # A second circuit beside FA-DA leaves it 3400/7 MW. Without the PST, FB's 400 MW also pass through it.
    nodes, lines, on, flows = {
        "line": ({}, {"FA-DA-2": 10}, "FA-DA-2", (850, 3400 / 7)),
        "reversed": ({}, {"DA-FA-2": 10}, "FA-DA-2", (850, 3400 / 7)),
        "tie": ({"XFD": (None, 0)}, {"FA-XFD": 5, "XFD-DA": 5}, "FA-XFD", (850, 3400 / 7)),
        "coupler": ({"FA____12": (None, 0)}, {"FA-FA____12": 10, "FA____12-DA": 10}, "FA-FA____12", (850, 3400 / 7)),
        "PST": ({}, {}, "FA-FB", (1400, 850)),
    }[kind]
    is_open = value == "CLOSE"
    network = ring.network(nodes, lines, open_lines=list(lines)[:is_open])
    if kind == "coupler":
        network = as_coupler(network, on, is_open)
    if kind == "PST" and is_open:
        network = network.replace(f"{w.branch(on)} 0 400.0", f"{w.branch(on)} 8 400.0")
    before, after = flows if is_open else flows[::-1]
    limits = cbcora(on, value, direction="OPPOSITE" if after > before else "DIRECT")
    balance = {"countriesToBalance": ["FR"]}
    parameters = w.parameters(on=False, dc=dc, load_flow=balance, objective_function="MAX_MIN_MARGIN_IN_MEGAWATT")
    result = rao.optimise(network=network, crac=limits, parameters=parameters)
    assert result["network_actions"] == ["act"], result["warnings"]
    found = [result.cnec("FA-DA - preventive")[stage]["flow"] for stage in ("initial", "final")]
    assert found == approx([before, after], abs=1e-3 if dc else 2)
