import subprocess
import sys

COLLECTING_DURING_A_LOOK_UP = """
import gc, importlib, sys
from rao_loopflow_plugin.host.linear._models import new_model

gc.disable()
new_model(sys.argv[1].upper(), 0)
with importlib.import_module(f"mip.{sys.argv[1].lower()}").ffi._lock:
    print(gc.collect() > 0)
"""


def test_the_collector_can_free_a_model_while_cffi_looks_up_a_function(solver):
    command = [sys.executable, "-c", COLLECTING_DURING_A_LOOK_UP, solver]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60)
    assert done.stdout.split()[-1] == "True"
