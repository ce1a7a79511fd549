"""Curative states, relative margins and costs, on the terminal and in the table."""

import pytest

from rao_loopflow_plugin.api import read_result

from . import written


def test_the_summary():
    assert [" ".join(line.split()) for line in str(read_result(written.result())).splitlines()] == [
        "Minimum margin: -20.0 -> 30.0 MW",
        "set by B0 (base case)",
        "Minimum relative margin: -20.0 -> 80.0 MW",
        "set by B1 (after loss of E)",
        "Loop-flow cost: 0.0 -> 0.0",
        "MNEC cost: 0.0 -> 7.0",
        "Total cost: 20.0 -> -71.0",
        "Plugins: cap, loopflow",
        "cap: cost 0.0 -> 2.0",
        "moved: 1.5",
        "after loss of C: moved: 2.5",
        "Actions:",
        "open coupler",
        "PST: tap 0 to 4",
        "after loss of C: close D",
        "after loss of C: PST: tap 4 to 9",
        "Loop-flow limits that bind or are exceeded:",
        "CNEC loop flow bound excess price bound set by largest source",
        "A2 -100.0 100.0 0.0 0.250 start + allowed increase DE",
        "... and 1 more, on these or other branches: see --output or --report",
    ]


def test_the_table():
    table = read_result(written.result()).cnecs.set_index("id")
    assert table.curative_actions.dropna().to_dict() == {"A2": "close D; PST: tap 4 to 9"}
    assert list(table.loc["A2", ["branch", "contingency", "instant"]]) == ["A", "loss of C", "curative"]
    figures = ["shadow_price", "final_relative_margin", "loop_flow_by_DE", "loop_flow_by_phase_shifters"]
    assert list(table.loc["A2", figures]) == pytest.approx([0.25, 800, -80, -30])
