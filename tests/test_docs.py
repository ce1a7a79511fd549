"""The manual's examples run, and it leaves nothing out."""

import argparse
import inspect
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import attrs
import pytest

from rao_loopflow_plugin import _parameters, api, cli, contract, testing
from rao_loopflow_plugin.cli._arguments import make_parser
from rao_loopflow_plugin.host.inputs import _setting_keys

from .plugin import toy

ROOT = Path(__file__).parent.parent
PAGES = {path.stem: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
HOOKS = [name for name in vars(contract.Hooks) if not name.startswith("_")]


def blocks(page, language):
    return re.findall(f"^```{language}\n(.*?)^```$", PAGES[page], re.MULTILINE | re.DOTALL)


def missing(names, *pages):
    """The names that no piece of code in these pages holds."""
    spans = re.findall("`([^`\n]+)`", "".join(PAGES[page] for page in pages))
    return set(names) - {word for span in spans for word in re.findall(r"[\w-]+", span)}


@pytest.mark.parametrize("number", range(5), ids=["host", "kept model", "lazy rows", "curative", "another solver"])
def test_the_toy_host_prints_what_the_guide_says(number):
    codes, texts = blocks("host-guide", "python"), blocks("host-guide", "text")
    parts = sorted({0, number})
    code = "".join(codes[part] for part in parts)
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == "".join(texts[part] for part in parts)


def test_the_kits_example_passes_and_would_fail_without_its_hook_call():
    (code,) = blocks("host-guide", "python")[5:]
    code += "test_the_host_keeps_the_contract()"
    exec(code, {})
    with pytest.raises(testing.HostError, match="hook-not-called"):
        exec(code.replace("plugins.hook.rao_fill_problem", "dict"), {})


@pytest.mark.parametrize("text", blocks("parameters", "json"), ids=["flat", "sections"])
def test_the_parameter_examples_mean_the_same(hook, text):
    # The loop flow rises from 140 to 163 MW, where 140 + 20 are allowed.
    case = toy.case(initial=toy.state([440]), parameters=json.loads(text))
    assert toy.cost(hook, case, toy.state([463])) == pytest.approx(3 * 100)


@pytest.fixture
def in_the_demo_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(cli.__file__).parent / "demo", tmp_path / "demo"))


@pytest.mark.parametrize(
    ("page", "written"),
    [("command", ["flows.csv", "result.json", "report.html"]), ("README", ["demo.html", "result.json"])],
)
def test_the_command_examples_write_their_files(rao, in_the_demo_folder, page, written):
    (script,) = (block for block in blocks(page, "sh") if block.startswith("rao-loopflow"))
    for line in script.replace("\\\n", "").splitlines():
        assert rao.call(*shlex.split(line)[1:]) == 0
    assert all(Path(name).stat().st_size for name in written)


def in_a_shell(script):
    script = script.replace("rao-loopflow", f"{shlex.quote(sys.executable)} -m rao_loopflow_plugin.cli")
    return subprocess.run(["sh", "-ec", script], capture_output=True, text=True, check=True).stdout


def test_the_days_example_runs_on_the_demos_files(in_the_demo_folder):
    (script,) = blocks("day", "sh")
    assert in_a_shell(script).startswith("Timestamps: 3 optimised, 0 up to date, 0 failed")


def recipe(number):
    """What it prints."""
    inputs, *scripts = blocks("recipes", "sh")
    return in_a_shell(inputs + scripts[number])


@pytest.mark.parametrize("number", range(5), ids=["check", "best decision", "limit costs", "acting", "a day"])
def test_a_recipe_prints_what_the_page_says(in_the_demo_folder, number):
    assert recipe(number).startswith(blocks("recipes", "text")[number])


def test_the_recipe_for_handing_on_writes_three_files(in_the_demo_folder):
    recipe(5)
    assert all(Path(name).stat().st_size for name in ("result.csv", "rao-result.json", "decided.uct"))


def test_the_recipe_for_cores_day_runs_on_cores_files(shared, tmp_path, monkeypatch):
    for file in (shared / "core-cc").iterdir():
        (tmp_path / file.name).symlink_to(file)
    (tmp_path / "config.yml").write_text(blocks("core", "yaml")[0])
    monkeypatch.chdir(tmp_path)
    assert recipe(6).startswith("Timestamps: 3 optimised, 0 up to date, 0 failed")
    assert Path("results/index.html").stat().st_size


def test_the_apis_names_and_a_results_members_are_documented(rao):
    members = [name for name in dir(api.read_result(rao.compute())) if not name.startswith("_")]
    assert not missing([*api.__all__, *members, *inspect.signature(api.check).parameters], "api")


def test_the_readmes_python_example_keeps_the_limits(in_the_demo_folder):
    (code,) = blocks("README", "python")
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "Minimum margin: -108.4 -> 52.8 MW" in done.stdout
    assert "Penalty for excess: 0.0 -> 0.0" in done.stdout
    assert Path("report.html").stat().st_size


def test_the_apis_example_runs_and_prints_nothing(in_the_demo_folder):
    (code,) = blocks("api", "python")
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == ""
    assert json.loads(Path("result.json").read_text("utf-8"))["final"]["loop_flow_cost"] == 0


def test_the_readme_shows_lines_that_the_demo_prints(rao):
    assert rao.call("demo") == 0
    (shown,) = blocks("README", "text")
    assert set(shown.splitlines()) <= set(rao.out.splitlines())


@pytest.mark.parametrize("name", HOOKS)
def test_every_hook_is_documented_and_tested(name):
    arguments = ", ".join(list(inspect.signature(getattr(contract.Hooks, name)).parameters)[1:])
    assert f"### `{name}({arguments})`" in PAGES["host-guide"]
    assert any(f".{name}(" in path.read_text("utf-8") for path in ROOT.glob("tests/plugin/test_*.py"))


def test_every_public_name_and_member_is_documented():
    protocols = (contract.Case, contract.Cnec, contract.State, contract.Problem, testing.Sample)
    protocols += (contract.DetailedCnec, contract.SetPointState, contract.SetPointProblem, contract.AtLimitProblem)
    members = [name for protocol in protocols for name in vars(protocol) if not name.startswith("_")]
    members += [*contract.RangeAction._fields, *attrs.fields_dict(contract.FlowLimits), "subjects"]
    assert not missing([*contract.__all__, *testing.__all__, *members, *contract.Change.__args__], "host-guide")


def test_every_mistake_of_the_kit_is_documented():
    source = "".join(path.read_text("utf-8") for path in Path(testing.__file__).parent.glob("*.py"))
    names = set(re.findall(r'"([a-z]+(?:-[a-z]+)+)"(?!:)', source))
    assert {"stash-lost", "stale-ptdf", "wrong-net-positions"} <= names
    assert not missing(names, "host-guide")


def test_every_parameter_is_documented():
    ours = [*_parameters.FLAT_KEYS, *_parameters.SECTION_KEYS, *_parameters.Approximation]
    hosts = [part for paths in _setting_keys.KEYS.values() for path in paths for part in path.split("/")]
    assert not missing([*ours, *hosts], "parameters")


def test_every_command_and_option_is_documented():
    (commands,) = (
        action.choices for action in make_parser()._actions if isinstance(action, argparse._SubParsersAction)
    )
    helps = make_parser().format_help() + "".join(command.format_help() for command in commands.values())
    assert not missing([*commands, *re.findall(r"--[a-z-]+\b", helps)], "command", "day")


def test_every_field_of_the_results_is_documented(rao, hook):
    result, report = rao.optimise(), toy.report(hook, toy.case())
    cnec = result["cnecs"][0]
    assert not missing([*result, *result["final"], *cnec, *cnec["final"]], "results", "model")
    assert not missing([*report, *report["cnecs"][0]], "host-guide", "model")


def test_the_index_has_every_page():
    assert set(re.findall(r"\(docs/([\w-]+)\.md\)", PAGES["README"].partition("## Manual")[2])) == PAGES.keys() - {
        "README"
    }


def test_every_file_of_the_plugin_and_the_host_is_on_the_map():
    package = Path(contract.__file__).parent
    files = {path.stem for path in [*package.glob("*.py"), *package.glob("host/*/")]} - {"__init__", "__pycache__"}
    assert not missing(files, "contributing")


@pytest.mark.parametrize(
    "path", [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name
)
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        target = path.parent / file if file else path
        assert target.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
