"""A second plugin is a full citizen of the command."""

import pytest
from pytest import approx

from .. import ring, second_plugin
from .. import writers as w


@pytest.fixture
def install(tmp_path, monkeypatch):
    return lambda *source: second_plugin.install(tmp_path / "site", monkeypatch, *source)


def hook(name, body):
    return f"@hookimpl\ndef {name}(case):\n    {body}\n"


def test_its_report_is_on_the_terminal_and_in_the_json(rao, install):
    install()
    result, flow = rao.optimise(), 150 + ring.shift(6)
    assert result["taps"] == {"PST": 6}
    assert result["plugins"]["cap"] == {
        "plugin": "cap",
        "capped_flow": approx(flow),
        "note": "<i>as agreed",
        "warnings": [],
    }
    assert "Plugins: cap, loopflow\n" in rao.out
    assert f"capped_flow: {flow:.3f}\n" in rao.out


def test_its_cost_is_on_the_terminal_and_in_the_total(rao, install):
    install()
    final, cost = rao.optimise()["final"], 0.01 * (150 + ring.shift(6))
    assert (final["virtual_costs"]["cap"], final["cost"]) == approx((cost, cost + 350 - ring.shift(6)))
    assert "cap: cost 1.5 -> 3.0\n" in rao.out
    assert "Total cost: 351.5 -> 205.7\n" in rao.out


def test_a_plugin_that_says_nothing_is_still_listed(rao, install):
    install("")
    assert rao.optimise()["plugins"]["cap"] == {}
    assert "Plugins: cap, loopflow\n  cap" in rao.out


@pytest.mark.parametrize(
    ("answer", "kept"),
    [
        ("{'plugin': 'loopflow', 'cnecs': 3}", {"plugin": "loopflow", "cnecs": 3, "warnings": []}),
        ("{'warnings': None, 'gap': float('nan')}", {"plugin": "cap", "gap": None, "warnings": []}),
        ("{'warnings': 'Mind the gap.'}", {"plugin": "cap", "warnings": ["Mind the gap."]}),
        ("{(1, 2): {3}}", {"plugin": "cap", "(1, 2)": [3], "warnings": []}),
        ("'all is well'", {"plugin": "cap", "report": "all is well", "warnings": []}),
    ],
)
def test_an_odd_report_does_not_lose_the_run(rao, install, answer, kept):
    install(hook("rao_report", f"return {answer}"))
    result = rao.optimise()
    assert (result["plugins"]["cap"], result["warnings"]) == (kept, kept["warnings"])
    assert result.cnec("FB-BA")["bound"] == 150


@pytest.mark.parametrize("name", ["rao_request_ptdf", "rao_fill_problem", "rao_virtual_cost", "rao_report"])
def test_its_refusal_names_it_and_blames_no_file(rao, install, name):
    install(hook(name, "raise InputError('The cap of zone FR is missing.')"))
    assert rao.refuses() == "rao-loopflow: error: plugin 'cap': The cap of zone FR is missing.\n"


def test_its_refusal_names_the_file_that_it_is_about(rao, install):
    install(hook("rao_fill_problem", "raise InputError('cap is missing.', subjects='parameters')"))
    assert "parameters.json: plugin 'cap': cap is missing." in rao.refuses()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (hook("rao_fill_problem", "1 / 0"), "plugin 'cap' failed in rao_fill_problem: ZeroDivisionError"),
        (hook("rao_virtual_cost", "return float('nan')"), "plugin 'cap' failed in rao_virtual_cost"),
        (hook("rao_virtual_cost", "return 'dear'"), "plugin 'cap' failed in rao_virtual_cost"),
        (hook("rao_request_ptdf", "return ['FA-DA']"), "plugin 'cap' failed in rao_request_ptdf"),
        (hook("rao_request_ptdf", "return [2]"), "plugin 'cap' failed in rao_request_ptdf"),
        (hook("rao_fil_problem", "pass"), "rao_cap"),
        ("import not_installed", "plugin 'cap' (rao_cap) cannot be loaded: ModuleNotFoundError"),
    ],
)
def test_its_failure_names_it(rao, install, source, message):
    install(source)
    assert message in rao.refuses(status=1)


@pytest.mark.parametrize(
    ("members", "fault"),
    [
        ("indices=[7], lower=[0], upper=[1], prices=[1]", "7 is not the index of a CNEC"),
        ("indices=[0], lower=[0], upper=[1]", "give each a lower end, an upper end and a price"),
        ("indices=[0], lower=[float('nan')], upper=[1], prices=[1]", "lower <= upper"),
    ],
)
def test_flow_limits_that_cannot_be_used_name_their_plugin(rao, install, members, fault):
    source = f"""
        from rao_loopflow_plugin.contract import FlowLimits

        @hookimpl
        def rao_virtual_cost():
            return 0.0

        @hookimpl
        def rao_flow_limits(case):
            return FlowLimits({members})
    """
    install(source)
    message = rao.refuses(status=1, crac=ring.crac(actions=[w.switching("Open", "BA-DA")]))
    assert "plugin 'cap' failed in rao_flow_limits" in message
    assert fault in message
