"""Another author's plugin, installed as pip would: a module, and an entry point that names it."""

import sys
import textwrap

HEADER = "from rao_loopflow_plugin.contract import InputError, hookimpl\n"

# On the ring it keeps FB-BA to 300 MW, which is 6 taps, and charges 0.01 per MW on that line.
CAP = """
@hookimpl
def rao_fill_problem(case, problem):
    if "cap" not in problem.stash and (problem.perimeter is None or 1 in problem.perimeter):
        problem.stash["cap"] = problem.model.add_constr(problem.flow(1) <= 300)

@hookimpl
def rao_virtual_cost(state):
    return 0.01 * state.flows[1] if state.perimeter is None or 1 in state.perimeter else 0

@hookimpl
def rao_report(state):
    return {"capped_flow": state.flows[1], "note": "<i>as agreed"}
"""


def install(folder, monkeypatch, source=CAP, name="cap"):
    """For this process, and those that it starts through `multiprocessing`."""
    module = f"rao_{name}"
    (about := folder / f"{module}-1.0.dist-info").mkdir(parents=True)
    (about / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text(f"[rao]\n{name} = {module}\n")
    (folder / f"{module}.py").write_text(HEADER + textwrap.dedent(source))
    monkeypatch.syspath_prepend(folder)
    sys.modules.pop(module, None)
