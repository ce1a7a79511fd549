"""On the ring, FR to DE puts 0.75 on FA-DA and 0.25 on the long way. FR to BE puts 0.5 on each way."""

import json
import math

import pytest
from pytest import approx

from ... import ring
from ... import writers as w
from ...cli import two_stages
from ...ring import shift


def relative(*boundaries, unit="MEGAWATT", on=False, **more):
    return w.parameters(
        on=on,
        objective_function=f"MAX_MIN_RELATIVE_MARGIN_IN_{unit}",
        relative_margin_ptdf_boundaries=list(boundaries or ["{FR}-{DE}"]),
        **more,
    )


def crac(direct, long_way, threshold=None, **more):
    return w.crac([w.cnec("FA-DA", direct), w.cnec("FB-BA", long_way, threshold)], [w.pst("PST", "FA-FB")], **more)


@pytest.mark.parametrize(
    ("limits", "tap", "margin", "relative_margin"),
    [
        # (150 + s) / 0.75 = (450 - s) / 0.25 at s = 300. Plain margins would meet at 150.
        ((1000, 600), 12, 450 - shift(12), (150 + shift(12)) / 0.75),
        # From an overload to a secure grid: (s - 50) / 0.75 = (350 - s) / 0.25 at s = 275.
        ((800, 500), 11, 350 - shift(11), (shift(11) - 50) / 0.75),
        # No tap is secure, so the margins count as they are: s - 350 = 150 - s.
        ((500, 300), 10, shift(10) - 350, shift(10) - 350),
    ],
)
def test_the_least_relative_margin_is_maximised(rao, taps, limits, tap, margin, relative_margin):
    result = rao.optimise(crac=crac(*limits), parameters=relative(**taps))
    assert result["taps"] == {"PST": tap}
    final = result["final"]
    assert (final["min_margin"], final["min_relative_margin"]) == approx((margin, relative_margin))
    assert final["cost"] == approx(-relative_margin)


def test_the_lower_bound_on_sums_steers_the_linear_problem_and_is_in_no_figure(rao, taps):
    result = rao.optimise(crac=crac(1000, 600), parameters=relative(ptdf_sum_lower_bound=0.5, **taps))
    # (150 + s) / 0.75 = (450 - s) / 0.5 at s = 210, between taps 8 and 9.
    assert result["taps"]["PST"] in (8, 9)
    assert result.cnec("FB-BA")["final"]["ptdf_sum"] == approx(0.25)
    assert result["final"]["cost"] == approx(-(150 + shift(result["taps"]["PST"])) / 0.75)


def with_a_radial_line(limit, psts=(), actions=()):
    """It carries 100 MW to a load, and no trade."""
    network = ring.network({"DR": (None, 100), "DA": (600, 1500)}, {"DA-DR": 5, "FA-DA-2": 10}, open_lines=["FA-DA-2"])
    cnecs = [w.cnec("FA-DA", 1000), w.cnec("DA-DR", limit)]
    return {"network": network, "crac": w.crac(cnecs, psts, actions), "parameters": relative()}


def test_a_radial_line_with_a_positive_margin_never_sets_the_cost(rao):
    # With two circuits, each takes 4/7 of the 850 MW. The PTDF sum stays that of the start.
    files = with_a_radial_line(101, actions=[w.switching("Close", "FA-DA-2", "close")])
    result = rao.optimise("--rao-result", path := rao.folder / "rao.json", **files)
    assert (result["initial"]["cost"], result["final"]["cost"]) == approx((-150 / 0.75, -(1000 - 850 * 4 / 7) / 0.75))
    radial = result.cnec("DA-DR")["final"]
    assert (radial["ptdf_sum"], radial["relative_margin"], result["final"]["min_margin"]) == (0, None, approx(1))
    stated = json.loads(path.read_text())["flowCnecResults"][0]["initial"]["megawatt"]
    assert (stated["side1"]["zonalPtdfSum"], "relativeMargin" in stated) == (0, False)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_nor_does_one_of_a_spared_operator(rao):
    later = {"after": "C", "instant": "curative"}
    cnecs = [w.cnec("FA-DA", 1000, operator="FR", **later), w.cnec("DA-DR", 101, operator="DE", **later)]
    psts = [w.pst("PST", "FA-FB", -2, 2, operator="FR", **two_stages.CURATIVE)]
    parameters = relative(
        curative_rao_optimize_operators_not_sharing_cras=False, curative_rao_stop_criterion="MIN_OBJECTIVE"
    )
    crac = w.crac(cnecs, psts, contingencies={"C": [w.branch("FA-DA-2")]})
    result = rao.optimise(**with_a_radial_line(101) | {"crac": crac, "parameters": parameters})
    assert (result["decided_by"], result["final"]["cost"]) == ("curative", approx(-(150 + shift(2)) / 0.75))


def test_nor_does_a_perimeter_that_has_no_other(rao):
    # As with spared CNECs alone, its margin counts as the highest limit over the lower bound.
    result = rao.optimise(**with_a_radial_line(101) | {"crac": w.crac([w.cnec("DA-DR", 101)])})
    assert (result["final"]["cost"], result["final"]["min_relative_margin"]) == (approx(-101 / 0.01), None)


def test_an_overloaded_one_does(rao):
    result = rao.optimise("--rao-result", path := rao.folder / "rao.json", **with_a_radial_line(90))
    assert (result["final"]["cost"], result.cnec("DA-DR")["final"]["relative_margin"]) == approx((10, -10))
    assert json.loads(path.read_text())["flowCnecResults"][0]["initial"]["megawatt"]["relativeMargin"] == approx(-10)


def test_the_thorough_search_sees_the_taps_that_gain_beyond_the_lower_bound(rao):
    result = rao.optimise("--thorough", **with_a_radial_line(100.01, [w.pst("PST", "FA-FB")]))
    assert result["final"]["cost"] == approx(-(150 + shift(16)) / 0.75)


@pytest.mark.parametrize(
    ("boundaries", "total"),
    [
        (["{FR}-{DE}", "{FR}-{BE}"], 0.25 + 0.5),
        (["{FR}-{DE}+{FR}-{BE}"], 0.5 - 0.25),
        (["{10YBE----------2}-{DE}"], 0.75),
    ],
)
def test_each_boundary_is_the_size_of_a_signed_sum(rao, boundaries, total):
    result = rao.optimise(crac=w.crac([w.cnec("BA-DA", 450)]), parameters=relative(*boundaries))
    initial = result.cnec("BA-DA")["initial"]
    assert (initial["ptdf_sum"], initial["relative_margin"]) == approx((total, 300 / total))


def test_sums_are_in_megawatts_per_megawatt_whatever_the_unit(rao):
    result = rao.optimise(crac=w.crac([w.cnec("FA-DA", 1000)]), parameters=relative(unit="AMPERE"))
    assert result["final"]["min_relative_margin"] == approx(150e3 / (math.sqrt(3) * 380) / 0.75)


@pytest.mark.parametrize(("level", "total"), [("FIXED_PTDF", 0.75), ("UPDATE_PTDF_WITH_TOPO", 30 / 35 / 2)])
def test_the_sums_have_a_ptdf_level_of_their_own(rao, level, total):
    result = rao.optimise(
        network=ring.network(lines={"FA-DA-2": 10}, open_lines=["FA-DA-2"]),
        crac=w.crac([w.cnec("FA-DA", 1000)], actions=[w.switching("Close", "FA-DA-2", "close")]),
        parameters=relative(relative_margins_parameters={"ptdf-approximation": level}),
    )
    assert result["final"]["min_relative_margin"] == approx((1000 - 34000 / 35 / 2) / total)


def test_a_loop_flow_limit_is_priced_in_relative_margin(rao, taps):
    result = rao.optimise(crac=crac(1000, 600, 110), parameters=relative(on=True, **taps))
    # The loop flow is s - 100, so s stops at 210, where one more MW would give 1 / 0.75.
    assert (result["taps"], result["final"]["loop_flow_cost"]) == ({"PST": 8}, 0)
    assert result.cnec("FB-BA")["shadow_price"] == approx(1 / 0.75, abs=1e-3)


def test_another_objective_has_no_relative_margins(rao):
    result = rao.optimise()
    final = result.cnec("FA-DA")["final"]
    assert (result["final"]["min_relative_margin"], final["ptdf_sum"], final["relative_margin"]) == (None, None, None)
