"""The cases of mesh.py with range actions in which flows are not quite linear."""

import pypowsybl as pp

from .. import writers as w
from .mesh import usable


def with_inexact_actions(mesh, files, folder):
    """Two PSTs change their ratio as Core's worst do, by 0.6 % a tap. There is an HVDC line with losses, and one
    that is written as two injections, whose moves change who takes the grid's mismatch."""
    draw, network = mesh.random, files["network"]
    for angle in draw.sample(["60.00", "90.00", "60.00"], 2):
        network = network.replace(" 0.68 90.00 16 0         SYMM", f" 1.20 {angle} 16 0         ASYM", 1)
    (path := folder / "inexact.uct").write_text(network)
    grid = pp.network.load(path)
    grid.update_loads(id=f"{w.node('BB')}_load", p0=mesh.loads["BB"] + 20)
    ends = [w.node(name) for name in draw.sample(["FB", "BB", "DB", "DC"], 2)]
    for end in ends:
        place = {"voltage_level_id": grid.get_bus_breaker_view_buses().voltage_level_id[end], "bus_id": end}
        grid.create_vsc_converter_stations(
            id=f"{end} VSC", **place, loss_factor=1.1, voltage_regulator_on=False, target_q=0
        )
    stations = {f"converter_station{side}_id": f"{end} VSC" for side, end in enumerate(ends, 1)}
    forward = "SIDE_1_RECTIFIER_SIDE_2_INVERTER"
    grid.create_hvdc_lines(id="link", **stations, r=1, nominal_v=400, max_p=200, target_p=0, converters_mode=forward)
    both, crac = usable("preventive", "curative"), dict(files["crac"])
    link = {"networkElementId": "link", "initialSetpoint": 0, "ranges": [{"min": -60, "max": 60}]}
    crac["hvdcRangeActions"] = [{"id": "HVDC", **both, **link}]
    keys = {f"{w.node(name)}_generator": mesh.generation[name] / 1000 for name in ("FA", "DA")}
    ranges = {"initialSetpoint": 1000, "ranges": [{"min": 900, "max": 1100}]}
    crac["injectionRangeActions"] = [
        {"id": name, **usable("preventive"), "networkElementIdsAndKeys": {name: key}, **ranges}
        for name, key in keys.items()
    ]
    grid.save(path.with_suffix(".xiidm"))
    return files | {"network": path.with_suffix(".xiidm"), "crac": crac}
