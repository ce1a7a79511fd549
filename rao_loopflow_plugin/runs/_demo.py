"""The demo's two runs."""

from pathlib import Path

from ..results import compare, comparison_text
from ._request import Request
from ._result import Result
from ._start import host_at_work, run


def run_demo(files: dict[str, Path], solver: str, time_limit: float | None) -> tuple[Result, str]:
    """The result with the limit on and what the limits cost, and how it compares with the limit off."""
    request = Request(**files, solver=solver, time_limit=time_limit, limit_costs=True)  # type: ignore[arg-type]
    limited = run(request)
    with host_at_work(solver):
        from ._joining import without_the_limit

        compared = compare(without_the_limit(request), limited)
    result = Result(limited, title="the demo grid", comparison=compared)
    return result, comparison_text(compared, files["network"].parent)
