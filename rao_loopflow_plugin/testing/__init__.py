"""A kit with which a host's authors check their integration, from pytest or anywhere else."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path

import pluggy

from .._parameters import Approximation
from ..contract import plugin_manager
from ._sample import Sample, parameters_for
from ._spy import Spy

__all__ = ["HostError", "Sample", "check_host"]


class HostError(AssertionError):
    """`mistakes` maps the name of each mistake that was found to what was seen and its remedy."""

    def __init__(self, mistakes: dict[str, str]) -> None:
        super().__init__(mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(f"{name}: {explanation}" for name, explanation in self.mistakes.items())


def check_host(run: Callable[[pluggy.PluginManager, Sample], object]) -> None:
    """Call `run(plugins, sample)` once for each PTDF level, and raise `HostError` if the host errs.

    `run` must optimise the sample grid with the host, calling the hooks of `plugins`.
    """
    __tracebackhide__ = True
    for level in Approximation:
        plugins, spy = plugin_manager(), Spy(level)
        plugins.register(spy)
        with tempfile.TemporaryDirectory() as folder:
            parameters = Path(folder) / "parameters.json"
            parameters.write_text(json.dumps(parameters_for(level)))
            try:
                run(plugins, Sample(parameters))
            except Exception as error:
                # The plugin stops a host at some mistakes. The spy has seen them first, and can name them.
                if mistakes := spy.mistakes(finished=False):
                    raise HostError(mistakes) from error
                raise
        if mistakes := spy.mistakes(finished=True):
            raise HostError(mistakes)
