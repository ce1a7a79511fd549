"""By how much leaves beat their bound where flows are not quite linear. Run `python -m tests.benchmarks.allowance`.

Every leaf gets its set-points searched, and is then held against its bound without any allowance.
"""

import json
import math
import sys
import tempfile
from pathlib import Path
from unittest import mock

from rao_loopflow_plugin.api import optimise
from rao_loopflow_plugin.host.linear.bounds import CostBounds
from rao_loopflow_plugin.host.search import _pruning, _tree

from ..core.inexact import with_inexact_actions
from ..host.search.test_pruning import drawn
from .whole_runs import FILES


def leaves_of(files):
    """The bound and the cost of each."""
    leaves, search = [], _tree.SearchTree._with_best_set_points

    def measured(self, start, goal=math.inf):
        found, leaf = search(self, start), self.pruning.leaf(start.state, None)
        if found and leaf:
            bounds = CostBounds(self.pruning.judge)
            leaves.append((bounds.solved(leaf, math.inf, secure=found.cost <= 0), found.cost))
        return found

    with (
        mock.patch.object(_tree.SearchTree, "_with_best_set_points", measured),
        mock.patch.object(_tree, "_BREADTH_WITH_MANY_PSTS", math.inf),
        mock.patch.object(_pruning, "_ALLOWANCE", 1e9),
    ):
        optimise(**files)
    return leaves


def drawn_files(seed, folder):
    files = with_inexact_actions(*drawn(seed), folder)
    (folder / "glsk.xml").write_text(files["glsk"])
    return json.loads(json.dumps(files | {"glsk": folder / "glsk.xml"}, default=str))


def report(name, leaves):
    beaten = [(bound - cost, bound) for bound, cost in leaves if bound > cost]
    allowed = [gap / (_pruning._ALLOWANCE + _pruning._RELATIVE_ALLOWANCE * abs(bound)) for gap, bound in beaten]
    print(
        f"{name}: {len(beaten)} of {len(leaves)} leaves beat their bound, "
        f"by at most {max(allowed, default=0):.0%} of the allowance"
    )


if __name__ == "__main__":
    for case in map(Path, sys.argv[1:]):
        report(case.name, leaves_of({role: case / name for role, name in FILES.items()}))
    if not sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            report(
                "100 drawn cases", [leaf for seed in range(100) for leaf in leaves_of(drawn_files(seed, Path(scratch)))]
            )
