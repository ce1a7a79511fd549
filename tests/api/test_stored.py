"""`read_result` and `rao-loopflow report`."""

import csv
import json
import subprocess
import sys

import pytest
from pytest import approx

from rao_loopflow_plugin.api import optimise, read_result
from rao_loopflow_plugin.contract import InputError

from ..plugin import toy

WITHOUT_THE_HOST = """
import sys
sys.modules.update(dict.fromkeys(["pypowsybl", "pandas", "defusedxml", "scipy", "yaml", "tqdm", "orjson"]))
from rao_loopflow_plugin.cli import main
sys.exit(main(sys.argv[1:]))
"""


@pytest.fixture
def answers(hook):
    """Of another host, in which a loop flow rises from 140 MW to 163."""
    case = toy.case(initial=toy.state([440]))
    return hook.rao_report(case=case, state=toy.state([463]), problem=None)


@pytest.mark.parametrize("command", ["compute", "optimise"])
def test_results_of_the_first_release_open_whole(rao, shared, tmp_path, command):
    path = shared / "released" / f"{command}-0.1.0.json"
    stored = json.loads(path.read_text())
    result = read_result(path)
    assert result.to_dict() == stored
    assert list(result.cnecs.initial_flow) == [cnec["initial"]["flow"] for cnec in stored["cnecs"]]
    assert rao.call("report", path, "--output", rao.output, "--report", tmp_path / "page.html") == 0
    assert rao.out.startswith("Minimum margin: -308.4")
    assert json.loads(rao.output.read_text()) == stored


def test_a_result_comes_back_as_it_was_saved(files, tmp_path):
    result = optimise(**files)
    result.save(tmp_path / "saved.json")
    for again in (read_result(tmp_path / "saved.json"), read_result(result.to_dict())):
        assert (again.to_dict(), str(again)) == (result.to_dict(), str(result))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_result_that_an_editor_saved_again_opens(rao, encoding):
    stored = rao.optimise()
    rao.output.write_text(json.dumps(stored, indent=2, sort_keys=True), encoding, newline="\r\n")
    assert read_result(rao.output).to_dict() == stored


def test_the_answer_to_rao_report_opens_alone_or_as_the_hooks_list(answers):
    for source in (answers, answers[0]):
        (row,) = read_result(source).cnecs.to_dict("records")
        assert (row["initial_loop_flow"], row["final_loop_flow"]) == approx((140, 163))
    assert "margin" not in str(read_result(answers))


def test_the_answers_of_several_perimeters_add_up_and_none_is_lost(answers):
    first = answers[0] | {"final_cost": 3}
    second = answers[0] | {"final_cost": 4, "cnecs": [answers[0]["cnecs"][0] | {"id": "later"}]}
    result = read_result([first, {"plugin": "mine", "moves": 1}, second, {"plugin": "mine", "moves": 2}])
    assert (result.to_dict()["final"]["loop_flow_cost"], len(result.cnecs)) == (7, 2)
    assert "  mine\n    moves: 1\n  mine (2)\n    moves: 2\n" in str(result)


def test_answers_that_do_not_add_up_are_refused(answers):
    with pytest.raises(InputError, match="would count twice"):
        read_result(answers + answers)
    with pytest.raises(InputError, match="different units"):
        read_result([*answers, answers[0] | {"unit": "A", "cnecs": []}])


def test_another_hosts_answer_gives_a_page_and_a_table_without_the_host_extra(answers, tmp_path):
    (tmp_path / "answers.json").write_text(json.dumps([*answers, {"plugin": "mine", "moves": 3}]))
    options = ["report", "answers.json", "--report", "page.html", "--output", "table.csv"]
    command = [sys.executable, "-c", WITHOUT_THE_HOST, *options]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "moves: 3" in done.stdout
    assert answers[0]["cnecs"][0]["id"] in (tmp_path / "page.html").read_text("utf-8")
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row["final_loop_flow"] for row in csv.DictReader(file)] == ["163.0000"]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda result: result.update(format_version=2), "has format_version 2"),
        (lambda result: result.pop("format_version"), "is neither a result"),
        (lambda result: result.pop("cnecs"), "cnecs is missing"),
        (lambda result: result["cnecs"][1]["final"].update(flow="12"), r"cnecs\[1\].final.flow cannot be '12'"),
        (lambda result: result["cnecs"][1].update(branch=[]), r"cnecs\[1\].branch cannot be \[\]"),
        (lambda result: result["cnecs"][1]["final"].update(relative_margin="x"), "relative_margin cannot be 'x'"),
        (lambda result: result.update(curative={"N-1": {"taps": [1]}}), "curative.N-1.taps cannot be"),
        (lambda result: result.update(elementary_actions={"preventive": [{}], "curative": {}}), "kind is missing"),
    ],
)
def test_a_damaged_result_is_refused_with_its_place(rao, damage, message):
    stored = rao.optimise()
    damage(stored)
    rao.output.write_text(json.dumps(stored))
    with pytest.raises(InputError, match=f"result.json: .*{message}"):
        read_result(rao.output)


def test_report_refuses_a_result_that_is_cut_short_and_never_overwrites_its_source(rao):
    rao.optimise()
    assert rao.call("report", rao.output, "--output", rao.output) == 2
    rao.output.write_text(rao.output.read_text()[:-40])
    assert rao.call("report", rao.output) == 2
    assert "cut short" in rao.err


@pytest.mark.parametrize("name", ["result.csv", "result.html"])
def test_report_refuses_the_other_formats_of_a_result_by_name(rao, files, tmp_path, name):
    optimise(**files).save(tmp_path / name)
    assert rao.call("report", tmp_path / name) == 2
    assert f"{name}: is not JSON" in rao.err
