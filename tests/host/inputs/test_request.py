"""Core's RAO request."""

import json
import zipfile
from datetime import datetime
from pathlib import Path

import pytest

from rao_loopflow_plugin._parameters import read_parameters
from rao_loopflow_plugin.contract import InputError
from rao_loopflow_plugin.host.inputs import Inputs, read_study

from ... import ring
from ... import writers as w


@pytest.fixture
def read(tmp_path):
    def study(request, parameters=None):
        files = {"network": ring.network(), "request": request, "parameters": json.dumps(parameters or w.parameters())}
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        inputs = Inputs(**{name: tmp_path / name for name in files}, timestamp=datetime.fromisoformat(w.NOON))
        return read_study(inputs, optimising=True)

    return study


@pytest.mark.parametrize(
    ("properties", "tap"),
    [
        ({"BE": True, "FR": False}, 10),  # the loop flow of FB-BA reaches its 150 MW
        ({"D2": True, "BE": False, "FR": False}, 16),
        ({"BE": False, "FR": False}, 16),
        # A tap is 0.39 degrees and gains 24.5 MW, which is 63 MW a degree.
        ({"BE": True, "PST_RA_Min_impact": 60}, 10),
        ({"BE": True, "PST_RA_Min_impact": 66}, 0),
    ],
)
def test_it_decides_how_far_the_pst_moves(rao, properties, tap):
    assert rao.optimise(request=w.request(**properties), parameters=w.parameters(on=False))["taps"] == {"PST": tap}


@pytest.mark.parametrize(("impact", "taken"), [(250, ["close"]), (260, [])])
def test_it_decides_whether_a_network_action_gains_enough(rao, impact, taken):
    # Closing the second of two circuits of 20 ohm takes the first from 680 to 425 MW.
    crac = w.crac([w.cnec("FA-DA", 500)], actions=[w.switching("close", "FA-DA-2", "close")])
    network = ring.network(lines={"FA-DA": 20, "FA-DA-2": 20}, open_lines=["FA-DA-2"])
    result = rao.optimise(network=network, crac=crac, request=w.request(FR=True, Topo_RA_Min_impact=impact))
    assert result["network_actions"] == taken


SEARCH_TREE = {"range-actions-optimization": {"PST-Penalty-Cost": 1}}


@pytest.mark.parametrize(
    "parameters",
    [
        {"Loop-Flow-Monitored-Countries": ["NL"], "loop-flow-limitation": True, "pst-penalty-cost": 1},
        {"version": "1.0", "loop-flow-countries": ["NL"], "absolute-network-action-minimum-impact-threshold": 1},
        {
            "version": "2.4",
            "extensions": {
                "loop-flow-parameters": {"countries": ["NL"]},
                "open-rao-search-tree-parameters": SEARCH_TREE,
            },
        },
        {
            "loop-flow-parameters": {"Countries": ["NL"]},
            "range-actions-optimization": {"pst-ra-min-impact-threshold": 1},
            "topological-actions-optimization": {"absolute-minimum-impact-threshold": 1},
        },
    ],
)
def test_it_overrules_every_spelling_of_the_parameters(read, parameters):
    request = w.request(FR=True, BE=False, D2=True, D8=True, SEM=True, PST_RA_Min_impact=7, Topo_RA_Min_impact=12)
    settings = read(request, parameters).settings
    assert read_parameters(settings.raw).monitored_countries == {"DE", "FR", "IE"}
    assert (settings.move_costs["pst"], settings.absolute_impact) == (7, 12)


def test_it_leaves_the_zones_of_the_commercial_flow_alone(read):
    study = read(w.request(FR=True), w.parameters(loop_flow_countries=["BE", "DE"]))
    assert (read_parameters(study.settings.raw).commercial_zones, study.warnings) == ({"BE", "DE"}, [])


@pytest.mark.parametrize(
    ("request_file", "words"),
    [
        (
            w.request(FR=True, Max_cRA_FR=1, Max_cRA_BE=2, Max_PST_cRA_FR=1),
            "'Max_cRA_*', 'Max_PST_cRA_*' of request are",
        ),
        (w.request(FR=True, Next_Year=1), "'Next_Year' of request are not applied"),
        (w.request(D2=True, D4=False), "'LF_Constraint_D4' of request is off to no effect"),
        (w.request(), "all countries are limited"),
        (w.request(FR=False), "no loop flow is limited"),
        (w.request(FR=True, PST_RA_Min_impact=None), "has no PST_RA_Min_impact"),
        (w.request(["2026-01-08T12:00Z/2026-01-08T13:00Z"], FR=True), "does not ask for 2026-01-08T12:00:00+01:00"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_it_does_not_do_gets_a_warning(read, request_file, words):
    (warning,) = read(request_file).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("request_file", "words"),
    [
        (w.request(FR="yes"), "LF_Constraint_FR is 'yes'. Give true or false"),
        (w.request(XX=True), "'LF_Constraint_XX' names no known country"),
        (w.request(FR=True, fr=False), "LF_Constraint_fr stands twice"),
        (w.request(PST_RA_Min_impact="1,5"), "PST_RA_Min_impact is '1,5'"),
        (w.request(Topo_RA_Min_impact=-1), "Topo_RA_Min_impact is -1"),
        (ring.glsk(), "is a GLSK, not a RAO request"),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_requests(read, request_file, words):
    with pytest.raises(InputError, match=f"request: .*{words}"):
        read(request_file)


def test_cores_own_files_run_with_the_manuals_configuration(rao, shared):
    folder = shared / "core-cc"
    configuration = (Path(__file__).parents[3] / "docs/core.md").read_text("utf-8").split("```")[1].removeprefix("yaml")
    with zipfile.ZipFile(next(folder.glob("*F119*"))) as grids:
        network = grids.read(next(name for name in grids.namelist() if name.endswith(".uct")))
    kinds = {"crac": "*F301*", "glsk": "*F226*", "refprog": "*F110.xml", "request": "*F302*"}
    files = {role: next(folder.glob(pattern)) for role, pattern in kinds.items()}
    options = ["--core-cc", "--timestamp", "2021-07-22T22:00Z"]
    result = rao.optimise(*options, network=network, parameters=configuration, **files)
    # 95 % of 5,000 A at 400 kV, less 50 MW of reliability margin and the 1,162.02 MW of a plain DC load flow.
    assert result["final"]["min_margin"] == pytest.approx(0.95 * 5 * 400 * 3**0.5 - 50 - 1162.02, abs=0.01)
    limited = result["run"]["parameters"]["loop-flow-monitored-countries"]
    assert " ".join(limited) == "AT CZ DE FR HR HU NL PL RO SI SK"
    assert result.warns("'Max_cRA_*', 'Max_Topo_cRA_*', 'Max_PST_cRA_*'")
