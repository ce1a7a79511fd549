"""Curative states, relative margins and costs, on the terminal and in the table."""

import pytest

from rao_loopflow_plugin.api import read_result

from ..cli import written


def test_the_summary():
    assert [" ".join(line.split()) for line in str(read_result(written.result())).splitlines()] == [
        "Minimum margin: -20.0 -> 30.0 MW",
        "set by B0 (base case)",
        "Minimum relative margin: -20.0 -> 80.0 MW",
        "set by B1 (after loss of E)",
        "Penalty for excess: 0.0 -> 0.0",
        "MNEC cost: 0.0 -> 7.0",
        "Total cost: 20.0 -> -71.0",
        "Loop-flow limits bind on 1 branch: A.",
        "Run again to learn more: --thorough may find a better decision. --limit-costs measures what the limits cost.",
        "MNECs that the decision overloads further: 1, most of all M0 (margin -443.0 -> -500.0 MW)",
        "Plugins: cap, loopflow",
        "cap: cost 0.0 -> 2.0",
        "moved: 1.5",
        "after loss of C: moved: 2.5",
        "Preventive actions:",
        "open coupler",
        "PST: tap 0 to 4",
        "Curative actions:",
        "after loss of C: close D",
        "after loss of C: PST: tap 4 to 9",
        "Every CNEC, limit and shadow price is in --report and --output.",
    ]


def test_an_mnec_is_listed_by_the_overload_that_the_decision_adds():
    margins = {"relieved": (-90, -80), "secure": (300, 1), "newly": (200, -10), "further": (-5, -35), "lost": (5, None)}
    cnecs = [written.cnec(name, name, 10, 100, monitored=True) for name in margins]
    for cnec, (before, after) in zip(cnecs, margins.values(), strict=True):
        cnec["initial"]["margin"], cnec["final"]["margin"] = before, after
    said = "overloads further: 2, most of all further (margin -5.0 -> -35.0 MW)"
    assert said in str(read_result(written.result() | {"cnecs": cnecs}))
    assert "overloads further" not in str(read_result(written.result() | {"cnecs": cnecs[:2]}))


def test_of_many_curative_actions_those_that_bear_on_the_margin_come_first():
    names = [*(f"loss {k}" for k in range(99)), "loss of E"]
    result = written.result() | {"curative": {name: {"network_actions": ["close D"]} for name in names}}
    summary = str(read_result(result))
    *shown, rest, _ = summary.partition("Curative actions:\n")[2].splitlines()
    assert (shown[0], rest) == (
        "  after loss of E: close D",
        f"  ... and {100 - len(shown)} more: see --output or --report",
    )


def test_the_actions_are_cut_to_fit_a_screen_and_come_after_every_warning():
    taps = {"PST": 4} | {f"PST {k}": 1 for k in range(50)}
    warnings = [f"Warning {k}." for k in range(8)]
    lines = str(read_result(written.result() | {"taps": taps, "warnings": warnings})).splitlines()
    assert len(lines) <= 36
    start = lines.index("Warnings:") + 1
    assert [line.strip() for line in lines[start : start + 9]] == [*warnings, "Preventive actions:"]
    assert "  after loss of C: PST: tap 4 to 9" in lines


def test_a_range_action_that_another_has_moved_is_no_action_taken():
    positions = {"taps": {"PST": 4, "twin": 4}, "initial_positions": {"PST": 0, "twin": 0}, "range_actions": ["PST"]}
    summary = str(read_result(written.result() | positions | {"curative": {"C": {"taps": {"twin": 0}}}}))
    assert "  PST: tap 0 to 4\nCurative actions:\n  after C: twin: tap 4 to 0\n" in summary


def test_an_instant_may_have_any_id():
    result = written.result()
    result["cnecs"][2] |= {"instant": "20 minutes", "instant_kind": "curative"}
    row = read_result(result).cnecs.loc[2]
    assert (row.instant, row.curative_actions) == ("20 minutes", "close D; PST: tap 4 to 9")


def test_the_table():
    table = read_result(written.result()).cnecs.set_index("id")
    assert table.curative_actions.dropna().to_dict() == {"A2": "close D; PST: tap 4 to 9"}
    assert list(table.loc["A2", ["branch", "contingency", "instant"]]) == ["A", "loss of C", "curative"]
    figures = ["shadow_price", "final_relative_margin", "loop_flow_by_DE", "loop_flow_by_phase_shifters"]
    assert list(table.loc["A2", figures]) == pytest.approx([0.25, 800, -80, -30])


def test_a_plugin_without_a_cost_is_told_from_one_whose_cost_is_not_known():
    result = written.result() | {"plugins": {"idle": {}}}
    assert "\n  idle: no cost\n" in str(read_result(result))
    for stage in ("initial", "final"):
        del result[stage]["virtual_costs"]
    assert "\n  idle\n" in str(read_result(result))
