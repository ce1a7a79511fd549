"""The one way in which plugin and host solve a model, so that whoever runs them can watch over each solve."""

import contextlib
import contextvars
from collections.abc import Callable, Iterator
from typing import Any

Runner = Callable[[Callable[[], Any]], Any]

_runner = contextvars.ContextVar[Runner]("runner", default=lambda work: work())


def solve(model: Any, **options: Any) -> Any:
    """`model.optimize(**options)`, for a python-mip model."""
    return _runner.get()(lambda: model.optimize(**options))


@contextlib.contextmanager
def solves_run_by(runner: Runner) -> Iterator[None]:
    """For those of this thread."""
    token = _runner.set(runner)
    try:
        yield
    finally:
        _runner.reset(token)
