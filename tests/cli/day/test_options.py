"""Options that reach each timestamp, and outdate its result when they change. See days.py for the loop flow."""

from ... import writers as w
from .days import name


def test_a_threshold(day):
    # From a loop flow of -101 MW, each tap adds 24.5: a bound of 150 MW allows 10 taps, 110 allows 8 and 200 allows 12.
    day.add(name(0))
    for options, tap in [([], 10), (["--threshold", "FB-BA=110"], 8), (["--threshold", "FB-BA=200"], 12)]:
        assert day.run(*options) == 0
        assert day.result(name(0))["taps"] == {"PST": tap}
    assert day.run(*options) == 0
    assert "0 optimised, 1 up to date" in day.out


def test_cores_request(day):
    # FB-BA has the only limit, and no end in Germany.
    day.add(name(0))
    for flags, tap in [({"FR": True}, 10), ({"FR": False, "DE": True}, 16)]:
        day.files["request"] = w.request(**flags)
        assert day.run() == 0
        assert day.result(name(0))["taps"] == {"PST": tap}
    assert day.run() == 0
    assert "0 optimised, 1 up to date" in day.out
