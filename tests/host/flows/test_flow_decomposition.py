"""`loop_flow_by_source` against pypowsybl's flow decomposition, whose keys are in proportion to generation."""

import json
import random

import numpy as np
import pypowsybl as pp
import pytest
from pytest import approx

from ... import writers as w
from ...benchmarks.whole_runs import FILES
from .test_causes import ISO


def decomposition(network, branches, contingencies):
    """By contingency, which is '' in the base case, and branch."""
    analysis = pp.flowdecomposition.create_decomposition()
    for name, lost in contingencies.items():
        analysis.add_multiple_elements_contingency(lost, name)
    analysis.add_monitored_elements(branches, list(contingencies))
    exact = pp.flowdecomposition.Parameters(sensitivity_epsilon=-1)
    load_flow = pp.loadflow.Parameters(dc=True, balance_type=pp.loadflow.BalanceType.PROPORTIONAL_TO_GENERATION_P)
    return analysis.run(network, exact, load_flow).set_index(["contingency_id", "branch_id"]).to_dict("index")


def compare(result, network, contingencies):
    """Returns the largest figure of each source."""
    cnecs = [cnec for cnec in result["cnecs"] if cnec["loop_flow_by_source"]]
    rows, largest = decomposition(network, sorted({cnec["branch"] for cnec in cnecs}), contingencies), {}
    for cnec in cnecs:
        row = rows[cnec["contingency"] or "", cnec["branch"]]
        ours = {ISO.get(key, key): part for key, part in cnec["loop_flow_by_source"].items()}
        theirs = {zone: row[f"loop_flow_from_{zone.lower()}"] for zone in ours if zone in w.EIC}
        # It gives the country of an inner branch a column of its own, and counts along the flow.
        theirs[row["country1"]] += row["internal_flow"]
        theirs |= {"phase_shifters": row["pst_flow"], "other": 0.0}
        sign = np.sign(row["dc_reference_flow"])
        assert ours == approx({key: sign * part for key, part in theirs.items()}, abs=1e-3), cnec["id"]
        largest = {key: max(abs(part), largest.get(key, 0)) for key, part in ours.items()}
    return largest


@pytest.mark.parametrize("seed", range(3))
def test_on_a_generated_grid(rao, seed):
    draw = random.Random(seed)
    names = [f"{letter}{k}N" for letter in "BDFN" for k in "ABCDE"]
    # Generation and load do not match, so the mismatch is shared out first.
    nodes = {name: (draw.randint(200, 900) if name[1] in "ACE" else None, draw.randint(50, 500)) for name in names}
    pairs = [(name, names[(k + step) % len(names)]) for k, name in enumerate(names) for step in (1, 3)]
    lines = {f"{one}-{two}": draw.uniform(5, 40) for one, two in pairs}
    psts = {name: lines.pop(name) for name in ("BAN-BBN", "FCN-FDN")}
    text = w.ucte(nodes, lines, psts)
    network = pp.network.load_from_string("grid.uct", text)
    network.update_phase_tap_changers(id=list(map(w.branch, psts)), tap=[draw.randint(3, 9), -draw.randint(3, 9)])
    lost, watched = draw.sample(sorted(lines), 2), [*lines, *psts]
    contingencies = {"N-1": [w.branch(lost[0])], "N-2": list(map(w.branch, lost))}
    cnecs = [
        w.cnec(f"{n} {after}", 900, after=after) for after in (None, *contingencies) for n in watched if n not in lost
    ]
    keys = {w.COUNTRIES[letter]: [f"{letter}{k}N" for k in "ACE"] for letter in "BDFN"}
    result = rao.compute(
        network=network.save_to_string("XIIDM"),
        crac=w.crac(cnecs, contingencies=contingencies),
        glsk=w.glsk(*(w.gsk(country, own) for country, own in keys.items())),
    )
    largest = compare(result, network, contingencies)
    assert all(largest[source] > 50 for source in (*keys, "phase_shifters"))


def test_on_pegase1354_after_its_decision(rao, shared):
    folder = shared / "grids" / "pegase1354"
    network, crac = pp.network.load(folder / "network.uct"), json.loads((folder / "crac.json").read_text())
    # The grid's mismatch of 0.6 MW would move pypowsybl's figures, so one load takes it.
    loads = network.get_loads().p0
    network.update_loads(id=loads.index[0], p0=loads.iloc[0] + network.get_generators().target_p.sum() - loads.sum())
    files = {option: folder / file for option, file in FILES.items()}
    result = rao.optimise(**files | {"network": network.save_to_string("XIIDM")})
    for name, tap in result["taps"].items():
        network.update_phase_tap_changers(id=name.removeprefix("PST "), tap=tap)
    for name in result["network_actions"]:
        network.disconnect(name.removeprefix("Open "))
    assert all(cnec["loop_flow_by_source"] for cnec in result["cnecs"] if cnec["threshold"] is not None)
    largest = compare(result, network, {each["id"]: each["networkElementsIds"] for each in crac["contingencies"]})
    assert largest["phase_shifters"] > 10
