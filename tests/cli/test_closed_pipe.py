import os
import subprocess
import sys

import pytest


@pytest.mark.parametrize("buffered", ["", "1"])
def test_a_reader_that_has_left_is_no_error(rao, buffered):
    rao.optimise()
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "rao_loopflow_plugin.cli", "report", rao.output, "--output", rao.folder / "r.csv"]
    environment = os.environ | {"PYTHONUNBUFFERED": buffered}
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, env=environment)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")
    assert (rao.folder / "r.csv").stat().st_size


def test_a_day_still_tells_of_its_failures(rao):
    (grids := rao.folder / "grids").mkdir()
    (grids / "20260108_0030_2D4_UX0.uct").write_text("no grid")
    reading, writing = os.pipe()
    os.close(reading)
    options = ["--networks", grids, "--output-dir", rao.folder / "day", *rao.arguments(network=None)]
    command = [sys.executable, "-m", "rao_loopflow_plugin.cli", "day", *options]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert done.returncode == 2
    assert "20260108_0030_2D4_UX0.uct" in done.stderr
    assert "pipe" not in done.stderr.replace(str(rao.folder), "").lower()
