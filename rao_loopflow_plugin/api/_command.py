"""What the command needs beyond the public names."""

from pathlib import Path

from ..results._comparison import compare, comparison_text
from ..results._files import check_writable, write_files
from ._request import FILES, Request
from ._result import Result
from ._start import MissingExtra, host_at_work, run

__all__ = ["FILES", "MissingExtra", "check_writable", "rendered", "run_demo", "write_files"]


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
