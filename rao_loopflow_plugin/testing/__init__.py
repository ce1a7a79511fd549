"""A kit with which a host's authors check their integration, from pytest or anywhere else."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path

import attrs
import pluggy

from .._parameters import Approximation
from ..contract import plugin_manager
from ._refills import RefillWatch
from ._reuse import ReuseWatch
from ._sample import MarkedSample, Sample, parameters_for, write_asymmetrical_network
from ._spy import Spy

__all__ = ["HostError", "Sample", "check_host"]


class HostError(AssertionError):
    """`mistakes` maps the name of each mistake that was found to what was seen and its remedy."""

    def __init__(self, mistakes: dict[str, str]) -> None:
        super().__init__(mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(f"{name}: {explanation}" for name, explanation in self.mistakes.items())


_Run = Callable[[pluggy.PluginManager, Sample], object]


def check_host(run: _Run, *, ptdfs_follow_taps: bool = False) -> None:
    """Call `run(plugins, sample)` once for each PTDF level, and raise `HostError` if the host errs.

    `run` must optimise the sample grid with the host, calling the hooks of `plugins`. Set `ptdfs_follow_taps`
    if the host reads `sample.network` and models a PST's ratio: PTDFs that it keeps across taps are then found.
    """
    __tracebackhide__ = True
    for level in Approximation:
        with tempfile.TemporaryDirectory() as folder:
            parameters = Path(folder) / "parameters.json"
            parameters.write_text(json.dumps(parameters_for(level)))
            if level is Approximation.CURRENT:
                _check_iterations(run, MarkedSample(parameters), ptdfs_follow_taps=ptdfs_follow_taps)
            else:
                _check_calls(run, plugin_manager(), Sample(parameters), level)


def _check_iterations(run: _Run, sample: MarkedSample, *, ptdfs_follow_taps: bool) -> None:
    """Only where PTDFs are updated after each move do the plugin's rows change between iterations."""
    __tracebackhide__ = True
    if ptdfs_follow_taps:
        sample = attrs.evolve(sample, network=write_asymmetrical_network(sample.parameters.with_name("network.uct")))
    plugins, refills, reuse = plugin_manager(), RefillWatch(sample), ReuseWatch(ptdfs_follow_taps=ptdfs_follow_taps)
    plugins.register(refills)
    plugins.register(reuse)
    with refills.watching_solves():
        _check_calls(run, plugins, sample, Approximation.CURRENT)
    if found := refills.mistakes() | reuse.mistakes():
        raise HostError({name: f"{text} (Seen with {Approximation.CURRENT}.)" for name, text in found.items()})


def _check_calls(run: _Run, plugins: pluggy.PluginManager, sample: Sample, level: Approximation) -> None:
    __tracebackhide__ = True
    spy = Spy(level)
    plugins.register(spy)
    try:
        run(plugins, sample)
    except Exception as error:
        # The plugin stops a host at some mistakes. The spy has seen them first, and can name them.
        if mistakes := spy.mistakes(finished=False):
            raise HostError(mistakes) from error
        raise
    if mistakes := spy.mistakes(finished=True):
        raise HostError(mistakes)
