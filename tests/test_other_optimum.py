"""The one published scenario in which our tap is not OpenRAO's, recomputed with plain load flows."""

import json

import pypowsybl as pp
from pytest import approx

BORDERS = ["BBE2AA1  FFR3AA1  1", "DDE2AA1  NNL3AA1  1", "FFR2AA1  DDE3AA1  1", "NNL2AA1  BBE3AA1  1"]


def test_our_tap_is_the_best_that_keeps_every_limit(rao, shared):
    scenarios = json.loads((shared / "openrao" / "scenarios.json").read_text())
    (scenario,) = (scenario for scenario in scenarios if scenario["id"] == "2.2.1.8.1")
    files = {option: shared / "openrao" / "files" / path for option, path in scenario["files"].items()}
    result, network = rao.optimise(*scenario["options"], **files), pp.network.load(files["network"])

    def flows(tap):
        network.update_phase_tap_changers(id="BBE2AA1  BBE3AA1  1", tap=tap)
        pp.loadflow.run_dc(network)
        return network.get_lines().p1

    # OpenRAO publishes an initial loop flow of -391 MW on each border, to which a MW is added for its
    # rounding. In DC a PST changes no commercial flow, and the threshold is 9 % of 5,000 MW.
    margins = {
        tap: 1500 - abs(flows(tap)["FFR1AA1  FFR2AA1  1"])
        for tap in range(-16, 17)
        if (flows(tap) - flows(0) - 392)[BORDERS].abs().max() <= 450
    }
    best = max(margins, key=margins.get)
    assert (result["taps"], result["final"]["min_margin"]) == ({"PRA_PST_BE": best}, approx(margins[best]))
    assert margins[best] > scenario["expected"]["min_margin"] + 10
