"""A host's lazy constraints, which no copy of its model has, never lead to a wrong shadow price."""

import mip
import pytest
from pytest import approx

from . import toy
from .toy import Host


def price_and_warnings(host):
    report = toy.report(host.hook, host.case, problem=host.problem)
    return report["cnecs"][0]["shadow_price"], report["warnings"]


@pytest.fixture(params=[mip.MINIMIZE, mip.MAXIMIZE])
def host(request, hook):
    """The loop-flow bound stops the shift at 60, which whole steps make 56."""
    host = Host(hook, toy.case(), toy.new_model("CBC", request.param), step=7)
    host.model.objective_const = -1000
    return host


@pytest.mark.parametrize("on_the_integer", [False, True])
def test_a_lazy_constraint_that_stops_the_optimum_leaves_no_prices(host, on_the_integer):
    steps = host.model.vars[1]
    host.model.add_lazy_constr(steps <= 3 if on_the_integer else host.shift <= 21)
    assert host.solve() == approx(21)
    price, (warning,) = price_and_warnings(host)
    assert price is None
    assert "lazy constraints" in warning
    assert host.shift.x == approx(21)


def test_an_idle_lazy_constraint_leaves_the_price(host):
    host.model.add_lazy_constr(host.shift <= 400)
    assert host.solve() == approx(56)
    assert price_and_warnings(host) == (approx(1), [])


def test_a_generator_of_lazy_constraints_leaves_no_prices(host):
    host.solve()
    host.model.lazy_constrs_generator = mip.ConstrsGenerator()
    assert price_and_warnings(host)[0] is None


def test_a_host_that_solves_only_the_relaxation_keeps_its_price(host):
    host.fill()
    host.model.optimize(relax=True)
    assert price_and_warnings(host) == (approx(1), [])


def test_special_ordered_sets_are_relaxed_like_integers(host):
    weights = {shift: host.model.add_var(ub=1) for shift in (0, 35, 490)}
    host.model += mip.xsum(weights.values()) == 1
    host.model += host.shift == mip.xsum(shift * weight for shift, weight in weights.items())
    host.model.add_sos([(weight, shift) for shift, weight in weights.items()], 1)
    assert host.solve() == approx(35)
    assert price_and_warnings(host) == (approx(1), [])
