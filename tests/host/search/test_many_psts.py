"""What changes with more than 15 PSTs. The grid is twin.py's, with PSTs that lead nowhere."""

import pytest
from pytest import approx

from ... import ring
from ... import writers as w
from ...core.twin import after, curative, curative_taps, files, pst


def with_idle_psts(count, cnecs, psts, **parameters):
    """Also a radial line, DA-DB, which carries 100 MW whatever the taps."""
    ends = [f"FI{number}" for number in range(count)]
    nodes = ring.NODES | dict.fromkeys(ends, (None, 0)) | {"DA": (500, 1400), "DB": (None, 100)}
    lines = ring.LINES | {"FA-DA": 20, "FA-DA-2": 20, "DA-DB": 10}
    network = w.ucte(nodes, lines, ring.PSTS | {f"FA-{end}": 10 for end in ends})
    return files(cnecs, [*psts, *(w.pst(end, f"FA-{end}") for end in ends)], **parameters) | {"network": network}


EARLY, LATER = pst(name="Early", instants=["preventive"]), pst(name="Later")
LATER["ranges"].append({"min": -2, "max": 2, "rangeType": "relativeToPreviousInstant"})


@pytest.mark.parametrize(("idle", "tap"), [(14, 9), (15, 11)])
def test_whole_taps_use_the_adjustment_only_with_many_psts(rao, taps, idle, tap):
    # The loop flow -80 + after(tap) reaches the bound of 100 at tap 9.2, and the limit of 140 at tap 11.2.
    cnecs = [w.cnec("FA-DA N-1", 300, after="N-1"), w.cnec("FB-BA N-1", 2000, 140, after="N-1")]
    given = with_idle_psts(idle, cnecs, [EARLY], loop_flow_constraint_adjustment_coefficient=40, **taps)
    result = rao.optimise(**given)
    assert result["taps"]["Early"] == tap
    assert result["final"]["cost"] == approx(680 - after(tap) - 300)


def test_among_equal_preventive_taps_those_are_taken_that_the_curative_actions_need(rao, taps):
    # DA-DB holds the preventive margin at 50. After N-1 that margin needs 680 - after(tap) <= 450, which is tap 12,
    # and a curative action adds only two.
    cnecs = [w.cnec("DA-DB", 150), curative("FA-DA later", 500)]
    result = rao.optimise(**with_idle_psts(15, cnecs, [EARLY, LATER], **taps))
    assert (result["decided_by"], result["final"]["min_margin"]) == ("curative", approx(50))
    assert result["taps"]["Early"] >= 10
    assert not any(tap for name, tap in result["taps"].items() if name.startswith("FI"))


def test_a_curative_limit_is_kept_that_no_curative_tap_could_restore(rao, taps):
    # FA-DA has a margin of 49.85 at tap 11, and reaches DA-DB's 50 at tap 12. After N-1, the loop flow
    # -80 + after(tap) allows no more than tap 9, two below.
    cnecs = [w.cnec("DA-DB", 150), w.cnec("FA-DA", 339.9), curative("FB-BA later", 2000, 110)]
    result = rao.optimise(**with_idle_psts(15, cnecs, [EARLY, LATER], **taps))
    assert (result["taps"]["Early"], curative_taps(result)) == (11, {"N-1": {"Later": 9}})
    assert result["final"]["loop_flow_cost"] == 0
