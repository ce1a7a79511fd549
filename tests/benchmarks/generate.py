"""A large case of our own making: a square mesh cut into zones, with seeded loads and reactances."""

import json
import math
import random
from pathlib import Path

import numpy as np
import pypowsybl as pp

from .. import writers as w

LETTERS = "BDFNOCZQ"


def write_case(folder: Path, *, side=96, psts=30, lines=400, outages=50, integer_taps=False, seed=1):
    """Writes network.uct, crac.json, glsk.xml and parameters.json, with about `lines * outages` CNECs."""
    chance = random.Random(seed)
    names = {
        (x, y): f"{LETTERS[4 * x // side + 4 * (2 * y // side)]}{x * side + y:05d}"
        for x in range(side)
        for y in range(side)
    }
    nodes = _injections(list(names.values()), chance)
    reactances = {
        f"{name}-{names[neighbour]}": chance.uniform(3, 30)
        for (x, y), name in names.items()
        for neighbour in ((x + 1, y), (x, y + 1))
        if neighbour in names
    }
    flows = pp.network.load_from_string("mesh.uct", w.ucte(nodes, reactances))
    pp.loadflow.run_dc(flows)
    loading = flows.get_lines().p1.abs().to_dict()
    busiest = sorted(reactances, key=lambda name: -loading[w.branch(name)])
    ties = [name for name in busiest if name[0] != name[7]][: lines // 2]
    shifters = _next_to(ties, [name for name in busiest if name[0] == name[7]], psts)
    watched = ties + [name for name in busiest if name[0] == name[7] and name not in shifters][: lines - len(ties)]
    shifter_reactances = {name: reactances.pop(name) for name in shifters}
    network = w.ucte(nodes, reactances, shifter_reactances)
    lost = chance.sample(watched, outages)
    limits = _limits(network, watched, lost, shifters, chance)
    cnecs = [
        w.cnec(f"{name} after {outage}", limit, round(0.3 * limit, 1) if name in ties else None, after=outage)
        for outage in [None, *lost]
        for name, limit in zip(watched, limits, strict=True)
        if name != outage
    ]
    crac = w.crac(cnecs, [w.pst(f"PST {name}", name) for name in shifters], (), {n: [w.branch(n)] for n in lost})
    keys = [w.gsk(w.COUNTRIES[z], [n for n, (power, _) in nodes.items() if power and n[0] == z]) for z in LETTERS]
    model = "APPROXIMATED_INTEGERS" if integer_taps else "CONTINUOUS"
    parameters = w.parameters(loop_flow_acceptable_augmentation=15, pst_optimization_approximation=model)
    (folder / "network.uct").write_text(network)
    (folder / "crac.json").write_text(json.dumps(crac))
    (folder / "glsk.xml").write_text(w.glsk(*keys))
    (folder / "parameters.json").write_text(json.dumps(parameters))


def _injections(names, chance):
    loads = {name: round(chance.uniform(10, 60), 1) for name in names}
    strengths = {letter: chance.uniform(0.8, 1.2) for letter in LETTERS}
    sizes = {name: strengths[name[0]] * chance.uniform(1, 4) for name in names if chance.random() < 0.12}
    scale = math.fsum(loads.values()) / math.fsum(sizes.values())
    return {name: (round(sizes[name] * scale, 1) if name in sizes else None, loads[name]) for name in sorted(names)}


def _next_to(ties, inner, count):
    """Inner lines that touch a tie line, no two at one node."""
    border, used, chosen = {end for name in ties for end in name.split("-")}, set(), []
    for name in inner:
        ends = set(name.split("-"))
        if len(chosen) < count and ends & border and not ends & used:
            chosen.append(name)
            used |= ends
    return chosen


def _limits(network, watched, lost, shifters, chance):
    """Lines that the PSTs can relieve start overloaded; the others have room."""
    analysis = pp.sensitivity.create_dc_analysis()
    analysis.add_single_element_contingencies([w.branch(name) for name in lost])
    analysis.add_branch_flow_factor_matrix([*map(w.branch, watched)], [*map(w.branch, shifters)])
    result = analysis.run(pp.network.load_from_string("mesh.uct", network))
    flows = [result.get_reference_matrix(contingency_id=name).to_numpy()[0] for name in [None, *map(w.branch, lost)]]
    highest, reach = (
        np.nanmax(np.abs(flows), axis=0),
        6 * np.abs(result.get_sensitivity_matrix().to_numpy()).sum(axis=0),
    )
    relief = reach * [chance.uniform(0.2, 0.6) for _ in watched]
    return np.maximum(highest + 100 - relief, 0.7 * highest).round().tolist()
