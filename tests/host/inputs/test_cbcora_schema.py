"""What the CBCORA's schema allows is not lost on the way to pypowsybl."""

import pytest
from pytest import approx

from ... import ring
from ... import writers as w

WATCHED = w.critical_branch("a", "FA-DA", 1000, 70)
GROUP = "<HVDCGroupId>link</HVDCGroupId>"
END = w.hvdc_end("FA", -300, 300, GROUP)


@pytest.mark.parametrize(
    "action", [END, END.replace(GROUP, "").replace("<node", GROUP + "<node")], ids=["last", "first"]
)
def test_an_hvdc_group_id(rao, action):
    result = rao.compute(crac=w.cbcora([WATCHED], variants=[w.variant("end", action)], version=25))
    assert result.split("a - preventive")[0] == approx(850)


def test_a_branch_that_is_not_watched_needs_no_limit(rao):
    network = ring.network({"XA": (None, 0)}, {"FB-XA": 7, "XA-BA": 7})
    network = network.replace("7.0000 0.000000   5000", "7.0000 0.000000")
    idle = w.critical_branch("b", "FB-XA", 1000, 70).replace("<CNEC>true", "<CNEC>false")
    result = rao.compute(network=network, crac=w.cbcora([WATCHED, idle]))
    assert {cnec["id"] for cnec in result["cnecs"]} == {"a - preventive"}


def test_the_loss_of_a_converter_is_not_passed_over_in_silence(rao):
    branch = w.critical_branch("a", "FA-DA", 1000, 70, outage="FB-BA")
    crac = w.cbcora([branch.replace("</outage>", '<DCCNV node="BA____11" eic="1"/></outage>')], version=25)
    assert rao.compute(crac=crac).warns("'N-1'", "DCCNV", "not computed")


@pytest.mark.parametrize("version", [11, 16])
def test_only_versions_that_can_be_read_are_offered(rao, version):
    message = rao.refuses(crac=w.cbcora([WATCHED], version=version))
    assert f"version {version}, which is not supported. Give 17 or later." in message


@pytest.mark.parametrize(
    "line",
    [
        'from="FA____11" to="XA____11" order="1"',
        'from="XA____11" to="FA____11" order="1"',
        'from="FA____1" to="XA____1" order="1"',
        'from="FA____11" to="XA____11" elementName="cable"',
    ],
)
def test_switching_a_line_to_a_lone_x_node_costs_only_that_action(rao, line):
    def opening(name, branch):
        return w.variant(name, f'<action type="STATUS"><branch {branch}/><value>OPEN</value></action>')

    network = ring.network({"XA": (None, 0)}, {"FA-XA": 7})
    network = network.replace("7.0000 0.000000   5000", "7.0000 0.000000   5000 cable")
    variants = [opening("cable", line), opening("line", 'from="FA____11" to="DA____11" order="1"')]
    result = rao.optimise(
        network=network, crac=w.cbcora([WATCHED], variants=variants), parameters=w.parameters(on=False)
    )
    assert result["network_actions"] == ["line"]
    assert result.warns("The actions 'cable' were not imported", "X-node whose other half is not in the grid")
