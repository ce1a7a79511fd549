import subprocess
import sys

import pytest

COLLECTING_DURING_A_LOOK_UP = """
import gc, importlib, mip, sys
from rao_loopflow_plugin._shadow_prices import _relaxed_copy
from rao_loopflow_plugin.host.linear._models import new_model

gc.disable()
solver = sys.argv[1]
{}
with importlib.import_module("mip." + solver.lower()).ffi._lock:
    print(gc.collect() > 0)
"""


@pytest.mark.parametrize(
    "use", ["new_model(solver, 0)", "_relaxed_copy(mip.Model(solver_name=solver), {})"], ids=["host", "plugin"]
)
def test_the_collector_can_free_a_model_while_cffi_looks_up_a_function(solver, use):
    command = [sys.executable, "-c", COLLECTING_DURING_A_LOOK_UP.format(use), solver]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60)
    assert done.stdout.split()[-1] == "True"
