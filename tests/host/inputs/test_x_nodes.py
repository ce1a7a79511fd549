"""X-nodes with spare lines or a transformer, and tie lines, on the ring."""

import pytest
from pytest import approx

from ... import ring
from ... import writers as w

TIE = f"{w.branch('BA-XA')} + {w.branch('XA-DA')}"


def with_a_link(closed):
    """300 MW leave at BA and come back at DA, over one of three lines."""
    spares = {"XD-DA": 1, "XD-DA-2": 1, "XD-DA-3": 1}
    nodes = {"XB": (None, 300), "XD": (None, -300)}
    return ring.network(nodes, {"BA-XB": 1, **spares}, open_lines=spares.keys() - {closed})


ANY_LINE = pytest.mark.parametrize("closed", ["XD-DA", "XD-DA-2", "XD-DA-3"])


@ANY_LINE
def test_a_hub_stands_on_the_closed_line(rao, closed):
    # The link is trade, so the loop flow is that of the plain ring.
    refprog = w.refprog({("FR", "DE"): 1000, ("D", "B"): 300})
    result = rao.compute(network=with_a_link(closed), refprog=refprog, virtual_hubs=w.hubs(B="XB", D="XD"))
    assert result.split("FA-DA") == approx((850 - 75, 750 - 75, 100))


@ANY_LINE
def test_the_outage_of_a_hub_takes_the_closed_line(rao, closed):
    link = f'<hvdcVH from="{w.node("XB")}" to="{w.node("XD")}" eic="1234567890123450"/>'
    branch = w.critical_branch("a", "FA-DA", 1000, 70, outage="BA-DA")
    branch = branch[: branch.rindex("<branch")] + link + branch[branch.index("</outage>") :]
    result = rao.compute(network=with_a_link(closed), crac=w.cbcora([branch], version=25))
    assert result.split("a - outage")[0] == approx(850)


@pytest.mark.parametrize(("lines", "border"), [({"XA-DA": 5}, "BE-DE"), ({}, "BE-XX")])
def test_a_transformer_that_ends_at_an_x_node_crosses_the_border(rao, lines, border):
    network = ring.network({"XA": (None, 0)}, lines, {"BA-XA": 5})
    crac = w.crac([w.cnec("BA-XA", 1000), w.cnec("FA-FB", 1000)])
    result = rao.compute("--default-threshold", 30, network=network, crac=crac)
    assert [(cnec["border"], cnec["threshold"]) for cnec in result["cnecs"]] == [(border, approx(300)), (None, None)]


def with_a_tie_line():
    return ring.network({"XA": (None, 0)}, {"BA-XA": 5, "XA-DA": 5})


def test_opening_a_tie_line_cuts_nothing_off(rao):
    opening = w.switching("Open", "BA-DA") | {
        "terminalsConnectionActions": [{"networkElementId": TIE, "actionType": "open"}]
    }
    result = rao.optimise(
        network=with_a_tie_line(), crac=w.crac([w.cnec("FB-BA", 100)], actions=[opening]), glsk=None, parameters=None
    )
    assert (result["network_actions"], result["warnings"]) == (["Open"], [])


def test_in_ac_a_half_of_a_tie_line_that_sorts_first_is_no_variable(rao):
    # Without a PST, the flows are those of a sensitivity to any injection.
    network = with_a_tie_line()
    result = rao.optimise(
        network=network, crac=w.crac([w.cnec("FA-DA", 900)]), parameters=w.parameters(on=False, dc=False)
    )
    assert result["warnings"] == []
