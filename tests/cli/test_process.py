"""The command as a process: terminals, signals and missing extras."""

import os
import signal
import subprocess
import sys

import pytest

from .. import second_plugin
from ..benchmarks.generate import write_case
from ..benchmarks.whole_runs import options

COMMAND = [sys.executable, "-m", "rao_loopflow_plugin.cli"]
needs_a_terminal = pytest.mark.skipif(sys.platform == "win32", reason="uses a pseudo-terminal")
TELLS_OF_WHOLE_TAPS = """
import os

@hookimpl
def rao_add_violated_constraints(problem):
    if problem.model.num_int:
        os.write(2, b"<whole taps>")
"""


def test_away_from_a_terminal_stderr_stays_empty(rao):
    done = subprocess.run([*COMMAND, "optimise", *rao.arguments()], capture_output=True, text=True, check=True)
    assert done.stderr == ""
    assert done.stdout.startswith("Minimum margin")
    assert done.stdout.endswith("is in --report and --output.\n")


@needs_a_terminal
def test_progress_shows_on_a_terminal_and_ctrl_c_stops_the_solver(tmp_path, monkeypatch):
    second_plugin.install(tmp_path / "site", monkeypatch, TELLS_OF_WHOLE_TAPS, "teller")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    write_case(tmp_path, side=32, psts=30, lines=160, outages=10, integer_taps=True)
    files = set(tmp_path.iterdir())
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [*COMMAND, "optimise", *options(tmp_path), "--output", tmp_path / "result.json"],
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"<whole taps>" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
        shown += os.read(screen, 4096)
    os.close(screen)
    assert shown.partition(b"<whole taps>")[0].strip()  # the progress
    assert shown.rstrip().endswith(b"interrupted")
    assert set(tmp_path.iterdir()) == files


def test_importing_the_command_loads_no_library_that_starts_threads():
    code = "import sys, rao_loopflow_plugin.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "rao_loopflow_plugin.cli._arguments" in loaded
    assert "numpy" not in loaded


@pytest.mark.parametrize(("module", "extra"), [("pypowsybl", "host"), ("scipy", "host"), ("highsbox", "highs")])
def test_a_missing_extra_is_named(rao, monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert f'pip install ".[{extra}]"' in rao.refuses("--solver", "highs", status=1)
