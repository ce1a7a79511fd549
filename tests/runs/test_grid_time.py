"""A single run takes its timestamp from a UCTE grid's name."""

import pytest
from pytest import approx

from .. import ring
from .. import writers as w

# In step n, the loop flow on FB-BA is -100 - n.
BY_HOUR = w.refprog({("FR", "DE"): w.period({n: 1000 + 4 * n for n in range(1, 25)}), ("BE", "DE"): 0})


def grid(rao, name):
    (path := rao.folder / name).write_text(ring.network())
    return path


@pytest.mark.parametrize(
    ("given", "options", "timestamp", "step"),
    [
        ({}, [], "2026-01-08T10:30:00+01:00", 11),
        ({}, ["--timestamp", w.NOON], "2026-01-08T12:00:00+01:00", 13),
        (
            {"crac_parameters": {"extensions": {"FbConstraintCracCreatorParameters": {"timestamp": w.NOON}}}},
            [],
            "2026-01-08T12:00:00+01:00",
            13,
        ),
    ],
)
def test_it_counts_if_no_other_is_given(rao, given, options, timestamp, step):
    result = rao.compute(*options, network=grid(rao, "20260108_1030_2D4_UX0.uct"), refprog=BY_HOUR, **given)
    assert (result["run"]["timestamp"], result.split("FB-BA")[2]) == (timestamp, approx(-100 - step))


def test_a_name_of_another_day_is_refused_only_if_the_files_need_a_time(rao):
    other = grid(rao, "20190108_1030_2D4_UX0.uct")
    result = rao.optimise(network=other)
    assert (result["run"]["timestamp"], result["taps"]) == (None, {"PST": 10})
    assert result.warns(other.name, "2019-01-08T10:30+01:00", "do not hold")
    assert "not at 2019-01-08T10:30:00+01:00" in rao.refuses(network=other, refprog=BY_HOUR)


def test_a_name_that_is_no_time_is_passed_over(rao):
    assert rao.compute(network=grid(rao, "20261399_1030_2D4_UX0.uct"))["run"]["timestamp"] is None
