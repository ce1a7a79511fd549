"""Net positions without a reference programme, against each country's generation less its load."""

import pypowsybl as pp
import pytest
from pytest import approx

from rao_loopflow_plugin.host.flows._methods import Methods
from rao_loopflow_plugin.host.flows._net_positions import net_positions
from rao_loopflow_plugin.host.grid._grid import Grid

from ... import ring
from ... import writers as w
from .test_situations import BOTH_WAYS, watching
from .triangle import Triangle

RING = {"FR": 1000, "BE": 0, "DE": -1000}


def exports(network, dc, **settings):
    grid = Grid(pp.network.load_from_string("grid.uct", network) if isinstance(network, str) else network)
    parameters = pp.loadflow.Parameters(dc=dc, countries_to_balance=["DE", "GB"], **settings)
    found = net_positions(grid, Methods(grid, parameters, {}, []).base_powers)
    return approx({"BE": 0} | found, abs=1e-3 if dc else 1)


def with_island(far_end, ends="FG", **link):
    grid = Triangle().node("G").hvdc("link", *ends, 90, **link)
    if far_end != "bare":
        grid.load("G load", "G", 500)
    if far_end in ("failing", "solved"):
        grid.generator("G generator", "G", 100, most=150 if far_end == "failing" else 900)
    return grid


@BOTH_WAYS
@pytest.mark.parametrize("far_end", ["solved", "failing", "load only"])
@pytest.mark.parametrize("lcc", [False, True])
@pytest.mark.parametrize(("ends", "sent"), [("FG", 90), ("GF", -90)])
def test_an_hvdc_line_counts_in_full_whatever_becomes_of_its_far_end(far_end, ends, sent, lcc, dc):
    found = exports(with_island(far_end, ends, lcc=lcc).network, dc)
    assert found == {"FR": 600, "BE": 0, "DE": -600 + sent, "GB": -sent}


@BOTH_WAYS
def test_an_hvdc_line_to_an_island_that_is_not_asked_for(dc):
    found = exports(with_island("solved").network, dc, component_mode=pp.loadflow.ComponentMode.MAIN_SYNCHRONOUS)
    assert found == {"FR": 600, "BE": 0, "DE": -510, "GB": -90}


def test_the_ends_of_a_link_share_its_losses():
    # 90 MW go in, and 72.9 come out.
    found = exports(with_island("solved", loss=10).network, True)
    assert found == {"FR": 600 - 17.1 / 2, "BE": 0, "DE": -510, "GB": -72.9 - 17.1 / 2}


def test_the_commercial_flow_with_a_failed_far_end(rao):
    # F still exports 600 MW, and F-D is asked for 2/3 of them, though 90 leave by the link.
    result = rao.compute(**with_island("failing").files(watching("F-D")))
    assert result.split("F-D") == approx((340, 400, -60))


@BOTH_WAYS
@pytest.mark.parametrize("switches", [None, "BREAKER"])
def test_tie_lines_and_x_nodes(switches, dc):
    grid = Triangle(switches).tie("tie").boundary_line("X", "B", 70).boundary_line("open", "F", 50).open("open")
    assert exports(grid.network, dc) == {"FR": 600, "BE": 0, "DE": -530}


@BOTH_WAYS
@pytest.mark.parametrize("transformer", ["FB-BA", "BA-FB", "BA-DA", "DA-FA"])
def test_a_transformer_across_a_border(transformer, dc):
    lines = {name: x for name, x in ring.LINES.items() if set(name.split("-")) != set(transformer.split("-"))}
    assert exports(w.ucte(ring.NODES, lines, ring.PSTS | {transformer: 10}), dc) == RING


def test_a_border_transformer_gives_the_loop_flows_of_a_line(rao):
    result = rao.compute(
        network=w.ucte(ring.NODES, {"BA-DA": 10, "FA-DA": 10}, {"FA-FB": 10, "BA-FB": 10}),
        crac=w.crac([w.cnec("FA-DA", 500)]),
    )
    assert result.split("FA-DA") == approx((850, 750, 100))


@BOTH_WAYS
@pytest.mark.parametrize("transformer", ["FB-XFB", "XFB-FB"])
@pytest.mark.parametrize("paired", [True, False])
def test_a_transformer_to_an_x_node(transformer, paired, dc):
    lines = {"BA-DA": 10, "FA-DA": 10, "XFB-BA" if paired else "FB-BA": 5}
    network = w.ucte(ring.NODES | {"XFB": (None, 0 if paired else 70)}, lines, ring.PSTS | {transformer: 5})
    assert exports(network, dc) == RING | {"DE": -1000 if paired else -930}


@BOTH_WAYS
def test_a_coupler_across_a_border(dc):
    coupler = f"{w.branch('FB-BA')} 2 0.0000 0.0000"
    network = ring.network().replace(f"{w.branch('FB-BA')} 0 0.0000 10.000", coupler)
    assert coupler in network
    assert exports(network, dc) == RING


@BOTH_WAYS
def test_a_ucte_grid_that_was_saved_in_another_format(dc):
    text = w.ucte(ring.NODES, {"BA-DA": 10, "FA-DA": 10}, {"FA-FB": 10, "BA-FB": 10})
    saved = pp.network.load_from_string("grid.uct", text).save_to_string("XIIDM")
    assert exports(pp.network.load_from_string("grid.xiidm", saved), dc) == RING


@BOTH_WAYS
def test_two_countries_merged_into_one_network(dc):
    network = pp.network.create_micro_grid_be_network()
    network.merge(pp.network.create_micro_grid_nl_network())
    grid = Grid(network)
    found = net_positions(grid, Methods(grid, pp.loadflow.Parameters(dc=dc), {}, []).base_powers)
    halves = network.get_boundary_lines()
    countries = halves.voltage_level_id.map(network.get_voltage_levels().substation_id).map(
        network.get_substations().country
    )
    # Each half counts at its own terminal, so in AC a tie line's losses are in both exports.
    assert found == approx(halves.p.groupby(countries).sum().to_dict(), abs=1e-3 if dc else 3)
