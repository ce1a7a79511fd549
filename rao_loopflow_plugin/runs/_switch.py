"""Loop flows whatever the switch says. With the limit off, they are computed after the search."""

from collections.abc import Sequence

import attrs
import pluggy

from ..common import EXTENSION, SWITCHES, folded, kind_of
from ..contract import InputError, SimpleCase, hookimpl
from ..host.flows import Calculator
from ..host.search import Outcome, assess, check, new_case
from ..results import LOOP_FLOW, Data, is_of_loop_flows
from ._plugins import load_plugins, names


def switched(calculator: Calculator, *, on: bool) -> SimpleCase:
    others = {key: value for key, value in calculator.study.settings.raw.items() if folded(key) not in SWITCHES}
    return attrs.evolve(new_case(calculator), parameters={**others, SWITCHES[0]: on})


@attrs.frozen(eq=False)
class _PtdfsOf:
    """A plugin that asks for the PTDFs of these CNECs, so that their loop flows are reported, limited or not."""

    rows: Sequence[int]

    @hookimpl
    def rao_request_ptdf(self) -> Sequence[int]:
        return self.rows


_LIMIT_IS_OFF = (
    "CNECs have loop-flow thresholds, but the limit is off. "
    f'To enforce them, give --parameters with "{SWITCHES[0]}": true.'
)
LIMIT_FIELDS = ("limit", "bound", "bound_set_by", "excess", "headroom", "shadow_price")


@attrs.frozen(eq=False)
class Run:
    """An outcome, and what it was computed with."""

    case: SimpleCase
    plugins: pluggy.PluginManager
    outcome: Outcome

    @property
    def limit_is_on(self) -> bool:
        return any(map(is_of_loop_flows, self.outcome.reports[None]))


def assessed(calculator: Calculator) -> Run:
    """The grid as it stands, with the loop flow of every CNEC."""
    plugins, case = load_plugins(), switched(calculator, on=True)
    plugins.register(asker := _PtdfsOf(range(len(case.cnecs))))
    outcome = assess(calculator, case, plugins)
    plugins.unregister(asker)
    return Run(case, plugins, outcome)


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
    plugins.register(_PtdfsOf(rows))
    try:
        return Run(case, plugins, check(outcome.calculator, case, plugins, solver, outcome.decision, outcome.procedure))
    except InputError as error:
        # The search had no use for these inputs, so their faults must not cost its result.
        warnings.append(f"Loop flows are not reported: {' '.join(map(str, error.args[:3]))}")
        return None


def without_limits(outcome: Outcome) -> list[Data]:
    """The plugin's reports as far as they hold with the limit off: loop flows and thresholds, but no limit or cost."""
    return [
        {
            "plugin": LOOP_FLOW,
            "unit": report["unit"],
            "initial_cost": None,
            "final_cost": None,
            "cnecs": [entry | dict.fromkeys(LIMIT_FIELDS) for entry in report["cnecs"]],
            "warnings": [text for text in report["warnings"] if kind_of(text) is None],
        }
        for report in filter(is_of_loop_flows, outcome.all_reports)
    ]
