"""How a UCTE file may end, and what is said of one that pypowsybl refuses."""

import pypowsybl as pp
import pytest
from pytest import approx

from ... import ring
from ... import writers as w

GRID = ring.network()
PST = w.branch("FA-FB")


def ending_in(block):
    """The ring with that block last, and no line break after it."""
    start = GRID.index(block + "\n")
    end = GRID.index({"##N": "##L", "##L": "##T", "##T": "##R"}[block])
    return (GRID[:start] + GRID[end:] + GRID[start:end]).rstrip("\n")


@pytest.mark.parametrize(
    "network",
    [
        GRID.rstrip("\n"),
        *(ending_in(block) for block in ("##N", "##L", "##T")),
        GRID + f"##TT\n{PST}   0 0.0000 10.000 0.000 0.000",
        GRID + "##E\nFR DE 1000.00",
        GRID + "##C\nok",
        GRID + "##TT",
        GRID.replace("##N", " ## Lines follow the nodes\n ##Limits are in A\n##N"),
        GRID.partition("\n")[2],
        GRID.replace(" 2007.05.01", ""),
    ],
    ids=["R", "N", "L", "T", "TT", "E", "C", "a header", "an indented comment", "no comment block", "no version"],
)
def test_a_whole_file(rao, network):
    result = rao.optimise(network=network)
    others = [warning for warning in result["warnings"] if "##TT table" not in warning]
    assert (result["final"]["min_margin"], others) == (approx(-350 + ring.shift(10)), [])


SPARE_LINE = f"\n{w.branch('BA-DA-2')} 8 0.0000 10.000 0.000000"


@pytest.mark.parametrize(
    "network",
    [
        *(ending_in("##L") + SPARE_LINE + end for end in ("", "  ", " 500", "  500 ")),
        ending_in("##L") + SPARE_LINE[:-5],
        ending_in("##L") + SPARE_LINE[:-1] + "   5000",
        GRID.removesuffix("         SYMM\n"),
        GRID.removesuffix("    SYMM\n"),
        GRID + f"##N\n##ZFR\n{w.node('FZ')} {'':12} 0 0        0.00000 0.00000",
    ],
    ids=range(9),
)
def test_a_last_record_that_may_be_whole_gets_a_warning(rao, network):
    result = rao.compute(network=network)
    assert result.split("FA-DA")[0] == approx(850)
    assert result.warns("network.uct", "cut short")


@pytest.mark.parametrize(
    "network",
    [GRID[:-3], GRID[:-22], ending_in("##L")[:-2], ending_in("##T")[:-20], ending_in("##N")[:-60], GRID + "##"],
)
def test_a_last_record_that_is_cut(rao, network):
    assert "ends in mid-record" in rao.refuses(network=network)


def test_records_that_the_import_drops_get_a_warning(rao):
    # The later line has 50 ohm, so the ring has 80: FA-DA carries 70 of every 80 MW for DA, and 10 of those for FB.
    network = GRID.replace("##T", f"{w.branch('BA-DA')} 0 0.0000 50.000 0.000000   5000\n##T")
    result = rao.compute(network=network + GRID.splitlines()[-1].replace(PST, w.branch("FA-FB-2")) + "\n")
    assert result.split("FA-DA")[0] == approx((70 * 1000 + 10 * 400) / 80)
    assert result.warns(f"several records for {w.branch('BA-DA')!r}")
    assert result.warns(f"regulations {w.branch('FA-FB-2')!r}")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1500.00", "1500,00", "line 9: the Pload in columns 34 to 40 is '1500,00'"),
        ("BA____11 DA____11 1 0", "BA____11 DX____11 1 0", "line 12: the node 'DX____11' is not in the ##N block"),
        ("BA____11 DA____11 1 0", "BA____11 DA____11 1  ", "line 12: the status in column 21 is ''"),
        ("0.0000   5000", "0.0000 5000.5", "line 15: the current limit in columns 71 to 76 is '5000.5'"),
        ("SYMM", "BOTH", "line 17: the regulation type in columns 65 to 68 is 'BOTH'"),
    ],
)
def test_a_refusal_names_the_line(rao, old, new, words):
    assert f"network.uct: {words}" in rao.refuses(network=GRID.replace(old, new))


def test_a_table_of_taps_is_dropped_with_a_warning(rao):
    table = f"##TT\n{w.branch('FA-FB')}     0 0.0000 18.000 0.000 0.000\n"
    result = rao.compute(network=ring.network() + table)
    assert result.split("FA-DA")[0] == pytest.approx(850)
    assert result.warns("##TT", w.branch("FA-FB"))


@pytest.mark.parametrize(
    ("x_node", "said"), [((None, 300), "takes 300.0 MW"), ((120, 20), "gives 100.0 MW"), ((None, 0), None)]
)
@pytest.mark.parametrize("by_transformer", [False, True])
def test_the_injection_at_an_x_node_with_two_lines_is_named(rao, x_node, said, by_transformer):
    first = {"BA-XA": 5}
    network = ring.network(
        {"XA": x_node}, {"XA-DA": 5} | ({} if by_transformer else first), first if by_transformer else {}
    )
    result = rao.compute(network=network)
    assert result.warns(f"two lines: {w.node('XA')} ({said}).") if said else not result.warns("X-node")


OPTION = "import-export-parameters-default-value:\n  ucte.import.combine-phase-angle-regulation: {}\n"


def with_both_regulations():
    return ring.network().replace(
        f"{'':20} 0.68 90.00 16 0         SYMM", "  2.00  8   6        0.68 90.00 16  10       ASYM"
    )


@pytest.mark.parametrize("value", ["true", "false"])
def test_the_import_options_of_a_configuration_apply(rao, value):
    def plain(option):
        options = {"ucte.import.combine-phase-angle-regulation": option}
        network = pp.network.load_from_string("grid.uct", with_both_regulations(), options)
        pp.loadflow.run_dc(network)
        return network.get_lines().p1[w.branch("FA-DA")]

    (config := rao.folder / "config.yml").write_text(OPTION.format(value))
    assert abs(plain("true") - plain("false")) > 5
    assert rao.compute(network=with_both_regulations(), parameters=config).split("FA-DA")[0] == pytest.approx(
        plain(value)
    )


def test_other_import_options_are_refused_or_named(rao):
    (config := rao.folder / "config.yml").write_text(OPTION.format("maybe"))
    assert "config.yml: ucte.import.combine-phase-angle-regulation: 'maybe'" in rao.refuses(parameters=config)
    config.write_text(OPTION.format("true") + "  iidm.import.cgmes.convert-boundary: true\n")
    assert rao.compute(parameters=config).warns("'iidm.import.cgmes.convert-boundary' are not applied")
