"""What the command needs beyond the public names."""

from pathlib import Path

from ..results._comparison import compare, comparison_text
from ..results._files import check_writable, write_files
from ._request import FILES, OPTIONS, Request
from ._result import Result
from ._start import MissingExtra, host_at_work, require, run

__all__ = ["FILES", "OPTIONS", "MissingExtra", "check_writable", "rendered", "require", "run_demo", "write_files"]


def rendered(result: Result, targets: list[Path]) -> dict[Path, str]:
    return {path: result._rendered(path) for path in targets}


def run_demo(files: dict[str, Path], solver: str, time_limit: float | None) -> tuple[Result, str]:
    """The result with the limit on, and how it compares with the limit off."""
    request = Request(**files, solver=solver, time_limit=time_limit)  # type: ignore[arg-type]
    limited = run(request)
    with host_at_work(solver):
        from ._runs import without_the_limit

        compared = compare(without_the_limit(request), limited)
    result = Result(limited, title="the demo grid", comparison=compared)
    return result, comparison_text(compared, files["network"].parent)
