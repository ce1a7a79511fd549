"""Where the time of one `optimise` run goes. Run `python -m tests.benchmarks.breakdown FOLDER`."""

import collections
import functools
import sys
import tempfile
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
    from rao_loopflow_plugin.cli import _commands, _process, main

    _process.prepare_libraries()
    import mip.cbc
    import pypowsybl as pp

    from rao_loopflow_plugin.host.flows._calculator import Calculator
    from rao_loopflow_plugin.runs import _study

    seconds["imports"] = time.perf_counter() - start
    time_calls(_study, "read_study", "our readers")
    time_calls(pp.network, "load_from_string", "pypowsybl: reading grid and CRAC")
    time_calls(pp.rao.Crac, "from_buffer_source", "pypowsybl: reading grid and CRAC")
    time_calls(pp.loadflow, "run_dc", "pypowsybl: the load flow that checks ours")
    time_calls(Calculator, "run", "our flows")
    time_calls(mip.Model, "optimize", "solver")
    time_calls(_commands, "rendered", "writing")
    with tempfile.TemporaryDirectory() as scratch:
        main(["optimise", *options(folder), "--output", f"{scratch}/result.json"])
    seconds["our readers"] -= seconds["pypowsybl: reading grid and CRAC"]
    seconds["all else: plugin, search and summary"] = time.perf_counter() - start - seconds.total()
    for step, spent in seconds.items():
        print(f"{spent:5.2f} s {step}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
