"""The ring with a second PST in BE and a spare circuit beside FA-DA. Every action helps, the circuit most."""

import pytest
from pytest import approx

from ... import ring
from ... import writers as w
from ...core import twin

NODES = ring.NODES | {"BB": (None, 0)}
LINES = {"FB-BA": 10, "BB-DA": 5, "FA-DA": 10, "FA-DA-2": 10, "FA-DA-3": 10}
LIMITS = [
    ({}, 4, 6, True),
    ({"max-ra": 0}, 0, 0, False),
    ({"max-ra": 1}, 0, 0, True),
    ({"max-ra": 2}, 0, 6, True),
    ({"max-tso": 1}, 4, 0, True),
    ({"max-pst-per-tso": {"BE": 0}}, 4, 0, True),
    ({"max-topo-per-tso": {"FR": 0}}, 4, 6, False),
    ({"max-ra-per-tso": {"FR": 1}}, 0, 6, True),
    ({"max-elementary-actions-per-tso": {"FR": 3, "BE": 5}}, 2, 5, True),
]


def files(instant, limits=(), **parameters):
    """At the curative instant, the grid comes to the same state by losing a third circuit."""
    usable, later = twin.usable(instant), instant == "curative"
    psts = [
        w.pst("French", "FA-FB", -4, 4, operator="FR", **usable),
        w.pst("Belgian", "BA-BB", -6, 6, operator="BE", **usable),
    ]
    crac = w.crac(
        [twin.curative("FA-DA", 500) if later else w.cnec("FA-DA", 500)],
        psts,
        [w.switching("Close", "FA-DA-2", "close", operator="FR", **usable)],
        {"N-1": [w.branch("FA-DA-3")]},
        **{"ra-usage-limits-per-instant": list(limits)},
    )
    opened = ["FA-DA-2"] if later else ["FA-DA-2", "FA-DA-3"]
    return {
        "network": w.ucte(NODES, LINES, {"FA-FB": 10, "BA-BB": 5}, open_lines=opened),
        "crac": crac,
        "parameters": w.parameters(on=False, **twin.AS_FAR_AS_POSSIBLE, **parameters),
    }


def used(actions):
    return actions["taps"].get("French", 0), actions["taps"].get("Belgian", 0), actions["network_actions"] == ["Close"]


@pytest.mark.parametrize("instant", ["preventive", "curative"])
@pytest.mark.parametrize(("limit", "french", "belgian", "closed"), LIMITS)
def test_the_best_actions_within_the_limit(rao, taps, instant, limit, french, belgian, closed):
    result = rao.optimise(**files(instant, [{"instant": instant, **limit}], **taps))
    assert used(result["curative"].get("N-1", result)) == (french, belgian, closed)
    ohms, circuits = (35, 2) if closed else (40, 1)
    flow = (34000 / ohms - ring.shift(french, ohms=ohms) - ring.shift(belgian, ohms=ohms)) / circuits
    assert result["final"]["min_margin"] == approx(500 - flow)


def test_a_limit_holds_at_its_own_instant_alone(rao):
    assert used(rao.optimise(**files("preventive", [{"instant": "curative", "max-ra": 0}]))) == (4, 6, True)


def test_limits_of_the_crac_creation_parameters(rao):
    creation = {"ra-usage-limits-per-instant": [{"instant": "curative", "max-ra": 2}]}
    result = rao.optimise(**files("curative"), crac_parameters=creation)
    assert used(result["curative"]["N-1"]) == (0, 6, True)


def test_curative_limits_of_an_old_parameter_file(rao):
    assert used(rao.optimise(**files("curative", max_curative_tso=1))["curative"]["N-1"]) == (4, 0, True)


def test_second_preventive_keeps_the_curative_limits(rao, taps):
    limits = [{"instant": "curative", "max-ra": 2}]
    second = {"second_preventive_optimization_condition": "POSSIBLE_CURATIVE_IMPROVEMENT"}
    assert used(rao.optimise(**files("curative", limits, **second, **taps))["curative"]["N-1"]) == (0, 6, True)


@pytest.mark.parametrize(("borders", "actions"), [(0, []), (1, ["Close"])])
def test_an_action_too_many_borders_from_the_limiting_element_is_skipped(rao, borders, actions):
    # FA-DA touches FR and DE. A second circuit within BE would draw flow from it.
    lines = {"FB-BA": 10, "BA-BB": 5, "BA-BB-2": 5, "BB-DA": 5, "FA-DA": 10}
    result = rao.optimise(
        network=w.ucte(NODES, lines, ring.PSTS, open_lines=["BA-BB-2"]),
        crac=w.crac([w.cnec("FA-DA", 500)], actions=[w.switching("Close", "BA-BB-2", "close")]),
        parameters=w.parameters(
            skip_network_actions_far_from_most_limiting_element=True,
            max_number_of_boundaries_for_skipping_network_actions=borders,
        ),
    )
    assert result["network_actions"] == actions
