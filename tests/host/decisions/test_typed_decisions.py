"""Decisions typed by hand, on the ring of ring.py and the grid of twin.py."""

import io

import numpy as np
import pytest
from pytest import approx

from rao_loopflow_plugin import api
from rao_loopflow_plugin.contract import InputError

from ... import ring
from ... import writers as w
from ...core import twin
from ...ring import shift
from ..linear.test_range_actions import HVDC, with_hvdc

TWIN = twin.files([w.cnec("FA-DA", 500), twin.curative("FB-BA", 2000, 150)], [twin.pst()])


@pytest.mark.parametrize("parameters", [w.parameters(), w.parameters(on=False), None])
def test_bounds_come_from_the_initial_state_whatever_the_switch_says(rao, check, parameters):
    result = check({"taps": {"PST": 16}}, parameters=parameters)
    limit, excess = result.cnec("FB-BA"), shift(16) - 100 - 150
    assert (limit["limit"], limit["excess"], limit["shadow_price"]) == (150, approx(excess), None)
    assert result.scores() == approx({"min_margin": shift(16) - 350, "loop_flow_cost": 10 * excess})
    assert rao.out.splitlines()[:4] == [
        "Loop-flow limits exceeded: 1 of 1, by 142.4 MW in all",
        "  FB-BA: 292.4 MW is 142.4 over its limit of 150.0",
        "Broken rules: none",
        "",
    ]


def test_an_empty_decision_does_nothing(rao, check):
    result = check({})
    assert (result["taps"], result["range_actions"], result["final"]) == ({"PST": 0}, [], result["initial"])
    assert rao.out.startswith("Loop-flow limits exceeded: none of 1\nBroken rules: none\n")


@pytest.mark.parametrize("text", ['{"Taps": {" PST ": "4"}, "networkActions": null}', '\ufeff{"taps": {"PST": 4.0}}'])
def test_it_may_be_typed_loosely(check, text):
    assert check(text)["taps"] == {"PST": 4}


def test_a_curative_tap_bears_on_its_contingency_alone(check):
    result = check({"curative": {"N-1": {"taps": {"PST": 5}}}}, **TWIN)
    assert result.split("FB-BA", "final") == approx((320 + twin.after(5), 400, twin.after(5) - 80))
    assert result.cnec("FA-DA")["final"]["flow"] == approx(425)


def test_a_range_action_has_the_last_word_on_its_pst(check):
    steps = [{"networkElementId": w.branch("FA-FB"), "tapPosition": 7}]
    crac = ring.crac(actions=[{"id": "Tap 7", **w.PREVENTIVE, "phaseTapChangerTapPositionActions": steps}])
    for listed, tap, used in [(0, 7, []), (7, 7, []), (3, 3, ["PST"])]:
        result = check({"network_actions": ["Tap 7"], "taps": {"PST": listed}}, crac=crac)
        assert (result["final"]["min_margin"], result["range_actions"]) == (approx(shift(tap) - 350), used)


@pytest.mark.parametrize(
    ("decision", "message"),
    [
        ({"taps": {"pst 1": 1}}, "has no range action 'pst 1'. Did you mean 'PST'?"),
        ({"network_actions": ["Opne"]}, "has no network action 'Opne'. Did you mean 'Open'?"),
        ({"curative": {"N1": {"taps": {"PST": 1}}}}, "has no contingency 'N1'. Did you mean 'N-1'?"),
        ({"taps": {"PST": 17}}, "'PST' has no tap 17, only whole taps from -16 to 16. Did you mean 16?"),
        ({"taps": {"PST": 2.4}}, "has no tap 2.4"),
        ({"taps": {"PST": None}}, "taps.PST is missing or null"),
        ({"taps": {"PST": True}}, "taps.PST is True"),
        ({"taps": [1]}, "taps is [1]. Give an object"),
        ({"tap": {"PST": 1}}, "unknown key 'tap'. Did you mean 'taps'?"),
        ({"curative": {"N-1": {"PST": 1}}}, "curative.N-1 has the unknown key 'PST'"),
        ({"set_points": {"PST": 1}}, "'PST' is a PST. Give its tap under taps."),
        ({"network_actions": ["PST"]}, "'PST' is a range action"),
        ({"network_actions": ["Open", "Close"]}, "'Open' and 'Close' do opposite things"),
        ({"decided_by": "me"}, "decided_by is 'me'"),
        ({"format_version": 2, "taps": {}}, "has format_version 2"),
        ({"format_version": 1, "cnecs": []}, "tells of no actions"),
        (ring.crac(), "is a CRAC, not a decision"),
        ("PST: 3", "is not a JSON object"),
    ],
)
def test_bad_input_is_named(check, decision, message):
    actions = [w.switching("Open", "BA-DA"), w.switching("Close", "BA-DA", "close")]
    assert message in check.refuses(decision, **twin.files([twin.curative("FB-BA", 2000, 150)], [twin.pst()], actions))


def test_what_cannot_be_applied_is_named_in_the_summary(rao, check):
    files = {"network": with_hvdc("FA", "DA", emulating=True), "crac": ring.crac(hvdcRangeActions=[HVDC])}
    result = check({"set_points": {"HVDC": 100}}, **files)
    assert result["final"] == result["initial"]
    assert "Warnings:\n  Not applied, as their HVDC line is in AC emulation: 'HVDC'." in rao.out
    result = check({"curative": {"N-1": {"taps": {"PST": 5}}}}, "--preventive-only", **TWIN)
    assert result["curative"] == {}
    assert result.warns("Not applied, as this run takes no curative action: 'PST'")


def test_curative_actions_that_no_cnec_shows_are_named(check):
    files = twin.files([w.cnec("FB-BA", 2000, 150, after="N-1")], [twin.pst()])
    result = check({"curative": {"N-1": {"taps": {"PST": 5}}}}, **files)
    assert (result["final"], result["broken_rules"]) == (result["initial"], [])
    assert result.warns("after 'N-1' are left out")


def test_a_decision_that_collapses_the_grid_is_blamed_and_not_the_grid(check):
    network = ring.network(lines={"FB-BA": 900})
    crac, parameters = ring.crac(actions=[w.switching("Open", "FA-DA")]), w.parameters(dc=False)
    error = check.refuses({"network_actions": ["Open"]}, status=1, network=network, crac=crac, parameters=parameters)
    assert "does not converge after its preventive actions" in error


def test_from_python_it_may_be_data_a_result_or_an_open_file():
    network, glsk = ring.network().encode(), ring.glsk().encode()

    def tap_of(decision):
        return api.check(io.BytesIO(network), ring.crac(), decision, glsk=io.BytesIO(glsk))

    result = tap_of({"taps": {"PST": np.int64(3)}})
    for again in (result, tap_of(result), tap_of(result.to_dict()), tap_of(io.BytesIO(b'{"taps": {"PST": 3}}'))):
        assert again.margins.min_margin["final"] == approx(shift(3) - 350)
    for wrong in (None, [3]):
        with pytest.raises(InputError, match=r"^decision: is a "):
            tap_of(wrong)
