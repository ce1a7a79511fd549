"""The curative CNECs of operators who have no curative action."""

import math

import mip
import numpy as np

from ....common import Floats
from .._problem import LinearProblem
from ._margin import MOST_ROWS_PER_ROUND, TOLERANCE, margin_weights


def add_violated_sparing(problem: LinearProblem, flows: Floats) -> int:
    """Such a CNEC counts only if its margin m falls below m0, the one before the curative actions.

    With M the problem's margin, S the CNEC's weight in it, and a binary `counts`:

        m >= m0     - K1 * counts
        m >= S * M  - K2 * (1 - counts)

    K1 is the most that m can fall, and K2 the most by which S * M can exceed m0.
    """
    rows = problem.scope.spared
    if not rows.size:
        return 0
    present = problem.stash.setdefault("spared.rows", np.zeros(rows.size, bool))
    weights, margins = margin_weights(problem, rows), problem.study.crac.cnecs.margins(flows, rows)
    levels = problem.scope.counting_margins(rows, problem.state.ptdf_sums)
    bounds = np.where(margins < levels, margins / weights, np.inf)
    violated = np.flatnonzero((bounds < problem.value(problem.margin) - TOLERANCE) & ~present)
    chosen = violated[np.argsort(bounds[violated], kind="stable")][:MOST_ROWS_PER_ROUND]
    for place in chosen.tolist():
        _add_rows(problem, int(rows[place]), float(weights[place]), float(levels[place]))
    present[chosen] = True
    return int(chosen.size)


def _add_rows(problem: LinearProblem, index: int, weight: float, level: float) -> None:
    cnecs, model = problem.study.crac.cnecs, problem.model
    # Slightly above the level at which it counts, so that the solver's tolerance cannot tip it over.
    kept = level + TOLERANCE
    now = float(cnecs.margins(problem.state.flows, np.array([index]))[0])
    most_fall = max(kept - now + problem.swing(index), 0.0)
    most_gap = max(weight * _highest_margin(problem) - kept, 0.0)
    counts = model.add_var(f"counts{index}", var_type=mip.BINARY)
    problem.choices.append(counts)
    for sign, limit in ((1.0, float(cnecs.upper[index])), (-1.0, float(cnecs.lower[index]))):
        if math.isfinite(limit):
            margin = sign * (limit - problem.flow(index))
            model.add_constr(margin + most_fall * counts >= kept)
            model.add_constr(margin - weight * problem.margin - most_gap * counts >= -most_gap)


def _highest_margin(problem: LinearProblem) -> float:
    """The variable's own bound, or what the tightest CNEC that always counts can reach."""
    rows = problem.scope.always_counted
    weights, margins = margin_weights(problem, rows), problem.study.crac.cnecs.margins(problem.state.flows, rows)
    if not np.isfinite(margins).any():
        return float(problem.margin.ub)
    place = int(np.nanargmin(margins / weights))
    return min(float(problem.margin.ub), float((margins[place] + problem.swing(int(rows[place]))) / weights[place]))
