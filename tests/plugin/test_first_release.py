"""What was written against release 0.1.0 still runs, and still passes a type checker."""

import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from rao_loopflow_plugin.contract import InputError, plugin_manager

from . import first_release

# Pluggy warns when a call lacks an argument of the specification.
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("manager", [plugin_manager, first_release.own_manager])
@pytest.mark.parametrize("ready_made", [False, True])
@pytest.mark.parametrize(("ceiling", "flow", "price"), [(370, 370, 0), (500, 400, 1)])
def test_the_hosts_and_the_plugin_run(manager, ready_made, ceiling, flow, price):
    plugins = manager()
    plugins.register(first_release.Ceiling())
    found, cost, reports = first_release.run(plugins.hook, ceiling, ready_made)
    assert (found, cost, reports["loopflow"]["cnecs"][0]["shadow_price"]) == approx((flow, 0, price))
    assert reports["ceiling"]["cnec"] == "line"


def test_the_plugins_error_keeps_its_faults(plugins):
    plugins.register(first_release.Ceiling())
    with pytest.raises(InputError) as caught:
        first_release.run(plugins.hook, -1, ready_made=False)
    assert caught.value.args == ("The ceiling is negative.", "It cannot be kept.")
    assert str(caught.value) == "The ceiling is negative.\nIt cannot be kept."


def test_they_pass_mypy(skip_unless_ci):
    if importlib.util.find_spec("mypy") is None:
        skip_unless_ci("needs mypy, from the extra dev")
    command = [sys.executable, "-m", "mypy", "--strict", first_release.__file__]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
