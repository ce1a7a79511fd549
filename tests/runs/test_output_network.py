"""`--output-network`, judged by pypowsybl's reader and load flow."""

import json

import pypowsybl as pp
import pytest
from pytest import approx

from .. import ring
from .. import writers as w
from ..cli import two_stages
from ..host.inputs import test_internal_hvdcs as hvdc


def flow(path, line):
    network = pp.network.load(path)
    pp.loadflow.run_dc(network)
    return network.get_lines().p1[w.branch(line)]


@pytest.mark.parametrize("suffix", [".uct", ".xiidm", ".JIIDM", ".biidm", ".zip"])
def test_a_plain_load_flow_gives_our_flows(rao, suffix):
    path, crac = rao.folder / f"after{suffix}", ring.crac(None, actions=[w.switching("Close", "FA-DA-2", "close")])
    network = ring.network(lines={"FA-DA-2": 40}, open_lines=["FA-DA-2"])
    result = rao.optimise("--output-network", path, network=network, crac=crac)
    assert (result["network_actions"], result["taps"]) == (["Close"], {"PST": 16})
    assert flow(path.rename(path.with_suffix(suffix.lower())), "FA-DA") == approx(result.cnec("FA-DA")["final"]["flow"])
    assert "Warning: " not in rao.out


def test_it_has_no_curative_action(rao):
    path = rao.folder / "after.xiidm"
    result = rao.optimise("--output-network", path, network=two_stages.network(), crac=two_stages.crac())
    assert result["curative"]["C"]["taps"] == {"late PST": 10}
    assert pp.network.load(path).get_phase_tap_changers().tap.tolist() == [2]


def test_cores_preparation_stays_out_and_gives_our_flows_when_it_is_made_again(rao):
    path = rao.folder / "after.xiidm"
    network = ring.network({"XFD": (None, 0)}, {"FA-XFD": 5, "XFD-DA": 5}, open_lines=["XFD-DA"])
    result = rao.optimise("--core-cc", "--output-network", path, network=network)
    before, after = pp.network.load(rao.folder / "network.uct"), pp.network.load(path)
    assert set(after.get_identifiables().index) - {after.id} == set(before.get_identifiables().index) - {before.id}
    assert set(after.get_voltage_levels().nominal_v) == {380}
    assert sorted(after.get_boundary_lines().connected) == [False, True]
    again = rao.compute("--core-cc", network=path)
    assert again.cnec("FA-DA")["initial"]["flow"] == approx(result.cnec("FA-DA")["final"]["flow"])


@pytest.mark.parametrize("suffix", [".xiidm", ".uct"])
def test_it_has_the_generators_that_carry_an_internal_hvdc_line(rao, suffix):
    path, crac = (
        rao.folder / f"after{suffix}",
        w.cbcora([hvdc.WATCHED], variants=[hvdc.end("DP"), hvdc.end("DQ")], version=25),
    )
    files = {"network": hvdc.network(), "crac": crac, "virtual_hubs": w.core_hubs(hvdcs=["DP-DQ"])}
    rao.optimise("--core-cc", "--output-network", path, **files, glsk=None, parameters=None)
    assert flow(path, "DN-DS") == approx(350)
    generators = pp.network.load(path).get_generators()
    assert len(generators) == 3
    assert generators.loc[f"{w.node('DQ')}_generator", ["min_p", "max_p"]].tolist() == [0, 9999]


def test_what_a_format_loses_is_told(rao):
    rao.optimise("--output-network", rao.folder / "after.mat")
    assert "branches other ids" in rao.out


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("after.txt", "must end in one of"),
        ("after.uct", "cannot write this grid as UCTE"),
        ("network.uct", "is also an input"),
        ("result.json", "two outputs"),
    ],
)
def test_what_cannot_be_written_is_refused_before_the_work(rao, name, message):
    network = pp.network.create_ieee14().save_to_string()
    assert message in rao.refuses("--output-network", rao.folder / name, network=network, crac="no CRAC")


TAIL = f"##TT\n{w.branch('FA-FB')}     0 0.0000 10.000 0.000 0.000\n##E\nFR DE 1000.00\n"


def switch(element, action):
    return {"networkElementId": element, "actionType": action}


def changed_records(rao, action, grid, **decision):
    """Of the UCTE file that is written after that action. The rest of its text must be the same."""
    (path := rao.folder / "decision.json").write_text(json.dumps({"network_actions": ["it"], **decision}))
    crac = ring.crac(actions=[{"id": "it", **w.PREVENTIVE, **action}])
    result = rao.run(
        "check", "--decision", path, "--output-network", out := rao.folder / "out.uct", network=grid, crac=crac
    )
    assert "Warning: " not in rao.out
    assert flow(out, "FA-DA") == approx(result.cnec("FA-DA")["final"]["flow"])
    return [new for old, new in zip(grid.split(b"\n"), out.read_bytes().split(b"\n"), strict=True) if new != old]


@pytest.mark.parametrize(("encoding", "ending"), [("utf-8", "\n"), ("latin-1", "\r\n")])
def test_a_ucte_file_is_changed_in_its_own_text(rao, encoding, ending):
    grid = ring.network({"DB": (None, 0)}, {"FA-DA-2": 40, "DA-DB": 0, "BA-DB": 30}, open_lines=["FA-DA-2"]) + TAIL
    grid = grid.replace(f"{w.branch('DA-DB')} 0", f"{w.branch('DA-DB')} 2").replace(
        f"{w.branch('FA-DA-2')} 8", f"{w.branch('FA-DA-2')} 9"
    )
    grid = grid.replace("##N", "Génissiat\n##N").replace("\n", ending).encode(encoding)
    action = {
        "terminalsConnectionActions": [switch(w.branch("FA-DA-2"), "close")],
        "switchActions": [switch(w.branch("DA-DB"), "open")],
        "generatorActions": [{"networkElementId": f"{w.node('BA')}_generator", "activePowerValue": 312.5}],
        "loadActions": [{"networkElementId": f"{w.node('FB')}_load", "activePowerValue": 512.5}],
    }
    load, generator, line, coupler, pst = changed_records(rao, action, grid, taps={"PST": -12})
    assert (load[33:40], generator[49:56], line[20:21], coupler[20:21], pst[54:57]) == (
        b"512.500",
        b"-312.50",
        b"1",
        b"7",
        b"-12",
    )


@pytest.mark.parametrize("element", [w.branch("BA-XA"), f"{w.branch('XA-DA')} + {w.node('XA')} YNODE_{w.node('XA')}"])
def test_a_transformer_at_an_x_node_survives_and_can_be_opened(rao, element):
    grid = ring.network({"XA": (None, 0)}, {"XA-DA": 5}, {"BA-XA": 5}).encode()
    records = changed_records(rao, {"terminalsConnectionActions": [switch(element, "open")]}, grid)
    assert records[-1].startswith(f"{w.branch('BA-XA')} 8 400.0".encode())


def test_under_cores_practice_to_close_one_half_of_a_tie_line_closes_no_line(rao):
    (path := rao.folder / "decision.json").write_text('{"network_actions": ["Close"]}')
    network = ring.network({"XA": (None, 0)}, {"BA-XA": 5, "XA-DA": 5}, open_lines=["XA-DA"])
    files = {"network": network, "crac": ring.crac(actions=[w.switching("Close", "XA-DA", "close")])}
    result = rao.run(
        "check", "--core-cc", "--decision", path, "--output-network", out := rao.folder / "out.uct", **files
    )
    assert (result.split("FA-DA", "final")[0], flow(out, "FA-DA")) == approx((850, 850))
