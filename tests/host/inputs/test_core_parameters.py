"""The keys of Core's set-up, in the spellings of FARAO and of OpenRAO's versions 2 and 3."""

import json
import math

import pytest
from pytest import approx

from rao_loopflow_plugin.contract import InputError
from rao_loopflow_plugin.host.inputs._settings import read_settings
from rao_loopflow_plugin.host.model._settings import CurativeRules, MnecRules, RelativeMargin
from rao_loopflow_plugin.host.model._usage import UsageLimit

from ... import writers as w

HUB = "22Y201903144---9"
BOUNDARIES = ["{FR}-{DE}", f"{{BE}}-{{{HUB}}}+{{DE}}"]
DC = {"sensitivity-parameters": {"load-flow-parameters": {"dc": True}}}
OLD_LIMITS = {
    "max-curative-ra": 5,
    "max-curative-tso": 2,
    "max-curative-ra-per-tso": {"FR": 4},
    "max-curative-topo-per-tso": {"FR": 3},
    "max-curative-pst-per-tso": {"BE": 0},
}
LIMITS = (
    UsageLimit("actions", 5),
    UsageLimit("operators", 2),
    UsageLimit("actions", 4, "FR"),
    UsageLimit("topological", 3, "FR"),
    UsageLimit("psts", 0, "BE"),
)
FAR = {"skip-actions-far-from-most-limiting-element": True, "max-number-of-boundaries-for-skipping-actions": 1}
SECOND = {"execution-condition": "COST_INCREASE", "hint-from-first-preventive-rao": True}
SPARED = {"not-optimized-cnecs": {"do-not-optimize-curative-cnecs-for-tsos-without-cras": True}}
SOFT = {"violation-cost": 12.5, "constraint-adjustment-coefficient": 3}

FARAO = {
    "version": "1.0",
    "objective-function": "MAX_MIN_RELATIVE_MARGIN_IN_MEGAWATT",
    "relative-margin-ptdf-boundaries": BOUNDARIES,
    "ptdf-sum-lower-bound": 0.02,
    "rao-with-mnec-limitation": True,
    "mnec-acceptable-margin-diminution": 20,
    "mnec-violation-cost": 12.5,
    "mnec-constraint-adjustment-coefficient": 3,
    "pst-sensitivity-threshold": 0,
    "loop-flow-constraint-adjustment-coefficient": 0,
    "fallback-sensitivity-parameters": {},
    **DC,
    "extensions": {
        "SearchTreeRaoParameters": {
            "preventive-rao-stop-criterion": "MIN_OBJECTIVE",
            "curative-rao-stop-criterion": "PREVENTIVE_OBJECTIVE_AND_SECURE",
            "curative-rao-min-obj-improvement": 100,
            "curative-rao-optimize-operators-not-sharing-cras": False,
            "curative-leaves-in-parallel": 1,
            "maximum-search-depth": 2,
            "skip-network-actions-far-from-most-limiting-element": True,
            "max-number-of-boundaries-for-skipping-network-actions": 1,
            "second-preventive-optimization-condition": "COST_INCREASE",
            "second-preventive-hint-from-first-preventive": True,
            **OLD_LIMITS,
        }
    },
}
VERSION_2 = {
    "version": "2.1",
    "objective-function": {
        "type": "MAX_MIN_RELATIVE_MARGIN_IN_MEGAWATT",
        "forbid-cost-increase": False,
        "preventive-stop-criterion": "MIN_OBJECTIVE",
        "curative-stop-criterion": "PREVENTIVE_OBJECTIVE_AND_SECURE",
        "curative-min-obj-improvement": 100,
    },
    "topological-actions-optimization": {"max-search-tree-depth": 2, **FAR},
    "second-preventive-rao": SECOND,
    "ra-usage-limits-per-contingency": OLD_LIMITS,
    "load-flow-and-sensitivity-computation": DC,
    **SPARED,
    "extensions": {
        "mnec-parameters": {"acceptable-margin-decrease": 20, **SOFT},
        "relative-margins-parameters": {"ptdf-boundaries": BOUNDARIES, "ptdf-sum-lower-bound": 0.02},
    },
}
VERSION_3 = {
    "version": "3.4",
    "objective-function": {"type": "MAX_MIN_RELATIVE_MARGIN", "enforce-curative-security": True},
    "mnec-parameters": {"acceptable-margin-decrease": 20},
    "relative-margins-parameters": {"ptdf-boundaries": BOUNDARIES},
    **SPARED,
    "extensions": {
        "open-rao-search-tree-parameters": {
            "objective-function": {"curative-min-obj-improvement": 100},
            "topological-actions-optimization": {
                "max-preventive-search-tree-depth": 2,
                "max-curative-search-tree-depth": 2,
                **FAR,
            },
            "second-preventive-rao": SECOND,
            "mnec-parameters": SOFT,
            "relative-margins-parameters": {"ptdf-sum-lower-bound": 0.02},
            "multi-threading": {"available-cpus": 4},
            "load-flow-and-sensitivity-computation": DC,
        }
    },
}


def as_typed(value, key=""):
    """In another letter case, with stray spaces, and with quotes round numbers. Operators are ids, and stay."""
    if isinstance(value, dict):
        spelt = str if key.endswith("per-tso") else str.swapcase
        return {f"{spelt(name)} ": as_typed(item, name) for name, item in reversed(value.items())}
    if isinstance(value, list):
        return list(map(as_typed, value))
    return f" {float(value) if type(value) is int else value} ".swapcase()


def in_modules(prefix, sections):
    return {f"{prefix}-{name}": section for name, section in sections.items() if isinstance(section, dict)}


def as_yaml(tree):
    """PowSyBl's modules hold only values and flat lists."""
    extensions = dict(tree["extensions"])
    if tree is FARAO:
        flat = {key: value for key, value in tree.items() if not isinstance(value, dict) and key != "version"}
        modules = {"rao-parameters": flat, "search-tree-rao-parameters": extensions["SearchTreeRaoParameters"]}
    else:
        modules = in_modules("search-tree", extensions.pop("open-rao-search-tree-parameters", {}))
        modules |= in_modules("rao", {key: value for key, value in (tree | extensions).items() if key != "extensions"})
    lines = [f"version: '{tree['version']}'", "load-flow-default-parameters:", "  dc: true"]
    for module, keys in modules.items():
        lines.append(f"{module}:")
        for key, value in ({} if keys is DC else keys).items():
            listed = [f"{{{name}}}:{most}" for name, most in value.items()] if isinstance(value, dict) else value
            lines.append(f"  {key}: {json.dumps(listed)}")
    return "\n".join(lines)


@pytest.fixture
def read(tmp_path):
    def read(content, *, optimising=True):
        (path := tmp_path / "mine.txt").write_text(content if isinstance(content, str) else json.dumps(content))
        read.warnings = []
        return read_settings(path, read.warnings, optimising=optimising)

    return read


@pytest.mark.parametrize("saved", [dict, as_typed, as_yaml])
@pytest.mark.parametrize("tree", [FARAO, VERSION_2, VERSION_3], ids=["FARAO", "2", "3"])
def test_every_spelling_means_the_same(read, tree, saved):
    settings, old = read(saved(tree)), tree is not VERSION_3
    sums = [{"FR": 1, "DE": -1}, {"BE": 1, HUB: -1, "DE": 1}]
    assert settings.relative_margin == RelativeMargin(sums, 0.02, "FIXED_PTDF")
    assert settings.mnecs == MnecRules(decrease=20, adjustment=3, violation_cost=12.5, amounts_in_mw=old)
    assert settings.curative == CurativeRules(
        stop="PREVENTIVE_OBJECTIVE_AND_SECURE",
        stop_is_its_own=old,
        improvement=100,
        despite_insecurity=not old,
        spares_operators=True,
        depth=2,
        second_preventive="COST_INCREASE",
        hint=True,
        usage_limits=LIMITS if old else (),
    )
    assert (settings.unit, settings.depth, settings.most_borders, settings.stop_when_secure) == ("MW", 2, 1, False)
    assert read.warnings == []


def test_the_defaults(read):
    settings = read({"mnec-parameters": {}})
    assert settings.mnecs == MnecRules(decrease=50, adjustment=0, violation_cost=10, amounts_in_mw=False)
    assert (settings.relative_margin, settings.most_borders) == (None, math.inf)
    assert settings.curative == CurativeRules(
        stop="PREVENTIVE_OBJECTIVE",
        stop_is_its_own=False,
        improvement=0,
        despite_insecurity=False,
        spares_operators=False,
        depth=math.inf,
        second_preventive="DISABLED",
        hint=False,
        usage_limits=(),
    )


@pytest.mark.parametrize(
    ("version", "objective", "stop"),
    [
        ("1.0", {}, "MIN_OBJECTIVE"),
        ("2.4", {"preventive-stop-criterion": "MIN_OBJECTIVE"}, "MIN_OBJECTIVE"),
        ("2.4", {"enforce-curative-security": False}, "SECURE"),
        (
            "2.4",
            {"preventive-stop-criterion": "MIN_OBJECTIVE", "enforce-curative-security": False},
            "PREVENTIVE_OBJECTIVE",
        ),
        ("3.0", {"type": "SECURE_FLOW", "enforce-curative-security": True}, "SECURE"),
        ("3.0", {"type": "MAX_MIN_MARGIN"}, "PREVENTIVE_OBJECTIVE"),
    ],
)
def test_when_a_curative_search_stops_in_each_version(read, version, objective, stop):
    assert read({"version": version, "objective-function": objective}).curative.stop == stop


@pytest.mark.parametrize(
    ("tree", "protected"),
    [
        ({}, False),
        ({"mnec-parameters": None}, False),
        ({"mnec-violation-cost": 5}, True),
        ({"mnec-violation-cost": 5, "rao-with-mnec-limitation": False}, False),
        ("rao-mnec-parameters:\n", True),
    ],
)
def test_what_switches_mnecs_on(read, tree, protected):
    assert (read(tree).mnecs is not None) == protected


def test_a_depth_for_one_kind_of_search_overrules_that_for_both(read):
    settings = read(
        {"maximum-search-depth": 3, "topological-actions-optimization": {"max-curative-search-tree-depth": 1}}
    )
    assert (settings.depth, settings.curative.depth) == (3, 1)


def relative(*boundaries, **more):
    return {"objective-function": "MAX_MIN_RELATIVE_MARGIN", "relative-margin-ptdf-boundaries": boundaries, **more}


@pytest.mark.parametrize("boundary", ["{FR}-{DE}", "FR-DE", "fr/de", " -{ DE } + {FR}", f"{{{w.EIC['FR']}}}-{{DE}}"])
def test_a_boundary_however_it_is_written(rao, boundary):
    # Three quarters of a transfer from FA to DA take FA-DA, and one quarter FB-BA.
    result = rao.compute(parameters=relative(boundary))
    assert [cnec["initial"]["ptdf_sum"] for cnec in result["cnecs"]] == approx([0.75, 0.25])


@pytest.mark.parametrize(
    ("tree", "words"),
    [
        (relative(), "a relative margin needs boundaries"),
        (relative("{FR}"), "'{FR}' is not valid. Give a signed sum"),
        (relative("{FR}{BE}"), "'{FR}{BE}' is not valid"),
        (relative("FR-DE", **{"ptdf-sum-lower-bound": 0}), "cannot be divided by 0"),
        ({"mnec-parameters": False}, "mnec-parameters: False is not an object"),
        ({"mnec-violation-cost": "1,5"}, "mnec-violation-cost: '1,5' is not valid"),
        ({"second-preventive-rao": {"execution-condition": "ALWAYS"}}, "'ALWAYS' is not supported. Use DISABLED"),
        ({"objective-function": {"enforce-curative-security": "yes"}}, "Give true or false"),
        ({"max-curative-ra": 1.5}, "max-ra is 1.5. Give a whole number"),
        ({"max-curative-pst-per-tso": 1}, "Give an object of operators"),
        ({"mnec-violation-cost": 5, "mnec-parameters": {"violation-cost": 6}}, "6 contradicts mnec-violation-cost"),
        ({"max-curative-ra": 1, "Max-Curative-RA": 2}, "2 contradicts max-curative-ra, which is 1"),
        ({"objective-function": {"type": "MAX_MIN_MARGIN_IN_AMPERE", "unit": "MEGAWATT"}}, "MW contradicts the obj"),
    ],
    ids=range(13),
)
def test_what_is_refused(read, tree, words):
    with pytest.raises(InputError, match=r"mine\.txt: ") as refusal:
        read(tree)
    assert words in str(refusal.value)


def test_two_spellings_may_agree(read):
    assert read({"mnec-violation-cost": "5.0", "mnec-parameters": {"violation-cost": 5}}).mnecs.violation_cost == 5


def test_computing_needs_no_boundaries(read):
    assert read(relative(), optimising=False).relative_margin is None


@pytest.mark.parametrize(
    ("tree", "remedy"),
    [
        ({"mnec-parameters": {"acceptable-margin-decrese": 5}}, "mean mnec-parameters/acceptable-margin-decrease?"),
        ({"mnec-parameters": {"decrease": 5}}, "Check its spelling and its section."),
        ({"extensions": {"mnec-parameter": {"violation-cost": 5}}}, "mean mnec-parameters?"),
        ({"enforce-curative-security": True}, "mean objective-function/enforce-curative-security?"),
        ({"objective-function": {"execution-condition": "X"}}, "mean second-preventive-rao/execution-condition?"),
        ({"max-curative-ras": 1}, "mean max-curative-ra?"),
    ],
    ids=range(6),
)
def test_a_key_that_is_misspelt_or_misplaced_gets_a_warning(read, tree, remedy):
    read(tree)
    (warning,) = read.warnings
    assert "of mine.txt is not read" in warning
    assert warning.endswith(remedy)


def test_other_plugins_keys_get_no_warning(read):
    read({"pst-cap": {"execution-condition": 1}, "violation-cost": 1, "loop-flow-parameters": {}, "comment": "mine"})
    assert read.warnings == []
