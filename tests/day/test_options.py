"""Options that reach each timestamp, and outdate its result when they change. See days.py for the loop flow."""

import json

from pytest import approx

from rao_loopflow_plugin.api import read_day

from .. import ring
from .. import writers as w
from .days import name, stem


def test_a_threshold(day):
    # From a loop flow of -101 MW, each tap adds 24.5: a bound of 150 MW allows 10 taps, 110 allows 8 and 200 allows 12.
    day.add(name(0))
    for options, tap in [([], 10), (["--threshold", "FB-BA=110"], 8), (["--threshold", "FB-BA=200"], 12)]:
        assert day.run(*options) == 0
        assert day.result(name(0))["taps"] == {"PST": tap}
    assert day.run(*options) == 0
    assert "0 optimised, 1 up to date" in day.out


def test_the_cost_of_the_limits(day, visit):
    # The bound of 150 MW allows 10 taps in step 1 and 11 in step 24. Without it all 16 are used, and the loop flow
    # reaches 392.5 - 101 MW in step 1.
    day.add(name(0), name(23))
    assert day.run() == 0
    assert day.summary("limit_cost") == ["", ""]
    assert day.run("--limit-costs") == 0
    gains, rise = [ring.shift(16) - ring.shift(tap) for tap in (10, 11)], 142
    assert read_day(day.output).summary.limit_cost.tolist() == approx(gains, abs=0.01)
    cost = f"{sum(gains) / 2:.1f} MW of margin on average, and at most {gains[0]:.1f}"
    told = [
        "Within today's limits, a thorough search finds nothing better.",
        f"Cost of the loop-flow limits (best found): {cost} in {name(0)}",
        f"  {w.branch('FB-BA')} would have to rise by up to {rise:.1f} MW, at 2 timestamps",
        "  The index has the options to paste for each timestamp",
    ]
    assert day.out.splitlines()[:5] == [*told, "Timestamps: 2 optimised, 0 up to date, 0 failed"]
    assert cost in visit(day.output / "index.html").inner_text("#answer")
    assert day.run("--limit-costs") == 0
    assert day.out.splitlines()[:5] == [*told, "Timestamps: 0 optimised, 2 up to date, 0 failed"]


def test_cores_request(day):
    # FB-BA has the only limit, and no end in Germany.
    day.add(name(0))
    for flags, tap in [({"FR": True}, 10), ({"FR": False, "DE": True}, 16)]:
        day.files["request"] = w.request(**flags)
        assert day.run() == 0
        assert day.result(name(0))["taps"] == {"PST": tap}
    assert day.run() == 0
    assert "0 optimised, 1 up to date" in day.out


def test_a_day_is_done_again_for_another_threshold(day):
    day.add(name(0))
    taps = []
    for threshold in (150, 220):
        assert day.run("--threshold", f"FB-BA={threshold}") == 0
        taps.append(json.loads((day.output / f"{stem(0)}.json").read_text("utf-8"))["taps"]["PST"])
    assert taps == [10, 13]


def test_a_day_is_done_again_for_another_allowance(day):
    day.add(name(0))
    limits = []
    for extra in (0, 70):
        assert day.run("--thorough", "--allow", f"BE-FR={extra}") == 0
        limits.append(json.loads((day.output / f"{stem(0)}.json").read_text("utf-8"))["cnecs"][1]["limit"])
    assert limits == [150, 220]
