"""Files as people save them give the clean result; broken ones exit 2 and are named."""

import json
import math
import re

import pypowsybl as pp
import pytest
from pytest import approx

from ... import ring
from ... import writers as w

GRID = ring.network({"FA": (1600, 0), "XHUB": (None, 200)}, {"FB-XHUB": 1})
CLEAN = {
    "network": GRID,
    "crac": json.dumps(ring.crac(), indent=1),
    "glsk": ring.glsk(FR={"FA": 1}),
    "parameters": json.dumps(w.parameters(pst_penalty_cost=0.01), indent=1),
    "refprog": w.refprog({("FR", "DE"): 1000, ("FR", "HUB"): 200}),
    "virtual_hubs": w.hubs(HUB="XHUB"),
}
CBCORA = w.cbcora([w.critical_branch("FA-DA", "FA-DA", 700, 0), w.critical_branch("FB-BA", "FB-BA", 2279, 90)], "FA-FB")
XIIDM = pp.network.load_from_string("ring.uct", GRID).save_to_string("XIIDM")
SAMPLES = [*CLEAN.items(), ("crac", CBCORA), ("network", XIIDM)]
every_file = pytest.mark.parametrize(("option", "text"), SAMPLES, ids=[*CLEAN, "cbcora", "xiidm"])
xml_files = pytest.mark.parametrize(("option", "text"), SAMPLES[2:3] + SAMPLES[4:], ids=range(5))


def assert_clean_result(rao, option, content):
    result = rao.optimise(**CLEAN | {option: content})
    limit = next(cnec for cnec in result["cnecs"] if cnec["id"].startswith("FB-BA"))
    assert (result["taps"], result["warnings"]) == ({"PST": 10}, [])
    assert limit["final"]["loop_flow"] == approx(ring.shift(10) - 100)


@every_file
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends(rao, option, text, encoding):
    assert_clean_result(rao, option, ("\n " + text).replace("\n", " \r\n").encode(encoding))


@pytest.mark.parametrize("option", ["crac", "parameters"])
@pytest.mark.parametrize(
    "retype",
    [
        lambda text: re.sub(r": (-?[\d.]+|true|false)", r': " \1"', text),
        lambda text: re.sub(r'"([\w-]+)":', lambda key: f'"{key[1].upper()} ":', text),
        lambda text: re.sub(r': "([^"]+)"', r': " \1 "', text),
        lambda text: re.sub(r'("(?!id)\w+": )("[^"]+")', lambda pair: pair[1] + pair[2].swapcase(), text),
        lambda text: json.dumps(json.loads(text), sort_keys=True),
        lambda text: json.dumps(json.loads(text, object_pairs_hook=lambda pairs: dict(sorted(pairs, reverse=True)))),
        lambda text: json.dumps(json.loads(text, parse_int=float)),
        lambda text: re.sub(r'"name": "[^"]*",', "", text),
    ],
    ids=["quoted numbers", "keys", "padded values", "letter case", "sorted", "reversed", "1.0 for 1", "no name"],
)
def test_json_as_people_type_it(rao, option, retype):
    assert_clean_result(rao, option, retype(CLEAN[option]))


@pytest.mark.parametrize(("option", "text"), SAMPLES[2:3] + SAMPLES[4:7], ids=range(4))
def test_xml_with_stray_spaces_and_other_letter_case(rao, option, text):
    attributes = "from|to|type" if option == "crac" else "v|Eic|NodeName"
    text = re.sub(f' ({attributes})="([^"]+)"', lambda pair: f' {pair[1]}=" {pair[2].lower()} "', text)
    assert_clean_result(rao, option, re.sub(r">(\w+)</", lambda value: f"> {value[1].swapcase()} </", text))


def test_legacy_code_pages(rao):
    assert_clean_result(rao, "network", GRID.replace("FA____11" + " " * 7, "FA____11 Orléan").encode("cp1252"))
    glsk = CLEAN["glsk"].replace("UTF-8", "ISO-8859-1").replace('GSK_Name v="', 'GSK_Name v="é')
    assert_clean_result(rao, "glsk", glsk.encode("latin-1"))
    assert "line 4 is not UTF-8" in rao.refuses(crac=CLEAN["crac"].replace("Made", "Créé").encode("cp1252"))


@every_file
def test_missing_empty_truncated_and_binary_files(rao, tmp_path, option, text):
    broken = [tmp_path / f"{option}.none", "", " \n", text[: len(text) // 2], text[:-75], bytes(range(256))]
    for content in broken:
        assert f"{option}." in rao.refuses(**CLEAN | {option: content})
    assert str(tmp_path) in rao.refuses(**CLEAN | {option: tmp_path})


@every_file
def test_swapped_files(rao, option, text):
    for other in CLEAN.keys() - {option}:
        assert f"{other}." in rao.refuses(**CLEAN | {other: text})


@xml_files
def test_xml_entities_are_refused(rao, option, text):
    declaration, body = text.split("\n", 1)
    error = rao.refuses(**CLEAN | {option: f'{declaration}\n<!DOCTYPE a [<!ENTITY b "c">]>\n{body}'})
    assert "XML entities are refused" in error


@every_file
def test_too_large_a_file(rao, tmp_path, option, text):
    with (huge := tmp_path / "huge").open("wb") as file:
        file.truncate(513 * 2**20)
    assert "huge: is larger than the limit" in rao.refuses(**CLEAN | {option: huge})
    huge.unlink()


@pytest.mark.parametrize("option", CLEAN)
def test_too_deep_a_file(rao, option):
    deep = '{"a": ' + "[" * 100_000 if option in ("crac", "parameters") else "<a>" * 100_000
    assert "nested more than 64 levels" in rao.refuses(**CLEAN | {option: deep})


def test_the_deepest_xml(rao):
    def nested(levels):
        return CLEAN["glsk"].replace("</GSKDocument>", "<a>" * levels + "</a>" * levels + "</GSKDocument>")

    assert_clean_result(rao, "glsk", nested(63))
    assert "nested more than 64 levels" in rao.refuses(**CLEAN | {"glsk": nested(64)})


def test_brackets_in_text_are_no_nesting(rao):
    assert_clean_result(rao, "crac", json.dumps(ring.crac(name='\\"' + "[" * 100)))


def with_cnec(**fields):
    return ring.crac(cnecs=[w.cnec("BA-DA", 900) | fields])


TAP_STEPS = [{"networkElementId": w.branch("FA-FB"), "tapPosition": 99}]
TAP_99 = {"id": "Tap", **w.PREVENTIVE, "phaseTapChangerTapPositionActions": TAP_STEPS}


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"crac": ring.crac("much")}, "crac.json: CNEC 'FB-BA': the loop-flow threshold is 'much'"),
        ({"crac": ring.crac(cnecs=[w.cnec("FA-DX", 1)])}, "crac.json: .*FA____11 DX____11 1 was not found"),
        ({"crac": ring.crac(cnecs=[w.cnec("FA-DA", 1)])}, "crac.json: .*already existing ID - FA-DA"),
        ({"crac": ring.crac(contingencies={"N-1": ["nothing"]})}, "crac.json: .*nothing"),
        ({"crac": ring.crac(actions=[w.switching("Open", "FA-DX")])}, "crac.json: .*DX____11"),
        ({"crac": ring.crac(psts=[w.pst("PST", "FA-DA")])}, "crac.json: .*FA____11 DA____11 1"),
        ({"crac": ring.crac(actions=[TAP_99])}, "crac.json: .*99.*the action 'Tap'"),
        ({"crac": ring.crac(cnecs=[w.cnec("BA-DA", math.nan)])}, "crac.json: CNEC 'BA-DA': a threshold's min is nan"),
        ({"crac": with_cnec(reliabilityMargin=math.nan)}, "crac.json: CNEC 'BA-DA': reliabilityMargin is nan"),
        ({"crac": with_cnec(reliabilityMargin=math.inf)}, "crac.json: CNEC 'BA-DA': reliabilityMargin is inf"),
        ({"crac": with_cnec(reliabilityMargin="1,5")}, "crac.json: CNEC 'BA-DA': reliabilityMargin is '1,5'"),
        ({"crac": with_cnec(optimized="yes")}, "crac.json: CNEC 'BA-DA': optimized is 'yes'"),
        ({"crac": ring.crac() | {"version": 2.1}}, 'crac.json: lacks its "id" or its "version"'),
        ({"crac": w.crac([])}, "crac.json: has no flow CNEC"),
        ({"crac": CBCORA.replace("<imaxA>700", "<imaxA>7,0")}, "crac.json: .*7,0"),
        ({"parameters": w.parameters(loop_flow_cost=1)}, "parameters.json: parameter loop-flow-cost: unknown key"),
        ({"parameters": w.parameters(relative_mip_gap="1,5")}, "parameters.json: relative-mip-gap: '1,5'"),
        ({"parameters": w.parameters(dc="maybe")}, "parameters.json: load-flow-parameters/dc: 'maybe'"),
        (
            {
                "parameters": w.parameters(
                    load_flow={"extensions": {"open-load-flow-parameters": {"maxSlackBusCount": "x"}}}
                )
            },
            "parameters.json: .*maxSlackBusCount",
        ),
        ({"parameters": w.parameters(load_flow={"countriesToBalance": ["France"]})}, "parameters.json: .*France"),
        ({"parameters": '{"version": 1, "version": 2}'}, "'version' stands twice"),
        ({"glsk": None}, "--glsk: .*Give a GLSK"),
        ({"glsk": w.glsk(w.gsk("FR", ["FX"]))}, "glsk.xml: names no connected generator"),
        ({"glsk": ring.glsk(FR={"FA": "0,5"})}, "glsk.xml: the Factor of node 'FA____11' is '0,5'"),
        ({"refprog": w.refprog({("FR", "DE"): w.period({25: 1})})}, "refprog.xml: .*has 24 steps"),
        ({"refprog": w.refprog({("FR", "DE"): w.period({1: 1}, "hourly")})}, "refprog.xml: the Resolution"),
        ({"refprog": w.refprog({("FR", "DE"): 1}).replace("MAW", "KWT")}, "refprog.xml: .*MAW"),
    ],
)
def test_bad_content_names_the_file_and_the_cause(rao, files, words):
    assert re.search(words, rao.refuses(**files))
