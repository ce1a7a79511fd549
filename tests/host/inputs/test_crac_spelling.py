"""Neither our tidying nor the spelling of a number changes what a CRAC means."""

import json
import re

import pytest
from pytest import approx

from rao_loopflow_plugin.host.grid._grid import Grid
from rao_loopflow_plugin.host.inputs._network import read_network
from rao_loopflow_plugin.host.inputs.crac._json import read_crac_json
from rao_loopflow_plugin.host.model._usage import UsageLimit

from ... import ring
from ... import writers as w

MW_PER_KILOAMPERE = 658.1793  # at 380 kV


@pytest.mark.parametrize(("high", "tap"), [("3.0", 3), ("3e0", 3), ('" 3.00"', 3), ("1e30", 10), ("null", 10)])
def test_a_tap_bound_however_it_is_spelt(rao, high, tap):
    crac = json.dumps(ring.crac(psts=[w.pst("PST", "FA-FB", -3.0, "HIGH")])).replace('"HIGH"', high)
    assert rao.optimise(crac=crac)["taps"] == {"PST": tap}


def test_a_group_however_its_number_is_spelt(rao):
    psts = [w.pst("P", "FA-FB", groupId=7), w.pst("Q", "FA-FB-2", -2, 2, groupId=7.0)]
    assert rao.optimise(network=ring.network(psts={"FA-FB-2": 10}), crac=ring.crac(psts=psts))["taps"] == {
        "P": 2,
        "Q": 2,
    }


def setting_the_tap(tap):
    steps = [{"networkElementId": w.branch("FA-FB"), "tapPosition": tap}]
    return ring.crac(psts=[], actions=[{"id": "Set", **w.PREVENTIVE, "phaseTapChangerTapPositionActions": steps}])


def test_a_tap_position_with_a_point(rao):
    assert rao.optimise(crac=setting_the_tap(4.0))["final"]["min_margin"] == approx(-350 + ring.shift(4))


@pytest.mark.parametrize(
    ("crac", "words"),
    [
        (ring.crac(psts=[w.pst("PST", "FA-FB", high=3.5)]), "action 'PST': a range's max is 3.5"),
        (ring.crac(psts=[w.pst("PST", "FA-FB", low="-3,0")]), "action 'PST': a range's min is '-3,0'"),
        (ring.crac(psts=[w.pst("PST", "FA-FB", high=True)]), "action 'PST': a range's max is True"),
        (setting_the_tap(4.5), "action 'Set': tapPosition is 4.5"),
        (ring.crac(**{"ra-usage-limits-per-instant": [{"instant": "preventive", "max-ra": 1.5}]}), "max-ra is 1.5"),
        (ring.crac(cnecs=[w.cnec("BA-DA", 900, Optimized=False)]), "'optimized' stands twice"),
    ],
)
def test_a_number_that_the_import_would_drop_or_round(rao, crac, words):
    assert words in rao.refuses(crac=crac)


def test_what_is_handed_to_the_import(tmp_path):
    (path := tmp_path / "ring.uct").write_text(ring.network())
    theirs = {"Theirs": {"Name": " a ", "kind": "b", "min": "007", "id": 1}}
    limits = [{"instant": "Preventive", "Max-RA": "2", "max-pst-per-tso": {" FR ": 1.0}}]
    cnec = w.cnec("BA-DA", 900, optimized=1, monitored="0", extensions=theirs)
    crac = w.crac([cnec], [w.pst("PST", "FA-FB", groupId=7)], **{"ra-usage-limits-per-instant": limits})
    file = read_crac_json(json.dumps(crac), path, Grid(read_network(path)))
    assert file.extensions == {"BA-DA": theirs}
    assert file.usage_limits == [("Preventive", (UsageLimit("actions", 2), UsageLimit("psts", 1, "FR")))]
    for part in ('"optimized":true,"monitored":false', '"groupId":"7"'):
        assert part in file.content.decode()


def test_ids_that_differ_only_in_their_spaces_stay_apart(rao):
    # Without BA-DA, FA-DA carries all that Germany takes; without FA-FB, what FB takes as well.
    cnecs = [w.cnec("FA-DA ", 2000, after="N-1"), w.cnec("FA-DA  ", 2000, after="N-1 ")]
    crac = ring.crac(cnecs=cnecs, contingencies={"N-1": [w.branch("BA-DA")], "N-1 ": [w.branch("FA-FB")]})
    result = rao.compute(crac=crac)
    assert [result.split(name)[0] for name in ("FA-DA", "FA-DA ", "FA-DA  ")] == approx([850, 1000, 1400])


def test_imax_and_nominal_voltage_are_the_grids(rao):
    cnec = w.cnec("BA-DA", 0.5, unit="percent_imax", iMax=[1.0], NominalV=225)
    result = rao.compute(crac=ring.crac(cnecs=[cnec]))
    assert result.cnec("BA-DA")["initial"]["margin"] == approx(2.5 * MW_PER_KILOAMPERE - 150)


def watching(*lines, pst="FA-FB"):
    return w.cbcora([w.critical_branch(line, line, 1000, 70) for line in lines], pst)


@pytest.mark.parametrize("name", ["FA____1", " fa____1 ", "fa____11"])
def test_seven_letters_are_a_wildcard(rao, name):
    result = rao.optimise(crac=watching("FA-DA").replace("FA____11", name))
    assert result["initial"]["min_margin"] == approx(MW_PER_KILOAMPERE - 850)
    assert (result["taps"], result["warnings"]) == ({"PST": 12}, [])


@pytest.mark.parametrize("name", ["DA____1 ", "Da____11"])
def test_a_node_that_ends_in_a_blank_or_has_small_letters(rao, name):
    # Its neighbour differs only in that, and takes none of the load.
    network = ring.network({"DZ": (None, 0)}, {"FA-DZ": 10}).replace("DA____11", name).replace("DZ____11", "DA____11")
    crac = watching("FA-DA").replace("DA____11", name)
    result = rao.compute(network=network, crac=crac, glsk=ring.glsk(DE=None))
    assert result.split("FA-DA - preventive")[0] == approx(850)


@pytest.mark.parametrize(
    "retype",
    [
        lambda text: text.replace("<max>16<", "<max>3.0<"),
        lambda text: text.replace("<max>16<", "<max>+3<").replace("<imaxA>1000<", "<imaxA>1.0E3<"),
        lambda text: re.sub(' xsi:noName[^>]*"', "", text.replace("<max>16<", "<max>3<")),
    ],
    ids=["a point", "an exponent", "no schema"],
)
def test_a_cbcora_however_it_is_spelt(rao, retype):
    # The file names the PST as the grid does, so its taps keep their sign.
    result = rao.optimise(crac=retype(watching("FA-DA")))
    assert result["final"]["min_margin"] == approx(MW_PER_KILOAMPERE - 850 + ring.shift(3))


@pytest.mark.parametrize(
    "retype",
    [
        lambda text: text.replace(' name="PST"', ' name=" "'),
        lambda text: text.replace(' xmlns="flowbased"', ""),
        lambda text: re.sub("(<branch[^>]*>)(<range>.*</range>)", r"\2\1", text.replace("-17.xsd", "-23.xsd")),
    ],
    ids=["a blank name", "no namespace", "the range before the branch"],
)
def test_a_cbcora_however_it_is_laid_out(rao, retype):
    assert rao.optimise(crac=retype(watching("FA-DA")))["taps"] == {"PST": 12}


def test_cbcora_ids_that_differ_only_in_their_spaces(rao):
    crac = w.cbcora([w.critical_branch("a", "FA-DA", 1000, 70), w.critical_branch("a ", "FB-BA", 1000, 70)], "FA-FB")
    result = rao.compute(crac=crac)
    assert [result.split(f"{name} - preventive")[0] for name in ("a", "a ")] == approx([850, 150])


@pytest.mark.parametrize("limit", ["NaN", "INF", "-700"])
def test_a_cbcora_limit_that_the_import_would_replace(rao, limit):
    assert "the imaxA of 'FA-DA' is " in rao.refuses(crac=watching("FA-DA").replace(">1000<", f">{limit}<"))


def test_a_fault_in_another_hour_of_a_cbcora_does_no_harm(rao):
    night = w.critical_branch("a", "FA-DA", "NaN", 70, during="2026-01-07T23:00Z/2026-01-08T05:00Z")
    day = w.critical_branch("a", "FA-DA", 1000, 70, during="2026-01-08T05:00Z/2026-01-08T23:00Z")
    result = rao.compute("--timestamp", w.NOON, crac=w.cbcora([night, day], "FA-FB"))
    assert result["initial"]["min_margin"] == approx(MW_PER_KILOAMPERE - 850)


def test_a_cbcora_of_an_unknown_version(rao):
    assert "CBCORA of version 12" in rao.refuses(crac=watching("FA-DA").replace("-17.xsd", "-12.xsd"))


def pst_at_the_border(line):
    lines = {"FA-FB": 10, "BA-DA": 10, "FA-DA": 10, line: 5}
    return w.ucte(ring.NODES | {"XFB": (None, 0)}, lines, {"FB-XFB": 5})


@pytest.mark.parametrize(("line", "sign"), [("XFB-BA", 1), ("BA-XFB", -1)])
def test_a_cbcora_line_to_the_x_node_of_a_pst(rao, line, sign):
    result = rao.compute(network=pst_at_the_border(line), crac=watching(line, pst="FB-XFB"))
    # pypowsybl puts a stub of 0.05 ohm between the PST and the X-node.
    assert result["initial"]["min_margin"] == approx(MW_PER_KILOAMPERE - sign * 150 * 40 / 40.05)


@pytest.mark.parametrize(("watched", "flow"), [("FB-XFB", 1), ("XFB-FB", -1)])
def test_a_cbcora_watches_and_loses_a_pst_at_an_x_node(rao, watched, flow):
    branches = [w.critical_branch("a", watched, 1000, 70), w.critical_branch("b", "FA-DA", 1000, 70, outage=watched)]
    crac = w.cbcora(branches, "FB-XFB").replace("XFB___11", "XFB___1")
    result = rao.compute(network=pst_at_the_border("XFB-BA"), crac=crac)
    assert result.cnec("a - preventive")["initial"]["margin"] == approx(MW_PER_KILOAMPERE - flow * 150 * 40 / 40.05)
    assert result.split("b - outage")[0] == approx(1000)


def test_a_cbcora_tie_line_without_any_limit(rao):
    network = pst_at_the_border("XFB-BA").replace("5.0000 0.000000   5000", "5.0000 0.000000")
    assert "has no current limit" in rao.refuses(network=network, crac=watching("XFB-BA", pst="FB-XFB"))
