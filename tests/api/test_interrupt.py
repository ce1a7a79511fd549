import subprocess
import sys

import pytest

from .. import second_plugin

# Rows that keep CBC busy, and a thread that presses Ctrl-C as soon as CBC has put its own handler in place.
PRESSES_CTRL_C = """
import ctypes, os, random, signal, threading, time
import mip

def handler():
    action = (ctypes.c_void_p * 64)()
    ctypes.CDLL(None).sigaction(signal.SIGINT, None, action)
    return action[0]

def press(ours):
    while handler() == ours:
        time.sleep(0.0005)
    time.sleep(0.002)
    print("pressed", flush=True)
    os.kill(os.getpid(), signal.SIGINT)

presser = threading.Thread(target=press, args=[handler()], daemon=True)

@hookimpl
def rao_fill_problem(problem):
    if presser.ident is None:
        draw, model = random.Random(1), problem.model
        columns = [model.add_var(ub=1, obj=-1e-4 * draw.randint(1, 99)) for _ in range(900)]
        for _ in range(180):
            model.add_constr(mip.LinExpr(columns, [draw.randint(1, 99) for _ in columns]) <= 22500)
        presser.start()
"""

RUN = """
from rao_loopflow_plugin.api import optimise
try:
    optimise("network.uct", "crac.json")
except KeyboardInterrupt:
    print("interrupted")
print(optimise("network.uct", "crac.json").to_dict()["taps"])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="asks the C library for signal handlers")
def test_ctrl_c_during_a_solve_reaches_the_caller(files, monkeypatch):
    folder = files["crac"].parent
    second_plugin.install(folder, monkeypatch, PRESSES_CTRL_C, "busy")
    done = subprocess.run([sys.executable, "-c", RUN], cwd=folder, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("pressed\ninterrupted\n{'PST': 16}\n", "")
