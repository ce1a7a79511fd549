import compileall
import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

# As in the command, and before numpy and pypowsybl are imported. Test processes share the cores and the memory.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("GRAALVM_OPTIONS", "-Xmn64m")
gc.set_threshold(200_000)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_xdist_auto_num_workers(config):
    """The whole suite gets a process per core. Tests chosen by path or by -k run in this one, unless -n is given."""
    if config.args_source == pytest.Config.ArgsSource.ARGS or config.option.keyword:
        return 0
    # xdist's own count leaves out the second thread of a core, which is all that a small virtual machine has.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def pytest_sessionstart(session):
    """Under PYTHONDONTWRITEBYTECODE, each process that a test starts would spend a second compiling the project."""
    if not hasattr(session.config, "workerinput"):
        compileall.compile_dir(Path(__file__).parent / "rao_loopflow_plugin", quiet=2)


def pytest_collection_modifyitems(items):
    """The longest tests go first. At the end, they would keep one core busy while the others wait."""
    items.sort(key=lambda item: item.path.name not in ("test_europe.py", "test_large_grids.py"))


def pytest_collection_finish():
    """What is imported by now stays, so no later collection has to scan it."""
    gc.collect()
    gc.freeze()


@pytest.fixture(params=["CBC", "HIGHS"])
def solver(request):
    return request.param


@pytest.fixture
def plugins():
    """A real plugin manager, which finds the plugin through its installed entry point."""
    from rao_loopflow_plugin.contract import plugin_manager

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
