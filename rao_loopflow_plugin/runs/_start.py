"""The ways in. Each loads the host first, and only then the modules that need it."""

import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from ..results import RunResult, compare, comparison_text
from ._process import host_at_work, load_host
from ._request import Request
from ._result import Result

if TYPE_CHECKING:
    from ._network import OutputGrid


def run(request: Request, timestamp_of: Callable[[datetime], datetime] | None = None) -> RunResult:
    """`timestamp_of` gives the run's timestamp from the date in the grid, in place of the request's."""
    started = time.monotonic()
    with host_at_work(request.solver):
        from . import _run

        return _run.run(request, started, timestamp_of)


def run_demo(files: dict[str, Path], solver: str, time_limit: float | None) -> tuple[Result, str]:
    """The result with the limit on and what the limits cost, and how it compares with the limit off."""
    request = Request(**files, solver=solver, time_limit=time_limit, limit_costs=True)  # type: ignore[arg-type]
    limited = run(request)
    with host_at_work(solver):
        from ._run import without_the_limit

        compared = compare(without_the_limit(request), limited)
    result = Result(limited, title="the demo grid", comparison=compared)
    return result, comparison_text(compared, files["network"].parent)


def output_grid(source: Path, target: Path, parameters: Path | None) -> "OutputGrid":
    load_host()
    from ._network import OutputGrid

    return OutputGrid(source, target, parameters)


def case_date(grid: Path) -> datetime:
    load_host()
    from ..host.inputs import read_network

    return read_network(grid).case_date
