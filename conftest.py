import os
from pathlib import Path

import pytest
from hypothesis import settings

from rao_loopflow_plugin.contract import plugin_manager

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=["CBC", "HIGHS"])
def solver(request):
    return request.param


@pytest.fixture
def plugins():
    """A real plugin manager, which finds the plugin through its installed entry point."""
    return plugin_manager()


@pytest.fixture
def hook(plugins):
    return plugins.hook


@pytest.fixture(scope="session")
def skip_unless_ci():
    """What may be missing on a user's machine must be there in CI."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def shared(skip_unless_ci):
    """OpenRAO's test files and the large grids, which are not part of the project."""
    folder = Path(__file__).resolve().parent.parent / "shared"
    if not (folder / "openrao").is_dir():
        skip_unless_ci("needs the reference data in ../shared")
    return folder
