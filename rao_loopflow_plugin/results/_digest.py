"""What a day's overview keeps of each timestamp, so that its memory does not grow with their number."""

from collections.abc import Iterable
from datetime import datetime

import attrs

from . import _findings as findings
from ._answer import LimitCost, answer, limit_cost_of
from ._day_verdict import Verdict, verdict_of
from ._model import CnecResult, Data, RunResult


@attrs.frozen
class SummaryRow:
    """The columns of summary.csv that come from a result."""

    unit: str
    initial_min_margin: float | None
    final_min_margin: float | None
    initial_min_relative_margin: float | None
    final_min_relative_margin: float | None
    initial_cost: float | None
    final_cost: float | None
    initial_loop_flow_cost: float | None
    final_loop_flow_cost: float | None
    limiting_cnec: str | None
    binding_limits: int
    exceeded_limits: int
    preventive_actions: str
    curative_actions: str
    failed_perimeters: str
    time_limit_reached: bool
    warnings: int


@attrs.frozen
class Digest:
    timestamp: str | None
    row: SummaryRow
    limiting: str | None  # the CNEC that sets the margin, for people
    costs: dict[str, float | None]  # by plugin
    limit_cost: LimitCost | None
    verdict: Verdict
    for_the_page: Data

    @property
    def time(self) -> datetime | None:
        return datetime.fromisoformat(self.timestamp) if self.timestamp else None


@attrs.frozen
class Failure:
    message: str
    bad_input: bool = False
    trace: str = ""


@attrs.define(eq=False)
class Entry:
    """Where one timestamp stands."""

    network: str
    stem: str
    time: datetime | None = None
    digest: Digest | None = None
    failure: Failure | None = None
    kept: bool = False  # from an earlier run
    is_check: bool = False

    @property
    def waits(self) -> bool:
        return not (self.digest or self.failure)

    @property
    def status(self) -> str:
        return "not run" if self.waits else "failed" if self.failure else "ok"

    @property
    def limit_cost(self) -> LimitCost | None:
        return self.digest.limit_cost if self.digest else None


def in_order(entries: Iterable[Entry]) -> list[Entry]:
    """By time, and those without one last."""
    return sorted(entries, key=lambda entry: (not entry.time, entry.time.timestamp() if entry.time else 0))


def digest(result: RunResult) -> Digest:
    binding, limiting, initial, final = findings.binding(result), result.limiting(), result.initial, result.scores[-1]
    preventive = findings.preventive_moves(result, for_people=False)
    curative = findings.curative_moves(result, for_people=False)
    exceeded = sum(bool(cnec.excess) for cnec in binding)
    row = SummaryRow(
        result.unit,
        *(initial.min_margin, final.min_margin, initial.min_relative_margin, final.min_relative_margin),
        *(initial.cost, final.cost, initial.loop_flow_cost, final.loop_flow_cost),
        limiting_cnec=limiting.label if limiting else None,
        binding_limits=len(binding) - exceeded,
        exceeded_limits=exceeded,
        preventive_actions="; ".join(preventive),
        curative_actions="; ".join(f"after {name}: {move}" for name in curative for move in curative[name]),
        failed_perimeters="; ".join(result.failed_perimeters),
        time_limit_reached=result.time_limit_reached,
        warnings=len(result.warnings),
    )
    once = findings.once_each(binding)
    for_the_page = {
        "binding": sum(not cnec.excess for cnec in once),
        "exceeded": sum(bool(cnec.excess) for cnec in once),
        "actions": [len(preventive), sum(map(len, curative.values()))],
        "branches": [_worst_limit(states[0], result) for states in findings.by_branch(binding)],
        "borders": _largest_by_border(result),
        "answer": answer(result) if result.limit_costs else None,
    }
    set_by = _named(limiting, result) if limiting else None
    costs, verdict = final.virtual_costs or {}, verdict_of(result)
    return Digest(result.run.timestamp, row, set_by, costs, limit_cost_of(result), verdict, for_the_page)


def _named(cnec: CnecResult, result: RunResult) -> str:
    return findings.named(cnec, result, with_state=False)


def _worst_limit(cnec: CnecResult, result: RunResult) -> Data:
    figures = {"loop_flow": cnec.last.loop_flow, "bound": cnec.bound, "limit": cnec.limit, "excess": cnec.excess}
    name = findings.branch_name(cnec.branch, result)
    return {"branch": cnec.branch, "name": name, "cnec": _named(cnec, result), **figures}


def _largest_by_border(result: RunResult) -> Data:
    """A border is shown by its largest loop flow, and not by a sum. A branch has CNECs in many states, not every line
    of a border is monitored, and a result does not say which way a line crosses it."""
    by_border: dict[str, list[tuple[float, CnecResult]]] = {}
    for cnec in result.cnecs:
        if cnec.border and cnec.audited_loop_flow is not None:
            by_border.setdefault(cnec.border, []).append((cnec.audited_loop_flow, cnec))
    return {border: _explained(*max(own, key=lambda pair: abs(pair[0])), result) for border, own in by_border.items()}


def _explained(loop_flow: float, cnec: CnecResult, result: RunResult) -> Data:
    """Each source is positive if it adds to that loop flow, and negative if it relieves it."""
    parts, sources = cnec.loop_flow_by_source or {}, dict[str, float]()
    for key, part in parts.items():  # two codes may stand for one country
        if part is not None:
            sources[findings.source(key)] = sources.get(findings.source(key), 0) + (part if loop_flow >= 0 else -part)
    is_whole = bool(parts) and None not in parts.values()
    return {"cnec": _named(cnec, result), "loop_flow": abs(loop_flow), "sources": sources if is_whole else None}
