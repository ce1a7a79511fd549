"""The loop flows of a decision that was taken with the limit off. They are computed after the search."""

import re

import attrs
import pluggy

from ..common import EXTENSION, NO_THRESHOLD, SWITCHES
from ..contract import InputError, SimpleCase
from ..host.search import Outcome, check
from ..results import LIMIT_FIELDS, LOOP_FLOW, Data, is_of_loop_flows
from ._plugins import load_plugins, names
from ._switch import PtdfsOf, switched

_LIMIT_IS_OFF = (
    "CNECs have loop-flow thresholds, but the limit is off. "
    f'To enforce them, give --parameters with "{SWITCHES[0]}": true.'
)
# How those of the plugin's warnings start that hold only with the limit on. Any other is passed on.
_ABOUT_A_LIMIT = re.compile(
    rf"The loop-flow (limit|violation cost) |No loop-flow limit on |\w+ hid a violation|{re.escape(NO_THRESHOLD)}"
)
_OF_A_LIMIT = dict.fromkeys(field for field in LIMIT_FIELDS if field != "threshold")


@attrs.frozen(eq=False)
class Run:
    """An outcome, and what it was computed with."""

    case: SimpleCase
    plugins: pluggy.PluginManager
    outcome: Outcome


def watch_loop_flows(outcome: Outcome, solver: str, warnings: list[str]) -> Run | None:
    """The same decision for the loop-flow plugin alone, switched on. None if there is nothing to see."""
    rows = [row for row, side in enumerate(outcome.study.crac.cnecs.sides) if EXTENSION in side.extensions]
    if rows:
        warnings.append(_LIMIT_IS_OFF)
    if not rows or not outcome.study.zones or outcome.procedure is None:
        return None
    plugins, case = load_plugins(), switched(outcome.calculator, on=True)
    for name in set(names(plugins)) - {LOOP_FLOW}:
        plugins.unregister(name=name)
    plugins.register(PtdfsOf(rows))
    try:
        return Run(case, plugins, check(outcome.calculator, case, plugins, solver, outcome.decision, outcome.procedure))
    except InputError as error:
        # The search had no use for these inputs, so their faults must not cost its result.
        warnings.append(f"Loop flows are not reported: {' '.join(map(str, error.args[:3]))}")
        return None


def without_limits(outcome: Outcome) -> list[Data]:
    """The plugin's reports as far as they hold with the limit off: loop flows and thresholds, but no limit or cost."""
    reports = (report for own in (outcome.reports, *outcome.curative_reports.values()) for report in own)
    return [
        {
            "plugin": LOOP_FLOW,
            "unit": report["unit"],
            "initial_cost": None,
            "final_cost": None,
            "cnecs": [entry | _OF_A_LIMIT for entry in report["cnecs"]],
            "warnings": [text for text in report["warnings"] if not _ABOUT_A_LIMIT.match(text)],
        }
        for report in filter(is_of_loop_flows, reports)
    ]
