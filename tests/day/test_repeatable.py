"""The same files give the same result, to the last digit, in every run, process and worker."""

import json
import random
import shutil
import subprocess

import pytest

from .. import ring
from .. import writers as w
from .days import environment, name, stem


def grid_with_x_nodes():
    """The import lists tie lines in an order that changes from one reading to the next."""
    draw, nodes, lines = random.Random(1), {}, {}
    for number in range(24):
        nodes[f"X{number}"] = (None, 0)
        for end in draw.sample(["FB", "BA", "DA"], 2):
            lines[f"{end}-X{number}"] = round(draw.uniform(100, 400), 1)
    return ring.network(nodes, lines)


@pytest.mark.parametrize("dc", [True, False], ids=["DC", "AC"])
def test_on_a_grid_with_x_nodes(day, dc):
    day.files["parameters"] = w.parameters(dc=dc)
    day.add(name(10), grid=grid_with_x_nodes())
    results = []
    for seed in "12":
        subprocess.run(day.command(), env=environment() | {"PYTHONHASHSEED": seed}, check=True)
        results.append(json.loads((day.output / f"{stem(10)}.json").read_text()))
        shutil.rmtree(day.output)
    for _ in range(3):
        files = day.files | {"network": grid_with_x_nodes()}
        results.append(day.rao.optimise("--timestamp", results[0]["run"]["timestamp"], **files))
    assert results[0]["taps"]["PST"] != 0
    for key in ("taps", "final", "cnecs"):
        assert all(result[key] == results[0][key] for result in results)
