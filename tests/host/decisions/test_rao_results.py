"""OpenRAO's RaoResult, read and written. pypowsybl's reader is the judge of the format."""

import io
import json
import math

import pypowsybl as pp
import pytest
from pytest import approx

from rao_loopflow_plugin import api
from rao_loopflow_plugin.contract import InputError

from ... import ring
from ... import writers as w
from ...core import twin
from ...ring import shift
from ..linear.test_range_actions import HVDC, with_hvdc

TAP_5 = -math.degrees(2 * math.atan(0.0068 * 5 / 2))
PER_MW = 1000 / (math.sqrt(3) * 380)
CNECS = [w.cnec("FA-DA", 900), w.cnec("FB-BA just after", 2000, 150, after="N-1"), twin.curative("FB-BA", 600, 150)]
ACTIONS = [w.switching("Close", "BA-DA", "close", **twin.usable("curative", "auto"))]
TWIN = twin.files(CNECS, [twin.pst(instants=["preventive", "curative"])], ACTIONS)
DECISION = {"taps": {"PST": 2}, "curative": {"N-1": {"taps": {"PST": 5}, "network_actions": ["Close"]}}}


def loaded(rao, path):
    text = (rao.folder / "network.uct").read_text()
    network = pp.network.load_from_string("grid.xiidm" if text.startswith("<") else "grid.uct", text)
    return pp.rao.RaoResult.from_file_source(pp.rao.Crac.from_file_source(network, rao.folder / "crac.json"), path)


def rao_result(version, **members):
    head = {} if version == "1.0" else {"type": "RAO_RESULT", "version": version}
    return {**head, "computationStatus": "default", **members}


def curative_pst(**position):
    return [{"instant": "curative", "contingency": "N-1", **position}]


@pytest.mark.parametrize(
    ("version", "key", "name", "position", "stated"),
    [
        (
            "1.0",
            "pstRangeActionResults",
            "pstRangeActionId",
            {"tap": 5, "setpoint": TAP_5},
            {"afterCRA": {"megawatt": {"flow": 1.0}}},
        ),
        (
            "1.3",
            "rangeActionResults",
            "rangeActionId",
            {"setpoint": TAP_5},
            {"afterCRA": {"megawatt": {"leftSide": {"flow": 1.0}}}},
        ),
        (
            "1.7",
            "rangeActionResults",
            "rangeActionId",
            {"setpoint": TAP_5},
            {"curative": {"megawatt": {"side1": {"flow": 1.0}}}},
        ),
        (
            "1.8",
            "rangeActionResults",
            "rangeActionId",
            {"tap": 5},
            {"curative": {"megawatt": {"side1": {"flow": 1.0}}}},
        ),
    ],
)
def test_every_version_is_read_and_its_flows_compared(rao, check, version, key, name, position, stated):
    actions = {key: [{name: "PST", "activatedStates": curative_pst(**position)}]}
    result = check(rao_result(version, flowCnecResults=[{"flowCnecId": "FB-BA", **stated}], **actions), **TWIN)
    assert loaded(rao, rao.folder / "decision.json").get_pst_range_action_results().optimized_tap.tolist() == [5]
    assert twin.curative_taps(result) == {"N-1": {"PST": 5}}
    assert result.warns("1 of the RaoResult's 1 flows after", f"it states 1.0, and we find {320 + twin.after(5):.1f}")


def test_stated_costs_and_starts_are_compared(check):
    costs = {"functionalCost": round(350 - shift(16), 2), "virtualCost": {"loop-flow-cost": 0.0}}
    actions = [{"rangeActionId": "PST", "initialTap": 1, "activatedStates": [{"instant": "preventive", "tap": 16}]}]
    result = check(rao_result("1.8", costResults={"preventive": costs}, rangeActionResults=actions))
    assert [text for text in result["warnings"] if "RaoResult" in text] == [
        f"The RaoResult states a penalty for excess of 0.0 after the decision, "
        f"and we find {10 * (shift(16) - 250):.1f}."
    ]
    assert result.warns("'PST' started elsewhere")


def test_an_automaton_is_named(check):
    actions = [{"networkActionId": "Close", "activatedStates": [{"instant": "auto", "contingency": "N-1"}]}]
    result = check(rao_result("1.8", networkActionResults=actions), **TWIN)
    assert result["warnings"][0].startswith("Not applied, as automatic actions are not supported: 'Close'.")
    assert result["curative"] == {}


@pytest.mark.parametrize(
    ("states", "message"),
    [
        (curative_pst(setpoint=-9.0), "'PST' has no tap at -9 degrees. The nearest is tap 16"),
        (curative_pst(), "a setpoint of 'PST' is missing"),
        ([{"instant": "curativ", "contingency": "N-1", "tap": 1}], "no instant 'curativ'. Did you mean 'curative'?"),
        ([{"instant": "curative", "tap": 1}], "Give its contingency."),
        (curative_pst(tap=1) + curative_pst(tap=2), "gives 'PST' two positions"),
    ],
)
def test_bad_states_are_refused(check, states, message):
    actions = [{"rangeActionId": "PST", "activatedStates": states}]
    assert message in check.refuses(rao_result("1.7", rangeActionResults=actions), **TWIN)


def test_actions_under_a_key_that_is_not_read_are_not_lost(check):
    assert "only versions 1.x" in check.refuses(rao_result("2.0"))
    assert "Did you mean 'rangeActionResults'?" in check.refuses(rao_result("1.8", rangeActionResult=[{}]))


def test_what_openrao_says_is_free_of_cost_exceeds_the_limits(shared):
    case, decision = shared / "grids" / "core1354", shared / "openrao" / "results" / "core1354-by-7.3.json"
    files = {"glsk": case / "glsk.xml", "parameters": case / "parameters.json"}
    result = api.check(case / "network.uct", case / "crac.json", decision, **files)
    assert result.cnecs.excess.sum() == approx(1622, abs=0.5)
    assert [text[:46] for text in result.warnings if "RaoResult" in text] == [
        "The RaoResult states a penalty for excess of 0"
    ]
    result.save(written := io.BytesIO(), format="openrao")
    ours, theirs = json.loads(written.getvalue()), json.loads(decision.read_text())
    for key in ("networkActionResults", "rangeActionResults"):
        assert ours[key] == theirs[key]
    for instant, costs in theirs["costResults"].items():
        assert ours["costResults"][instant]["functionalCost"] == approx(costs["functionalCost"], abs=0.01)
    for one, other in zip(ours["flowCnecResults"], theirs["flowCnecResults"], strict=True):
        assert list(one) == list(other)
        for instant in list(one)[1:]:
            assert one[instant]["megawatt"]["side1"] == approx(other[instant]["megawatt"]["side1"], abs=0.02)
            assert one[instant]["ampere"]["margin"] == approx(other[instant]["ampere"]["margin"], abs=0.02)


def table(result, cnec):
    rows = result.get_flow_cnec_results().query("cnec_id == @cnec and side == 'ONE'")
    return rows.set_index("optimized_instant")


def by_instant(result, cnec):
    """As pypowsybl writes it again, to two decimals. Its table has only the start and the CNEC's own instant."""
    (entry,) = (entry for entry in result.to_json()["flowCnecResults"] if entry.pop("flowCnecId") == cnec)
    return {instant: units["megawatt"].pop("side1") | units["megawatt"] for instant, units in entry.items()}


@pytest.mark.parametrize("unit", ["MEGAWATT", "AMPERE"])
def test_a_written_one_has_every_instant_in_dc(rao, check, unit):
    objective = {"objective_function": f"MAX_MIN_RELATIVE_MARGIN_IN_{unit}"}
    files = TWIN | {"parameters": w.parameters(relative_margin_ptdf_boundaries=["{FR}-{DE}"], **objective)}
    check(DECISION, "--rao-result", path := rao.folder / "rao.json", **files)
    result, text = loaded(rao, path), json.loads(path.read_text())
    later = by_instant(result, "FB-BA")
    assert table(result, "FB-BA").loop_flow.to_dict() == approx({"initial": -80, "curative": twin.after(5) - 80})
    for instant, tap in {"initial": 0, "preventive": 2, "auto": 2, "curative": 5}.items():
        moved = twin.after(tap)
        expected = {"flow": 320 + moved, "margin": 280 - moved, "relativeMargin": (280 - moved) / 0.4}
        expected |= {"commercialFlow": 400, "loopFlow": moved - 80, "zonalPtdfSum": 0.4}
        assert later[instant] == approx(expected, abs=0.01)
        assert text["flowCnecResults"][1][instant]["ampere"]["side1"]["flow"] == approx((320 + moved) * PER_MW)
        scale = PER_MW if unit == "AMPERE" else 1
        assert result.get_cost_results().functional_cost[instant] == approx(-scale * (280 - moved) / 0.4)
    assert list(text["flowCnecResults"][2]) == ["flowCnecId", "initial", "preventive"]
    taps = result.get_pst_range_action_results().set_index("optimized_instant").optimized_tap
    assert taps.to_dict() == {"preventive": 2, "curative": 5}
    assert result.get_network_action_results()[["remedial_action_id", "contingency"]].values.tolist() == [
        ["Close", "N-1"]
    ]


@pytest.mark.parametrize("unit", ["MEGAWATT", "AMPERE"])
def test_a_written_one_has_the_powers_of_a_plain_load_flow_in_ac(rao, check, unit):
    files = TWIN | {"parameters": w.parameters(dc=False, objective_function=f"MAX_MIN_MARGIN_IN_{unit}")}
    check(DECISION, "--rao-result", path := rao.folder / "rao.json", **files)
    later, network = by_instant(loaded(rao, path), "FB-BA"), pp.network.load(rao.folder / "network.uct")
    network.disconnect(w.branch("FA-DA-2"))
    for instant, tap in {"initial": 0, "preventive": 2, "curative": 5}.items():
        network.update_phase_tap_changers(id=w.branch("FA-FB"), tap=tap)
        pp.loadflow.run_ac(network)
        flow = network.get_lines().p1[w.branch("FB-BA")]
        assert [later[instant]["flow"], later[instant]["margin"]] == approx([flow, 600 - flow], abs=0.1)


def test_one_for_a_cbcora(rao):
    branches = [
        w.critical_branch("direct", "FA-DA", 760, 70),
        w.critical_branch("after", "FB-BA", 3000, 70, outage="FA-DA-2"),
    ]
    path, files = rao.folder / "rao.json", {"network": twin.network(), "crac": w.cbcora(branches, "FA-FB")}
    ours = rao.optimise("--rao-result", path, "--timestamp", w.NOON, **files)
    creation = {
        "crac-factory": "CracImplFactory",
        "extensions": {"FbConstraintCracCreatorParameters": {"timestamp": "2026-01-08T11:00:00Z"}},
    }
    network = pp.network.load(rao.folder / "network.uct")
    crac = pp.rao.Crac.from_buffer_source(
        network, io.BytesIO(files["crac"].encode()), "crac.xml", io.BytesIO(json.dumps(creation).encode())
    )
    result = pp.rao.RaoResult.from_file_source(crac, path)
    (tap,) = result.get_pst_range_action_results().optimized_tap
    assert tap == ours["taps"]["PST"] != 0
    assert table(result, "direct - preventive").flow["preventive"] == approx(425 - shift(tap) / 2)
    assert table(result, "after - curative").flow["curative"] == approx(320 + twin.after(tap))


def test_pypowsybls_object_and_the_file_give_the_decision_back(rao, check):
    files = {"network": with_hvdc("FA", "DA"), "crac": ring.crac(psts=[], hvdcRangeActions=[HVDC])}
    ours = rao.optimise("--rao-result", path := rao.folder / "rao.json", **files)
    for decision in (path, loaded(rao, path)):
        again = api.check(rao.folder / "network.uct", files["crac"], decision, glsk=rao.folder / "glsk.xml")
        assert again.to_dict()["set_points"] == ours["set_points"] == {"HVDC": approx(200)}
        assert again.warnings == []


def test_a_stored_result_is_written_or_refused_with_the_reason(rao, check):
    path, whole = rao.folder / "rao.json", check(DECISION, **TWIN)
    api.read_result(whole).save(path, format="openrao")
    assert by_instant(loaded(rao, path), "FB-BA")["preventive"]["flow"] == approx(320 + twin.after(2), abs=0.01)
    without = {key: value for key, value in whole.items() if key != "for_rao_result"}
    damaged = whole | {"for_rao_result": whole["for_rao_result"] | {"nominal_kv": {"other": [380]}}}
    for stored, reason in [
        (without, "flows before its curative"),
        (rao.compute(), "no decision"),
        (damaged, "does not fit"),
    ]:
        with pytest.raises(InputError, match=reason):
            api.read_result(stored).save(path, format="openrao")
    older = {key: value for key, value in rao.optimise().items() if key != "for_rao_result"}
    api.read_result(older).save(path, format="openrao")
    assert table(loaded(rao, path), "FB-BA").loop_flow["preventive"] == approx(shift(10) - 100)


def test_a_result_of_the_first_release_is_refused(shared, tmp_path):
    with pytest.raises(InputError, match="neither the instants of its CNECs nor its costs"):
        api.read_result(shared / "released" / "optimise-0.1.0.json").save(tmp_path / "r.json", format="openrao")


@pytest.mark.parametrize(("loop_flow", "differs"), [(750, False), (0, False), (400, True)])
def test_a_loop_flow_may_be_stated_with_the_first_ptdfs_or_with_fresh_ones(check, loop_flow, differs):
    # With FA-DA open, FB-BA carries 1,000 MW. Trade explains 250 of them by the first PTDFs, and all by fresh ones.
    figures = {"preventive": {"megawatt": {"side1": {"flow": 1000, "loopFlow": loop_flow}}}}
    taken = [{"networkActionId": "Open", "activatedStates": [{"instant": "preventive"}]}]
    stated = rao_result("1.8", flowCnecResults=[{"flowCnecId": "FB-BA", **figures}], networkActionResults=taken)
    result = check(
        stated, crac=ring.crac(actions=[w.switching("Open", "FA-DA")]), parameters=w.parameters(level="FIXED_PTDF")
    )
    assert result.warns("loop flows after the decision differ") == differs


def test_ids_that_end_in_a_space_are_written_as_the_crac_spells_them(rao, check):
    text = json.dumps(TWIN["crac"])
    for name in ("FA-DA", "N-1", "PST", "Close", "curative"):
        text = text.replace(f'"{name}"', f'"{name} "')
    check(DECISION, "--rao-result", path := rao.folder / "rao.json", **TWIN | {"crac": text})
    read = loaded(rao, path)
    assert set(read.get_pst_range_action_results().remedial_action_id) == {"PST "}
    assert read.get_network_action_results().contingency.tolist() == ["N-1 "]
    assert "FA-DA " in set(read.get_flow_cnec_results().cnec_id)
    assert check(path.read_text(), **TWIN | {"crac": text})["curative"]["N-1"]["taps"] == {"PST": 5}


def test_so_are_those_of_a_cbcora(rao):
    crac = w.cbcora([w.critical_branch("a ", "FA-DA", 500, 70)], "FA-FB").replace('id="PST"', 'id="PST "')
    rao.optimise("--rao-result", path := rao.folder / "rao.json", crac=crac)
    written = json.loads(path.read_text())
    assert written["flowCnecResults"][0]["flowCnecId"] == "a  - preventive"
    assert written["rangeActionResults"][0]["rangeActionId"] == "PST "
