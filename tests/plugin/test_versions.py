"""Parameters of older versions. At 400 kV, 100 MW are 144.338 A."""

import pytest
from pytest import approx

from rao_loopflow_plugin.contract import InputError

from . import toy

PER_MW = 1.44338


def in_amperes(version, kilovolts=400, **parameters):
    """The loop flow starts at 40 A, above its threshold of 10 A."""
    cnec = toy.limited(threshold=10, unit="ampere", nominal_kv=kilovolts)
    return toy.case([cnec], unit="A", more={"version": version}, **parameters)


@pytest.mark.parametrize(
    ("version", "scale"),
    [("1.0", PER_MW), (2.4, PER_MW), (3, PER_MW), (" 3.2.1", PER_MW), ("3.3", 1), ("3.10", 1), (None, 1), ("mine", 1)],
)
def test_amounts_were_in_megawatts_before_3_3(hook, solver, version, scale):
    case = in_amperes(version, increase=100, adjustment=20)
    (cnec,) = toy.report(hook, case)["cnecs"]
    assert (cnec["limit"], cnec["bound"]) == approx((40 + 100 * scale, 40 + 80 * scale), abs=1e-2)
    assert toy.Host(hook, case, solver).solve() == approx(80 * scale, abs=1e-2)


@pytest.mark.parametrize(("version", "cost", "shift"), [("2.4", 120 / PER_MW, 500), ("3.3", 120, 0)])
def test_the_cost_was_per_megawatt(hook, solver, version, cost, shift):
    # The host gains 1 per ampere: less than 1.2 per ampere, but more than 1.2 per megawatt.
    case = in_amperes(version, cost=1.2)
    assert toy.cost(hook, case, toy.state([440])) == approx(cost, abs=1e-2)
    assert toy.Host(hook, case, solver).solve() == approx(shift)


def test_a_run_in_megawatts_converts_nothing(hook):
    case = toy.case(increase=100, more={"version": "2.4"})
    assert toy.report(hook, case)["cnecs"][0]["limit"] == approx(140)


def test_converting_needs_a_voltage(hook):
    with pytest.raises(InputError, match=r"'line'.*nominal voltage"):
        toy.report(hook, in_amperes("2.4", kilovolts=float("nan")))


def test_faraos_countries_are_the_monitored_ones(hook):
    cnecs = [toy.limited("in", countries=("FR", "BE")), toy.limited("out", countries=("FR", "DE"))]
    case = toy.case(cnecs, more={"version": "1.0", "loop-flow-countries": ["BE"]})
    found = [(cnec["threshold"], cnec["initial"]["commercial_flow"]) for cnec in toy.report(hook, case)["cnecs"]]
    assert found == [(100, approx(300)), (None, approx(300))]
