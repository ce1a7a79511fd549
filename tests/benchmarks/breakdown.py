"""Where the time of one `optimise` run goes. Run `python -m tests.benchmarks.breakdown FOLDER`."""

import collections
import functools
import sys
import time
from pathlib import Path

from .whole_runs import options

seconds = collections.Counter()


def time_calls(owner, name, step):
    function = getattr(owner, name)

    @functools.wraps(function)
    def timed(*arguments, **keywords):
        start = time.perf_counter()
        try:
            return function(*arguments, **keywords)
        finally:
            seconds[step] += time.perf_counter() - start

    setattr(owner, name, timed)


def main(folder):
    start = time.perf_counter()
    from rao_loopflow_plugin import cli

    cli.prepare_libraries()
    import mip

    from rao_loopflow_plugin.api import _runs
    from rao_loopflow_plugin.host.flows import _sensitivity

    seconds["imports"] = time.perf_counter() - start
    time_calls(_runs, "read_study", "reading files")
    time_calls(_sensitivity.Calculator, "run", "sensitivity runs")
    time_calls(mip.Model, "optimize", "solver")
    cli.main(["optimise", *options(folder)])
    total = time.perf_counter() - start
    seconds["all else: plugin, host and summary"] = total - seconds.total()
    for step, spent in seconds.items():
        print(f"{spent / total:4.0%} {step}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
