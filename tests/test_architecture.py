"""Who may import what, and what is public."""

import ast
import collections
import graphlib
import importlib
import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

import rao_loopflow_plugin

PACKAGE = Path(rao_loopflow_plugin.__file__).parent
OURS = PACKAGE.name


def imported_names(*paths):
    found = set()
    for path in paths:
        package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                found |= {f"{base}.{alias.name}" for alias in node.names}
    return [name.split(".") for name in found]


def imports(*paths):
    """Other packages by their name, and ours by the module or folder right under the package."""
    parts = imported_names(*paths)
    return {f".{name[1]}" if name[0] == OURS else name[0] for name in parts} - sys.stdlib_module_names


def test_the_contract_imports_nothing_of_ours():
    assert imports(PACKAGE / "contract.py") == {"attrs", "mip", "numpy", "pluggy"}


def test_the_plugin_and_the_kit_need_neither_the_host_nor_its_libraries():
    used = imports(*PACKAGE.glob("_*.py"), PACKAGE / "plugin.py", *PACKAGE.glob("testing/*.py"))
    assert {name for name in used if not name.startswith(".")} == {"attrs", "mip", "numpy", "pluggy"}
    assert not used & {".host", ".cli", ".api", ".results", ".runs", ".day"}


def test_the_host_imports_nothing_of_the_plugin():
    assert {name for name in imports(*PACKAGE.glob("host/**/*.py")) if name.startswith(".")} == {
        ".common",
        ".contract",
        ".host",
    }


@pytest.mark.parametrize(
    ("folder", "upstream"),
    [
        ("files", set()),
        ("grid", set()),
        ("model", {"grid"}),
        ("documents", {"files"}),
        ("inputs", {"files", "documents", "grid", "model"}),
        ("flows", {"grid", "model"}),
        ("judging", {"grid", "model", "flows"}),
        ("linear", {"model", "flows", "judging"}),
        ("search", {"grid", "model", "flows", "judging", "linear"}),
        ("decisions", {"files", "grid", "model"}),
    ],
)
def test_data_flows_one_way_through_the_host(folder, upstream):
    names = imported_names(*PACKAGE.glob(f"host/{folder}/**/*.py"))
    assert {name[2] for name in names if name[:2] == [OURS, "host"]} <= {folder, *upstream}


def test_a_package_is_used_only_through_the_names_that_it_lists():
    """A package's own subpackages are inside it. The kit is inside the plugin, whose modules lie at the top."""
    breaches = []
    for path in PACKAGE.glob("**/*.py"):
        home = list(path.relative_to(PACKAGE.parent).parent.parts)
        for name in (name for name in imported_names(path) if name[0] == OURS):
            package = [OURS]
            while PACKAGE.parent.joinpath(*name[: len(package) + 1]).is_dir() and len(package) < len(name):
                package = name[: len(package) + 1]
            used = name[len(package) : len(package) + 1]
            if package == [OURS]:
                allowed = used == ["contract"] or home in ([OURS], [OURS, "testing"])
            elif home[: len(package)] == package or not used:
                allowed = True
            else:
                allowed = used[0] in importlib.import_module(".".join(package)).__all__
            if not allowed:
                breaches.append(f"{path.relative_to(PACKAGE)} imports {'.'.join(name)}")
    assert breaches == []


def test_no_two_modules_of_a_package_import_each_other_in_a_circle():
    for folder in ("runs", "host/search", "results", "day"):
        paths = list(PACKAGE.glob(f"{folder}/_[a-z]*.py"))
        home = [OURS, *folder.split("/")]
        graph = {p.stem: {name[len(home)] for name in imported_names(p) if name[: len(home)] == home} for p in paths}
        assert {path.stem for path in paths} <= set(graphlib.TopologicalSorter(graph).static_order())


def test_no_two_classes_share_a_name():
    nodes = (node for path in PACKAGE.glob("**/*.py") for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    names = collections.Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_common_package_imports_nothing_else_of_ours():
    assert imports(*PACKAGE.glob("common/*.py")) == {".common", "numpy"}


def test_only_the_linear_problem_knows_the_solver():
    for folder in ("files", "documents", "grid", "model", "inputs", "flows", "judging", "search"):
        assert "mip" not in imports(*PACKAGE.glob(f"host/{folder}/**/*.py"))


def test_results_need_neither_the_host_nor_its_libraries():
    assert not imports(*PACKAGE.glob("results/*.py")) & {".host", ".cli", ".api", ".runs", ".day", "pypowsybl", "mip"}


def test_the_command_knows_neither_host_nor_plugin():
    assert imports(*PACKAGE.glob("cli/*.py")) == {".api", ".cli", ".contract", ".day", ".results", ".runs", "tqdm"}


def test_loading_the_plugin_loads_neither_pypowsybl_nor_pandas():
    code = f"import sys, {OURS}.testing, {OURS}.contract as c; c.plugin_manager(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert f"{OURS}.plugin" in loaded
    assert not {"pypowsybl", "pandas"} & set(loaded)


def test_every_other_module_is_private():
    public = {path.relative_to(PACKAGE).as_posix() for path in PACKAGE.glob("**/[!_]*.py")}
    assert public == {"contract.py", "plugin.py"}


@pytest.mark.parametrize(
    ("module", "names"),
    [
        (
            "contract",
            "AtLimitProblem Case Change Cnec ContractError DetailedCnec FlowLimits Hooks InputError Problem "
            "RangeAction SetPointProblem SetPointState SimpleCase SimpleCnec SimpleProblem SimpleState State "
            "fill_and_solve first_of_topology hookimpl loop_flow_threshold plugin_manager requested_ptdfs",
        ),
        ("api", "Result check compute optimise read_day read_result"),
        ("testing", "HostError Sample check_host"),
    ],
)
def test_the_public_names(module, names):
    assert importlib.import_module(f"{OURS}.{module}").__all__ == names.split()
