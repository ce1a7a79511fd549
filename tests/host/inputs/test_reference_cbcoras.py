"""Whatever pypowsybl imports from any reference CBCORA, it imports from our cleaned copy too."""

import functools
import json
import re
import zipfile
from datetime import datetime

import pypowsybl as pp

from rao_loopflow_plugin.host.files import read_text
from rao_loopflow_plugin.host.grid import Grid
from rao_loopflow_plugin.host.inputs import read_network
from rao_loopflow_plugin.host.inputs.crac._cbcora import read_cbcora

from .test_reference_files import CRAC_TABLES, imported, rows


def grid_of(cbcora, shared, scenarios):
    """That of its scenario, else the one beside it, else the grid that most of them are for."""
    folder = shared / "openrao/files"
    named = (folder / one["files"]["network"] for one in scenarios if folder / one["files"]["crac"] == cbcora)
    path = next(named, None) or next(cbcora.parent.glob("*.uct"), None)
    for packed in cbcora.parent.glob("*.zip"):
        with zipfile.ZipFile(packed) as grids:
            return grids.read(min(name for name in grids.namelist() if name.endswith(".uct")))
    return (path or folder / "cases/common/TestCase12Nodes.uct").read_bytes()


def test_no_cbcora_loses_anything_at_any_time(shared, tmp_path):
    scenarios = [
        one for name in ("scenarios", "suite") for one in json.loads((shared / f"openrao/{name}.json").read_text())
    ]
    paths = [path for path in shared.glob("**/*.xml") if b"<FlowBasedConstraintDocument" in path.read_bytes()]
    grid_path, refused = tmp_path / "grid.uct", set()

    @functools.cache
    def grids(content):
        grid_path.write_bytes(content)
        return Grid(read_network(grid_path)), pp.network.load(grid_path)

    for path in paths:
        ours, theirs = grids(grid_of(path, shared, scenarios))
        text = read_text(path)
        day, *intervals = re.findall(r'[tT]imeInterval v="([^"/]+)/([^"]+)"', text)
        first, end = map(datetime.fromisoformat, day)
        changes = {datetime.fromisoformat(time) for interval in intervals for time in interval}
        for moment in {first, *(change for change in changes if first <= change < end)}:
            file = read_cbcora(text, path, ours, moment)
            cleaned = imported(ours.network, file.name, file.content, moment)
            try:
                untouched = imported(theirs, path.name, path.read_bytes(), moment)
            except pp.PyPowsyblError:
                refused.add(path)  # we read more than pypowsybl does
                continue
            assert rows(cleaned, CRAC_TABLES) == rows(untouched, CRAC_TABLES), (path, moment)
            names = untouched.get_flow_cnecs().name.map(str.strip)
            assert {key: file.naming.cnecs[key] for key in names.index} == dict(names), path
    assert len(paths) - len(refused) > 50
