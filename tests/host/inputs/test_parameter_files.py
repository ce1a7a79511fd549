"""Older versions of the parameters, and PowSyBl's YAML configuration."""

import re
import subprocess
import sys

import pytest
from pytest import approx

from rao_loopflow_plugin.host.inputs._settings import make_settings, read_settings

from ... import ring
from ... import writers as w

AC = {"sensitivity-parameters": {"load-flow-parameters": {"dc": False}}}
MARGIN = {"objective-function": {"type": "MAX_MIN_MARGIN"}}


@pytest.mark.parametrize(
    ("raw", "unit", "in_mw", "secure"),
    [
        ({}, "A", False, False),
        ({"version": "1.0"}, "MW", True, True),
        ({"version": "1.0", "preventive-rao-stop-criterion": "MIN_OBJECTIVE"}, "MW", True, False),
        ({"version": "2.4", "objective-function": {"type": "MAX_MIN_MARGIN_IN_AMPERE"}}, "A", True, True),
        ({"version": 3.0, **MARGIN}, "MW", True, False),
        ({"version": "3.2.1", **MARGIN}, "MW", True, False),
        ({"version": "3.3", **MARGIN}, "A", False, False),
        ({"version": "3.4"}, "A", False, True),
    ],
)
def test_each_version_has_its_own_defaults(tmp_path, raw, unit, in_mw, secure):
    settings = make_settings(raw | AC | {"mnec-parameters": {}}, tmp_path, [], optimising=True)
    assert (settings.unit, settings.mnecs.amounts_in_mw, settings.stop_when_secure) == (unit, in_mw, secure)


def test_an_old_increase_is_in_megawatts_in_a_run_in_amperes(rao):
    parameters = {
        "version": "2.4",
        "objective-function": {"type": "MAX_MIN_MARGIN_IN_AMPERE"},
        "extensions": {"loop-flow-parameters": {"acceptable-increase": 100}},
    }
    # 100 MW of loop flow and 100 MW more, at 380 kV.
    assert rao.compute(parameters=parameters).cnec("FB-BA")["limit"] == approx(303.87, abs=0.01)


def of_open_load_flow(**settings):
    return {"extensions": {"open-load-flow-parameters": settings}}


def test_load_flow_settings_however_they_are_spelt(rao):
    # 100 MW too many at DA go to the slack at BA: a quarter the long way.
    named = of_open_load_flow(maxSlackBusCount=1.0, slackBusSelectionMode=" name", slackBusesIds="BA____1_0 ")
    parameters = w.parameters(load_flow={"distributedSlack": "False", "readSlackBus": False, **named})
    result = rao.compute(network=ring.network({"DA": (600, 1500)}), parameters=parameters)
    assert result.split("FA-DA")[0] == approx(850 - 100 / 4)


@pytest.mark.parametrize(
    ("load_flow", "words"),
    [
        ({"DC": False}, "the key 'dc' stands twice"),
        ({"dcPowerFactor": 0}, "dcPowerFactor: 0 is not valid"),
        (of_open_load_flow(useActiveLimits="yes"), "useActiveLimits: 'yes' is not valid. Give true or false"),
        (of_open_load_flow(maxSlackBusCount=1.5), "maxSlackBusCount: 1.5 is not valid. Give a whole number"),
        (of_open_load_flow(lowImpedanceThreshold="NaN"), "lowImpedanceThreshold: 'NaN' is not valid"),
    ],
)
def test_load_flow_settings_that_would_be_misread(rao, load_flow, words):
    assert words in rao.refuses(parameters=w.parameters(load_flow=load_flow))


def test_load_flow_settings_at_the_top_level_get_a_warning(rao):
    assert rao.compute(parameters={"dc": False}).warns("'dc' at its top level")


CONFIGURATION = """\
## Core
rao-objective-function:
  type: MAX_MIN_MARGIN
search-tree-objective-function:
  curative-min-obj-improvement: 010
rao-loop-flow-parameters:
  countries: BE, NO
search-tree-loop-flow-parameters: &soft
  violation-cost: 1e2
rao-mnec-parameters:
search-tree-mnec-parameters:
  <<: *soft
  constraint-adjustment-coefficient: 3.5
rao-relative-margins-parameters:
  ptdf-boundaries: ["{FR}-{BE}", "{BE}-{DE}+{FR}"]
search-tree-topological-actions-optimization:
  predefined-combinations: ["{a+b} + {c}"]
search-tree-linear-optimization-solver:
  relative-mip-gap: 1.0E-3
search-tree-range-actions-optimization:
  max-mip-iterations: "5"
rao-ra-usage-limits-per-contingency:
  max-curative-ra-per-tso: ["{BE}:2"]
open-loadflow-default-parameters:
  maxSlackBusCount: 1
load-flow-default-parameters:
  dc: yes
  countriesToBalance: [FR, NO]
another-plugin:
  since: 2026-01-08
"""
TREE = {
    "objective-function": {"type": "MAX_MIN_MARGIN"},
    "loop-flow-parameters": {"countries": ["BE", "NO"]},
    "mnec-parameters": {},
    "relative-margins-parameters": {"ptdf-boundaries": ["{FR}-{BE}", "{BE}-{DE}+{FR}"]},
    "ra-usage-limits-per-contingency": {"max-curative-ra-per-tso": {"BE": 2}},
    "another-plugin": {"since": "2026-01-08"},
    "extensions": {
        "open-rao-search-tree-parameters": {
            "objective-function": {"curative-min-obj-improvement": 10},
            "loop-flow-parameters": {"violation-cost": 100},
            "mnec-parameters": {"violation-cost": 100, "constraint-adjustment-coefficient": 3.5},
            "topological-actions-optimization": {"predefined-combinations": [["a+b", "c"]]},
            "range-actions-optimization": {
                "max-mip-iterations": "5",
                "linear-optimization-solver": {"relative-mip-gap": 0.001},
            },
            "load-flow-and-sensitivity-computation": {
                "sensitivity-parameters": {
                    "load-flow-parameters": {
                        "dc": True,
                        "countriesToBalance": ["FR", "NO"],
                        "extensions": {"open-load-flow-parameters": {"maxSlackBusCount": 1}},
                    }
                }
            },
        }
    },
}


def test_a_configuration_becomes_the_json_tree(tmp_path):
    (path := tmp_path / "config.yml").write_text(CONFIGURATION)
    warnings = []
    settings = read_settings(path, warnings, optimising=True)
    assert (settings.raw, warnings) == (TREE, [])
    assert (settings.load_flow.dc, settings.mip_gap, settings.iterations) == (True, 0.001, 5)


DC = "load-flow-default-parameters:\n  dc: true\n"


@pytest.mark.parametrize(
    "modules",
    [
        "rao-loop-flow-parameters:\nsearch-tree-loop-flow-parameters:\n  violation-cost: 100\n",
        "Rao-Loop-Flow-Parameters:\n  Violation-Cost: ' 100'\n",
        "rao-parameters:\n  rao-with-loop-flow-limitation: true\n",
    ],
    ids=["version 3", "version 2", "FARAO"],
)
def test_a_configuration_limits_loop_flows(rao, modules):
    result = rao.optimise(parameters=(modules + DC).encode("utf-16"))
    assert (result["taps"], result["warnings"]) == ({"PST": 10}, [])
    assert result["final"]["min_margin"] == approx(-350 + ring.shift(10))


def test_what_a_configuration_lacks_or_misspells_gets_a_warning(rao):
    result = rao.optimise(parameters="rao-objective-fonction:\n  type: SECURE_FLOW\nrao-loop-flow-parameters:\n")
    assert result.warns("unknown modules 'rao-objective-fonction'")
    assert result.warns("flows are DC")


SITE = """\
database:
  password: hunter2
  solver: hunter2
  nested: {load-flow-provider: hunter2}
rao-runner: {token: hunter2}
solver: {licence: hunter2}
api-key: hunter2
extensions:
  vault: {key: hunter2}
  loop-flow-parameters: {violation-cost: 100}
version: "3.3"
loop-flow-acceptable-augmentation: 5
rao-parameters: {default: SearchTreeRao}
"""


def test_other_programs_modules_reach_plugins_but_not_the_record(tmp_path):
    (path := tmp_path / "config.yml").write_text(SITE)
    warnings = []
    settings = read_settings(path, warnings, optimising=True)
    assert settings.raw["database"]["password"] == "hunter2"
    assert settings.recorded == {
        "extensions": {"loop-flow-parameters": {"violation-cost": 100}},
        "version": "3.3",
        "loop-flow-acceptable-augmentation": 5,
        "default": "SearchTreeRao",
    }
    assert "hunter2" not in str(warnings)


def test_no_output_holds_another_programs_password(rao, tmp_path):
    rao.optimise("--report", tmp_path / "page.html", parameters=SITE)
    assert "hunter2" not in rao.out + rao.output.read_text("utf-8") + (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize("password", ["!hunter2", "*hunter2", "@hunter2", "'hunter2", "{[hunter2]: 1}", "a: hunter2"])
def test_an_error_shows_no_value_of_another_program(rao, password):
    assert "hunter2" not in rao.refuses(parameters=f"database:\n  password: {password}\n{DC}")


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a: [1\nb: 2\n", "not valid YAML at line 2"),
        (DC + DC, "'load-flow-default-parameters' at line 3 stands twice"),
        (DC + "---\n" + DC, "not valid YAML at line 3"),
        ("a: !!python/object/apply:len [[]]", "line 1 has the tag"),
        ("a: " + "[" * 65 + "]" * 65, "nested more than 64 levels"),
        ("a: " + "[" * 100_000, "nest"),
        ("a: &a [*a]", "nested more than 64 levels"),
        (BOMB.replace("x", "x" * 1000), "limit of 4 MiB with its aliases"),
        (BOMB, "more than 20000 keys and values"),
        ("a: [" + "x," * 2_000_000 + "[", "more than 20000 keys and values"),
        ("- x\n" * 1_000_000, "more than 20000 keys and values"),
        ("a: b\n" + "#" * 2**22, "larger than the limit of 4 MiB"),
        ("rao-loop-flow-parameters: true", "Indent its"),
        ("rao-loopflow-parameters:\n  acceptable-increase: 1", "unknown key"),
        ("rao-loop-flow-parameters:\nacceptable-increase: 1", "not read at this place"),
        ("rao-loop-flow-parameters:\n  acceptable-increase: 1,5", "'1,5' is not valid"),
        ("just words", "no supported format"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_yaml(rao, text, words):
    assert re.search(f"parameters.json: .*{words}", rao.refuses(parameters=text))


def test_pyyaml_is_imported_only_for_yaml():
    code = "import sys, rao_loopflow_plugin.host.inputs._study; sys.exit('yaml' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
