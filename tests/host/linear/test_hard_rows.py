"""No decision breaks another plugin's hard row. On the ring, the best tap without one is 10."""

import pytest

from ... import ring, second_plugin
from ... import writers as w

pytestmark = pytest.mark.parametrize("taps", ["CONTINUOUS", "APPROXIMATED_INTEGERS"])
ROW = """
@hookimpl
def rao_fill_problem(problem):
    problem.model.add_constr({})
    for _ in range({}):
        problem.model.add_constr(problem.flow(0) <= 9000)
"""
ANGLE = "next(iter(problem.set_points.values()))"


@pytest.fixture
def under(rao, tmp_path, monkeypatch, taps):
    def files(row, idle_rows=0, **more):
        second_plugin.install(tmp_path / "site", monkeypatch, ROW.format(row, idle_rows))
        return {"parameters": w.parameters(pst_optimization_approximation=taps), **more}

    return files


@pytest.mark.parametrize(
    ("row", "tap"),
    [
        (f"{ANGLE} >= -3.1", 7),  # tap 8 is -3.116 degrees, and by far the nearest
        (f"problem.flow(1) <= {150 + ring.shift(5.99)}", 5),
    ],
)
def test_the_nearest_tap_is_not_taken_if_it_breaks_the_row(rao, under, solver, row, tap):
    assert rao.optimise("--solver", solver, **under(row))["taps"] == {"PST": tap}


def test_doing_nothing_is_not_taken_if_it_breaks_the_row(rao, under):
    result = rao.optimise(**under("problem.flow(0) >= 1000", crac=ring.crac(None)))
    assert result["taps"] == {"PST": -7}
    assert result.warns("more than doing nothing", "hard row")


def test_a_network_action_is_not_taken_if_it_breaks_the_row(rao, under):
    crac = ring.crac(None, psts=[], actions=[w.switching("Open", "FA-DA")])
    assert rao.optimise(**under("problem.flow(1) <= 900", crac=crac))["network_actions"] == []


def test_a_row_that_no_tap_keeps_is_an_error(rao, under):
    between_taps = f"problem.flow(1) == {150 + ring.shift(4.5)}"
    assert "hard rows" in rao.refuses(status=1, **under(between_taps))


def test_a_model_too_large_to_search_in_keeps_the_row_too(rao, under):
    assert rao.optimise(**under(f"{ANGLE} >= -3.1", idle_rows=1000))["taps"] == {"PST": 7}
