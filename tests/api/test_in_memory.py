"""Dictionaries and open files in place of paths, and what a `Result` hands out."""

import copy
import gzip
import io
import json

import pytest
from pytest import approx

from rao_loopflow_plugin.api import compute, optimise, read_result
from rao_loopflow_plugin.contract import InputError

from .. import ring
from .. import writers as w
from ..cli import written


def test_open_files_do_as_their_paths_do(files):
    opened = {role: path.open("rb") for role, path in files.items()}
    assert optimise(**opened).to_dict() == optimise(**files).to_dict()
    for file in opened.values():
        assert not file.closed
        file.close()


def test_buffers_and_a_dictionary_need_no_name(files):
    crac = ring.crac()
    network, before = io.BytesIO(gzip.compress(ring.network().encode())), copy.deepcopy(crac)
    result = optimise(network, crac, glsk=io.BytesIO(ring.glsk().encode()), parameters=w.parameters()).to_dict()
    assert (result["taps"], crac) == ({"PST": 10}, before)
    assert set(result["run"]["inputs"].values()) == {None}


def test_a_binary_grid_needs_no_name(files, network, tmp_path):
    network.save(tmp_path / "grid.biidm", "BIIDM")
    buffer = io.BytesIO((tmp_path / "grid.biidm").read_bytes())
    assert compute(buffer, glsk=files["glsk"]).cnecs.initial_flow.abs().max() == approx(850)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"crac": ring.crac(threshold=-1)}, "crac: CNEC 'FB-BA'"),
        ({"glsk": io.StringIO("<a/>")}, "glsk: is open as text"),
        ({"glsk": io.BytesIO()}, "glsk: is empty, or was read to its end"),
        ({"glsk": io.BytesIO(ring.network().encode())}, "glsk: is a grid, not a GLSK"),
        ({"glsk": {}}, "glsk: is a dict"),
    ],
)
def test_their_faults_are_named_by_keyword(files, keywords, message):
    with pytest.raises(InputError, match=f"^{message}"):
        optimise(**files | keywords)


def test_a_result_is_saved_to_and_read_from_an_open_file(tmp_path):
    result, buffer = read_result(written.result()), io.BytesIO()
    result.save(buffer, format="json")
    assert read_result(io.BytesIO(buffer.getvalue())).to_dict() == json.loads(buffer.getvalue()) == written.result()
    with (tmp_path / "table.csv").open("wb") as file:
        result.save(file)
    assert (tmp_path / "table.csv").read_text("utf-8-sig").startswith("id,side,")
    for keywords, message in [({}, "must end in"), ({"format": "xlsx"}, "'xlsx' is not known")]:
        with pytest.raises(InputError, match=message):
            result.save(buffer, **keywords)


def test_margins_actions_and_warnings():
    result = read_result(written.result() | {"warnings": ["Mind the gap."]})
    assert result.margins.to_dict() == {
        "min_margin": {"initial": -20, "final": 30},
        "min_relative_margin": {"initial": -20, "final": 80},
    }
    assert result.actions.to_csv(index=False).splitlines() == [
        "contingency,id,kind,before,after",
        ",open coupler,network_action,,",
        ",PST,tap,0.0,4.0",
        "loss of C,close D,network_action,,",
        "loss of C,PST,tap,4.0,9.0",
    ]
    result.warnings.clear()
    assert result.warnings == ["Mind the gap."]
    assert not hasattr(result, "margin")
    assert copy.deepcopy(result).warnings == ["Mind the gap."]
