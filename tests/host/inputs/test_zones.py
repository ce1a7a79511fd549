"""GLSKs, hubs and the names of zones, on the ring of ring.py with a second generator in France, at FB.

France exports 1,000 MW to Germany. FB-BA carries a quarter of what FA sends, and half of what FB does.
"""

import json
import re

import pytest
from pytest import approx

from rao_loopflow_plugin.host.grid._grid import Grid
from rao_loopflow_plugin.host.inputs._hubs import read_hubs
from rao_loopflow_plugin.host.inputs._network import read_network
from rao_loopflow_plugin.host.inputs._zones import read_zones

from ... import ring
from ... import writers as w

NODES = {"FA": (1200, 100), "FB": (400, 500)}
NETWORK = ring.network(NODES)
FA, FB, FB_LOAD = "FA____11_generator", "FB____11_generator", "FB____11_load"


def key_of_fb(result):
    return (result.split("FB-BA")[1] - 250) / 250


def french(*series):
    return ring.glsk(*series, FR=None)


def one_series(*series):
    """The blocks of all, in the first."""
    blocks = [re.search(r"(?s)<\w+_Block>.*_Block>", one)[0] for one in series]
    return series[0].replace(blocks[0], "".join(blocks))


def whole_country(**options):
    return w.gsk("FR", [], **options).replace("AutoGSK", "CountryGSK")


def cim(blocks, curve="A03"):
    others = {at: w.sk_block() for at in range(1, 25)} if curve == "A01" else w.sk_block()
    return w.cim_glsk(curve, BE=others, DE=others, FR=blocks)


@pytest.mark.parametrize(
    ("glsk", "key"),
    [
        (french(w.gsk("FR", ["FA"], share=60), w.gsk("FR", {"FA": 1, "FB": 1}, share=40)), 0.2),
        (french(*(w.gsk("FR", [node], share=20) for node in ("FA", "FB", "FA", "FB", "FB"))), 0.6),
        (french(w.gsk("FR", ["FA", "FB"], share=80), w.gsk("FR", ["FA", "FB"], kind="Z05", share=20)), 0.2 + 1 / 6),
        (french(w.gsk("FR", {"FA": 0.3, "FB": 0.4, "FX": 0.3}).replace("FX", "FA")), 0.4),
        (french(w.gsk("FR", ["FA", "FB", "FB"])), 800 / 2000),
        (french(one_series(w.gsk("FR", {"FA": 0.8}), w.gsk("FR", {"FB": 0.2}))), 0.2),
        (french(one_series(w.gsk("FR", ["FA"], share=40), w.gsk("FR", ["FB"])), w.gsk("FR", ["FA"], share=60)), 0.1),
        (french(w.gsk("FR", ["FA"]), w.gsk("FR", ["FB"], share=0)), 0),
        (french(whole_country(share=40), whole_country(kind="Z05", share=60)), 0.1 + 0.5),
        (french(w.gsk("FR", [])), 0.25),
        (cim(w.sk_block()), 0.25),
        (cim(w.sk_block(kind="A05")), 5 / 6),
        (cim(w.sk_block([FA, FB.lower(), f"_{FB}"])), 0.4),
        (cim(w.sk_block({"FA____11": 70, FB: 30})), 0.3),
        (
            cim(w.sk_block(share=0.4) + w.sk_block({FA: 1}, share=0.5) + w.sk_block([FB_LOAD], kind="A05", share=0.1)),
            0.2,
        ),
    ],
    ids=range(15),
)
def test_series_blocks_and_nodes_add_up(rao, glsk, key):
    result = rao.compute(network=NETWORK, glsk=glsk)
    assert (key_of_fb(result), result["warnings"]) == (approx(key, abs=1e-9), [])


@pytest.mark.parametrize(
    ("glsk", "key", "words"),
    [
        (french(w.gsk("FR", ["FA"], share=30), w.gsk("FR", ["FB"], share=10)), 0.25, "add up to 40 %"),
        (french(w.gsk("FR", ["FB"], share=70), w.gsk("FR", ["FX"], share=30)), 1, "add up to 70 %"),
        (french(one_series(w.gsk("FR", ["FA"]), w.gsk("FR", {"FB": 7}))), 0.5, "blocks of 2 styles"),
        (cim(w.sk_block([FA, FB_LOAD])), 0, f"{FB_LOAD!r} have no generator or load of their kind"),
    ],
    ids=range(4),
)
def test_what_is_scaled_or_left_out_gets_a_warning(rao, glsk, key, words):
    result = rao.compute(network=NETWORK, glsk=glsk)
    assert key_of_fb(result) == approx(key, abs=1e-9)
    assert result.warns(words)


@pytest.mark.parametrize(
    ("curve", "hour", "key"), [("A03", "02:59", 0), ("A03", "03:00", 1), ("A03", "23:59", 1), ("A01", "03:59", 1)]
)
def test_a_cim_point_holds_as_its_curve_says(rao, curve, hour, key):
    glsk = cim({4: w.sk_block([FB]), 1: w.sk_block([FA])}, curve)
    result = rao.compute("--timestamp", f"2026-01-08T{hour}+01:00", network=NETWORK, glsk=glsk)
    assert key_of_fb(result) == approx(key, abs=1e-9)
    assert "depends on time" in rao.refuses(glsk=glsk)


def test_a_cim_point_of_fixed_length_ends(rao):
    result = rao.compute("--timestamp", w.NOON, glsk=cim(w.sk_block(), "A01"))
    assert result.warns(w.EIC["FR"], "no connected injection at the timestamp")


@pytest.mark.parametrize("glsk", [ring.glsk(FR=["FB"]), cim(w.sk_block([FB]))], ids=["UCTE", "CIM"])
def test_a_glsk_that_states_no_validity_has_that_of_its_blocks(rao, glsk):
    glsk = re.sub("<(GSKTimeInterval|time_Period).*", "", glsk)
    assert key_of_fb(rao.compute("--timestamp", w.NOON, network=NETWORK, glsk=glsk)) == approx(1)
    assert "is valid from 2026-01-07T23:00" in rao.refuses("--timestamp", "2026-01-09T12:00Z", glsk=glsk)


WITH_X_NODE = ring.network({"FA": (1600, 0), "XHUB": (None, 200)}, {"FB-XHUB": 1})


@pytest.mark.parametrize(
    "glsk", [ring.glsk(FR={"FA": 1, "XHUB": 3}), cim(w.sk_block({FA: 1, w.branch("FB-XHUB"): 3}))], ids=["UCTE", "CIM"]
)
def test_an_x_node_in_a_glsk(rao, glsk):
    result = rao.compute(network=WITH_X_NODE, glsk=glsk, refprog=w.refprog({("FR", "DE"): 1000}))
    assert key_of_fb(result) == approx(0.75)


@pytest.mark.parametrize(
    ("glsk", "words"),
    [
        (cim(w.sk_block().replace("B42", "B45")), "'B45' (merit order), which is not supported"),
        (cim(w.sk_block(kind="B14")), "psrType 'B14'"),
        (cim(w.sk_block([FA]).replace("B42", "B43")), f"defaultCapacity of {FA!r} is ''"),
        (cim(w.sk_block(share="0,5")), "quantity.quantity of 10YFR-RTE------C is '0,5'"),
        (cim({25: w.sk_block()}), "has 24 steps"),
        (cim(w.sk_block(), "A02"), "curveType 'A02'"),
        (french(w.gsk("FR", ["FA"], share=-5)), "a share of -5 %"),
        (ring.glsk().replace("AutoGSK", "MeritOrderGSK"), "MeritOrderGSK_Block, which is not supported"),
        (ring.glsk().replace("AutoNodes", "AutoNode"), "holds <AutoNode>"),
        (ring.glsk(w.gsk("17Y-SOMEWHERE--1", [])), "is not known as one"),
        (
            "<GSKDocument><TimeSeries><ManualGSKBlock/></TimeSeries></GSKDocument>",
            "is a CSE GLSK, a format that is not",
        ),
    ],
    ids=range(11),
)
def test_a_glsk_without_clear_keys_is_refused(rao, glsk, words):
    error = rao.refuses(glsk=glsk)
    assert "glsk.xml: " in error
    assert words in error


TENNET, AMPRION, DE_LU, DE = "10YDE-EON------1", "10YDE-RWENET---I", "10Y1001A1001A82H", w.EIC["DE"]
SLACK_IN_FR = w.parameters(load_flow={"countriesToBalance": ["FR"]})
BOTH_AREAS = [w.gsk(TENNET, ["DA"], share=60), w.gsk(AMPRION, ["BA"], share=40)]


@pytest.mark.parametrize(
    ("series", "imports", "shares"),
    [
        ([w.gsk(DE, ["DA"])], {AMPRION: 1000}, {DE: 250}),
        ([w.gsk(DE, ["DA"])], {AMPRION: 300, TENNET: 300, DE: 200, DE_LU: 200}, {DE: 250}),
        ([w.gsk(TENNET, ["DA"])], {DE: 1000}, {DE: 250}),
        ([w.gsk(TENNET, ["DA"])], None, {DE: 250}),
        ([w.gsk(DE, ["DA"]), w.gsk(TENNET, ["BA"])], None, {DE: 250}),
        ([w.gsk(DE, ["DA"]), w.gsk(TENNET, ["BA"])], {AMPRION: 600, TENNET: 400}, {DE: 600 / 4, TENNET: 400 / 2}),
        (BOTH_AREAS, {DE: 1000}, {DE: 600 / 4 + 400 / 2}),
        (BOTH_AREAS, None, {DE: 600 / 4 + 400 / 2}),
        (
            [w.gsk(TENNET, ["DA"]), w.gsk(AMPRION, ["BA"])],
            {TENNET: 200, AMPRION: 800},
            {TENNET: 200 / 4, AMPRION: 800 / 2},
        ),
    ],
)
def test_germany_is_one_zone_unless_both_files_part_it(rao, series, imports, shares):
    # With the slack at FA, France's own share is 0.
    refprog = imports and w.refprog({("FR", area): power for area, power in imports.items()})
    result = rao.compute(glsk=ring.glsk(*series, DE=None, BE=None), refprog=refprog, parameters=SLACK_IN_FR)
    assert result.cnec("FB-BA")["commercial_flow_by_zone"] == approx({w.EIC["FR"]: 0, **shares}, abs=1e-6)
    assert result["warnings"] == []


def test_two_eics_of_another_country(rao):
    glsk = ring.glsk(w.gsk("10YCH-SWISSGRIDZ", ["DA"]), DE=None)
    refprog = w.refprog({("FR", "10YCH-SWISSGRIDZ"): 400, ("FR", "10YCB-SWITZERL-D"): 600})
    assert rao.compute(glsk=glsk, refprog=refprog).split("FB-BA")[1] == approx(250)


def json_hubs(*nodes, eic="HUB"):
    return {"marketAreas": [], "virtualHubs": [{"code": "Link", "eic": eic, "nodeName": node} for node in nodes]}


HUB_FILES = {"network": WITH_X_NODE, "refprog": w.refprog({("FR", "DE"): 1000, ("FR", "HUB"): 200})}


@pytest.mark.parametrize(
    ("hubs", "commercial", "warning"),
    [
        (json_hubs("XHUB__11"), 250 - 200 / 4, None),
        ({"VirtualHubs ": [{"EIC": " hub", "NodeName": "xhub__11 "}]}, 250 - 200 / 4, None),
        (json_hubs("XHUB__11", None), 250 - 200 / 4, "has no NodeName"),
        (json_hubs("XHUB__11", "FA____11"), 250 - 100 / 4, "stands at several nodes"),
    ],
)
def test_hubs_in_json(rao, hubs, commercial, warning):
    # The hub takes its power at FB. A quarter of what FA sends there goes the long way, against FB-BA.
    result = rao.compute(**HUB_FILES, virtual_hubs=hubs)
    assert result.split("FB-BA")[1] == approx(commercial)
    assert result.warns(warning) if warning else not result["warnings"]


@pytest.mark.parametrize(
    ("hubs", "words"),
    [
        ({"hubs": []}, 'it lacks "virtualHubs"'),
        ({"virtualHubs": ["HUB"]}, "is not a list of objects"),
        (json_hubs("XHUB__11", eic=None), "'Link' has no EIC"),
    ],
)
def test_bad_hubs(rao, hubs, words):
    assert words in rao.refuses(**HUB_FILES, virtual_hubs=hubs)


def test_zones_by_iso_code_eic_or_hub_code(tmp_path):
    files = {"ring.uct": WITH_X_NODE, "glsk.xml": ring.glsk(), "hubs.json": json.dumps(json_hubs("XHUB__11"))}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    network, glsk, hubs = (tmp_path / name for name in files)
    zoning = read_zones(glsk, read_hubs(hubs), None, Grid(read_network(network)), None, [], ["FR", DE_LU, "LINK", "NL"])
    assert zoning.named == {"FR": w.EIC["FR"], DE_LU: DE, "LINK": "HUB"}
    assert zoning.zones["HUB"] == {w.branch("FB-XHUB"): 1}
