"""A run leaves its caller's process alone. Each test has a fresh one, as imports leave marks too."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="asks the C library for signal handlers")

WATCHED = """
import ctypes, faulthandler, gc, logging, os, signal, sys, threading

def handler(number):
    action = (ctypes.c_void_p * 64)()
    ctypes.CDLL(None).sigaction(number, None, action)
    return action[0]

def state():
    return {
        "handlers": [handler(number) for number in range(1, 32)],
        "blocked": signal.pthread_sigmask(signal.SIG_BLOCK, []),
        "environment": dict(os.environ),
        "folder": (os.getcwd(), sorted(os.listdir())),
        "collector": (gc.isenabled(), gc.get_threshold()),
        "logging": (logging.root.level, logging.root.handlers[:], logging.getLogger("powsybl").level),
        "streams": (sys.stdout, sys.stderr, os.fstat(1).st_ino, os.fstat(2).st_ino),
        "threads": threading.active_count(),
    }

faulthandler.enable()
before = state()
from rao_loopflow_plugin.api import compute, optimise
compute("network.uct", glsk="glsk.xml")
optimise("network.uct", "crac.json", glsk="glsk.xml", parameters="parameters.json", solver=sys.argv[1])
assert state() == before, [key for key, value in state().items() if value != before[key]]
ctypes.CDLL(None).puts(b"C still prints")
"""

LOGGED = """
import logging, sys
from rao_loopflow_plugin.api import optimise
logging.getLogger("rao_loopflow_plugin").addHandler(logging.StreamHandler(sys.stdout))
logging.getLogger("rao_loopflow_plugin").setLevel(logging.INFO)
optimise("network.uct", "crac.json")
"""

THREADED = """
from concurrent.futures import ThreadPoolExecutor
from rao_loopflow_plugin.api import optimise
def tap(on):
    result = optimise("network.uct", "crac.json", glsk="glsk.xml", parameters={"rao-with-loop-flow-limitation": on})
    return result.to_dict()["taps"]["PST"]
print(*ThreadPoolExecutor(4).map(tap, [True, False, True, False]))
"""


def printed(files, code, *arguments):
    command = [sys.executable, "-c", code, *arguments]
    done = subprocess.run(command, cwd=files["crac"].parent, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_a_run_prints_nothing_and_changes_nothing(files, solver):
    assert printed(files, WATCHED, solver) == "C still prints\n"


def test_what_the_caller_prints_meanwhile_gets_through(files):
    assert "Reading the grid" in printed(files, LOGGED)


def test_runs_in_several_threads_do_not_disturb_each_other(files):
    assert printed(files, THREADED) == "10 16 10 16\n"
