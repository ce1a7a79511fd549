"""Whatever pypowsybl reads from one of OpenRAO's own files, it reads from our cleaned copy too."""

import functools
import io
import json
from datetime import datetime

import pypowsybl as pp
import pytest

from rao_loopflow_plugin.host.files._text import read_text
from rao_loopflow_plugin.host.grid._grid import Grid
from rao_loopflow_plugin.host.inputs._network import read_network
from rao_loopflow_plugin.host.inputs._zones import read_zones
from rao_loopflow_plugin.host.inputs.crac._cbcora import read_cbcora
from rao_loopflow_plugin.host.inputs.crac._creation import Creation
from rao_loopflow_plugin.host.inputs.crac._json import read_crac_json

CRAC_TABLES = """contingency_elements flow_cnecs thresholds pst_range_actions hvdc_range_actions injection_range_actions
    network_element_ids_and_keys ranges network_actions terminal_connection_actions switch_actions switch_pairs
    pst_tap_position_actions generator_actions load_actions boundary_line_actions shunt_compensator_position_actions"""
LIMITS_PER_OPERATOR = {"actions": "remedial", "psts": "pst", "topological": "topological", "elementary": "elementary"}
GRID_TABLES = "buses branches generators loads boundary_lines switches loading_limits phase_tap_changer_steps"


def rows(source, tables):
    """As sorted text without the spaces round ids, since Java's sets have no order. Names are ours to read."""
    frames = {
        table: getattr(source, f"get_{table}")().drop(columns="name", errors="ignore") for table in tables.split()
    }
    return sorted(
        (table, *(str(cell).strip() for cell in (index, *row)))
        for table, frame in frames.items()
        for index, row in zip(frame.index, frame.to_numpy(object), strict=True)
    )


@pytest.fixture(scope="module")
def scenarios(shared):
    return [one for name in ("scenarios", "suite") for one in json.loads((shared / f"openrao/{name}.json").read_text())]


def timestamp_of(scenario):
    options = scenario["options"]
    return options[options.index("--timestamp") + 1] if "--timestamp" in options else None


def imported(network, name, content, moment):
    creation = json.dumps(Creation().for_pypowsybl(moment))
    return pp.rao.Crac.from_buffer_source(network, io.BytesIO(content), name, io.BytesIO(creation.encode()))


def usage_limits(crac):
    """All but those on the number of operators, which pypowsybl does not show."""
    found = {(at, "actions", None, most) for at, most in crac.get_max_remedial_actions_usage_limits().itertuples()}
    for counted, table in LIMITS_PER_OPERATOR.items():
        limits = getattr(crac, f"get_max_{table}_actions_per_tso_usage_limits")()
        found |= {(at, counted, operator, most) for (at, operator), most in limits.itertuples()}
    return {limit for limit in found if limit[-1] < 2**31 - 1}


def test_no_crac_loses_anything(shared, scenarios):
    folder, compared = shared / "openrao/files", 0
    # Many CRACs share a grid, which importing them does not change.
    our_grid, their_grid = functools.cache(lambda path: Grid(read_network(path))), functools.cache(pp.network.load)
    for name, scenario in {one["files"]["crac"]: one for one in scenarios}.items():
        path, grid_path, timestamp = folder / name, folder / scenario["files"]["network"], timestamp_of(scenario)
        grid = our_grid(grid_path)
        if path.suffix == ".xml":
            file = read_cbcora(read_text(path), path, grid, timestamp and datetime.fromisoformat(timestamp))
        else:
            file = read_crac_json(read_text(path), path, grid)
        untouched = imported(their_grid(grid_path), path.name, path.read_bytes(), file.moment)
        cleaned = imported(grid.network, file.name, file.content, file.moment)
        assert rows(cleaned, CRAC_TABLES) == rows(untouched, CRAC_TABLES), name
        ours = {(at, one.counted, one.operator, one.most) for at, limits in file.usage_limits for one in limits}
        assert {limit for limit in ours if limit[1] != "operators"} == usage_limits(untouched), name
        compared += 1
    assert compared > 100


def test_every_glsk_gives_pypowsybls_keys(shared, scenarios):
    folder = shared / "openrao/files"
    pairs = {(one["files"]["glsk"], one["files"]["network"]) for one in scenarios if "glsk" in one["files"]}
    assert len(pairs) >= 10
    for name, network in sorted(pairs):
        grid, theirs = Grid(read_network(folder / network)), pp.glsk.load(folder / name)
        moment = theirs.get_gsk_time_interval_start().astimezone()
        ours = read_zones(folder / name, None, None, grid, moment, []).zones
        for area in theirs.get_countries():
            asked = (grid.network, area, moment)
            if area not in ours:  # pypowsybl fails on a zone without a connected injection
                with pytest.raises(pp.PyPowsyblError):
                    theirs.get_points_for_country(*asked)
                continue
            keys = dict(zip(theirs.get_points_for_country(*asked), theirs.get_glsk_factors(*asked), strict=True))
            scaled = {injection: key / sum(keys.values()) for injection, key in keys.items() if key}
            assert ours[area] == pytest.approx(scaled, abs=1e-6), (name, network, area)


def test_no_grid_loses_anything(shared):
    paths = sorted((shared / "openrao/files/cases").glob("**/*.*"))
    assert len(paths) > 30
    for path in paths:
        assert rows(read_network(path), GRID_TABLES) == rows(pp.network.load(path), GRID_TABLES), path.name
