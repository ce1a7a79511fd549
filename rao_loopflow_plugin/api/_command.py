"""What the command needs beyond the public names."""

from pathlib import Path

from ..results._files import check_writable, render, write_files
from ..results._summary import compare_runs
from ._request import FILES, Request
from ._result import Result
from ._start import MissingExtra, run

__all__ = ["FILES", "MissingExtra", "check_writable", "rendered", "run_demo", "write_files"]


def rendered(result: Result, targets: list[Path]) -> dict[Path, str]:
    return {path: render(result._data, path.suffix, result._title) for path in targets}


def run_demo(files: dict[str, Path], solver: str, time_limit: float | None) -> tuple[Result, str]:
    """The result with the limit on, and how it compares with the limit off."""
    request = Request(**files, solver=solver, time_limit=time_limit)  # type: ignore[arg-type]
    limited = run(request)
    from ._runs import without_the_limit

    result = Result(limited)
    result._title = "the demo grid"
    return result, compare_runs(without_the_limit(request), limited, files["network"].parent)
