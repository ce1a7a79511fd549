"""`compute` and `optimise`, called from Python."""

import copy
import csv
from datetime import datetime
from types import MappingProxyType
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from pytest import approx

from rao_loopflow_plugin.api import Result, compute, optimise
from rao_loopflow_plugin.contract import InputError

from .. import ring
from .. import writers as w


def test_the_api_gives_what_the_command_writes(rao, files):
    assert optimise(**files).to_dict() == rao.optimise()
    assert compute(**files).to_dict() == rao.compute()


def test_a_network_and_a_dictionary_do_as_files_do(files, network):
    result = optimise(network, str(files["crac"]), glsk=files["glsk"], parameters=w.parameters()).to_dict()
    assert result["taps"] == {"PST": 10}
    assert result["final"]["min_margin"] == approx(ring.shift(10) - 350)
    assert (result["run"]["inputs"]["network"], result["run"]["parameters"]) == (None, w.parameters())


def test_a_dictionary_may_hold_numpy_values_sets_and_any_mapping(files):
    # An increase of 100 raises the bound to 200 MW: 12 taps move 294 MW, from -100 to 194.
    given = w.parameters(loop_flow_acceptable_augmentation=np.int64(100), loop_flow_countries={"FR", "BE", "DE"})
    assert optimise(**files | {"parameters": MappingProxyType(given)}).to_dict()["taps"] == {"PST": 12}


def test_the_working_variant_counts_and_the_callers_objects_stay_as_they_were(files, network):
    network.clone_variant("InitialState", "mine")
    network.set_working_variant("mine")
    network.update_phase_tap_changers(id=w.branch("FA-FB"), tap=2)
    network.per_unit = True
    parameters = w.parameters()
    before = network.save_to_string(), copy.deepcopy(parameters)

    result = optimise(**files | {"network": network, "parameters": parameters}).to_dict()
    compute(network, glsk=files["glsk"], core_cc=True)

    assert result["initial"]["min_margin"] == approx(ring.shift(2) - 350)
    assert (network.save_to_string(), parameters) == before
    assert sorted(network.get_variant_ids()) == ["InitialState", "mine"]
    assert (network.get_working_variant_id(), network.per_unit) == ("mine", True)


def test_compute_without_a_crac_covers_the_cross_border_branches(files, network):
    loop_flows = compute(network, glsk=files["glsk"]).cnecs.set_index("id").initial_loop_flow.abs()
    assert loop_flows.to_dict() == approx({w.branch(name): 100 for name in ring.LINES})


def test_the_table_has_the_columns_and_figures_of_the_csv(files, tmp_path):
    result = optimise(**files)
    result.save(tmp_path / "result.csv")
    with (tmp_path / "result.csv").open(encoding="utf-8-sig", newline="") as file:
        _, written = csv.DictReader(file)
    free, limited = result.cnecs.to_dict("records")
    assert list(limited) == list(written)
    assert limited["final_loop_flow"] == approx(ring.shift(10) - 100) == approx(float(written["final_loop_flow"]))
    assert np.isnan(free["bound"])


def test_a_result_is_not_changed_through_what_it_hands_out(files):
    result = optimise(**files)
    result.to_dict()["cnecs"][0]["final"].clear()
    result.cnecs.pop("final_flow")
    assert result.cnecs.final_flow[0] == approx(850 - ring.shift(10))


def test_a_result_shows_its_summary_in_a_notebook(rao, files):
    rao.optimise(crac=w.crac([w.cnec("FA-DA", 500), w.cnec("FB-BA", 2000, 150)], [w.pst("<b>PST", "FA-FB")]))
    result = optimise(**files)
    assert rao.out.startswith(repr(result) + "\nWrote")
    assert "-350.0 -&gt; -104.6 MW" in result._repr_html_()
    assert "&lt;b&gt;PST: tap 0 to 10" in result._repr_html_()


def test_a_result_has_only_the_members_that_the_manual_names():
    assert {name for name in dir(Result) if not name.startswith("_")} == {
        "apply",
        "cnecs",
        "save",
        "to_dict",
        "margins",
        "actions",
        "limit_costs",
        "warnings",
    }


def test_the_hour_that_comes_twice_keeps_its_offset(rao, files):
    rao.arguments(glsk=ring.glsk().replace(w.DAY, "2026-10-24T22:00Z/2026-10-25T23:00Z"))
    second = datetime(2026, 10, 25, 2, 30, fold=1, tzinfo=ZoneInfo("Europe/Brussels"))
    assert compute(**files, timestamp=second).to_dict()["run"]["timestamp"] == "2026-10-25T02:30:00+01:00"


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"network": 5}, "network: is a int"),
        ({"network": "nowhere.uct"}, "nowhere.uct: cannot be read"),
        ({"crac": None}, "crac: is missing"),
        ({"glsk": b"<xml/>"}, "glsk: is a bytes"),
        ({"parameters": ["on"]}, "parameters: is a list"),
        ({"parameters": {"when": datetime(2026, 1, 1)}}, "parameters: .* is a datetime"),
        ({"parameters": w.parameters(loop_flow_violation_cost=float("nan"))}, "parameters: .*violation-cost"),
        ({"parameters": w.parameters(pst_optimization_approximation="some")}, "parameters: .*pst-optimization"),
        ({"timestamp": datetime(2026, 1, 8)}, "timestamp: .* has no UTC offset"),
        ({"solver": "gurobi"}, "solver: 'gurobi' is not known"),
        ({"time_limit": 0}, "time_limit: 0 is not"),
        ({"default_threshold": "30"}, "default_threshold: '30' is not"),
        ({"core_cc": "false"}, "core_cc: 'false' is not"),
    ],
)
def test_bad_input_is_named_by_its_keyword(files, keywords, message):
    with pytest.raises(InputError, match=f"^{message}"):
        optimise(**files | keywords)


@pytest.mark.parametrize(("name", "cause"), [("result.xlsx", "must end in"), ("no/result.json", "cannot be written")])
def test_save_refuses_what_it_cannot_write(files, tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        compute(**files).save(tmp_path / name)


def test_a_relative_path_follows_the_working_directory(files, network, tmp_path, monkeypatch):
    # Java keeps the folder in which it started.
    network.save(tmp_path / "grid.biidm", "BIIDM")
    monkeypatch.chdir(tmp_path)
    assert compute("grid.biidm", glsk=files["glsk"]).cnecs.initial_flow.abs().max() == approx(850)
