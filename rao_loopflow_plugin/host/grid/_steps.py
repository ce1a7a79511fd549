"""Steps: the smallest changes to a grid. Actions and contingencies are both made of them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

OPEN, CLOSE = "open", "close"

# An injection has one terminal, a branch two, and a three-winding transformer three legs.
INJECTION_TERMINAL = "terminal"
BRANCH_TERMINALS = ("terminal1", "terminal2")
LEGS = ("leg1", "leg2", "leg3")
TERMINALS = frozenset({INJECTION_TERMINAL, *BRANCH_TERMINALS, *LEGS})


class Step(NamedTuple):
    """One element gets one value.

    `switch`, and each of TERMINALS: OPEN or CLOSE
    `tap`, `sections`: a whole number
    `generator`, `load`, `boundary_line`: MW, produced by the first and consumed by the others
    `hvdc`: MW from side 1 to side 2
    `ac_emulation`: False
    """

    kind: str
    element: str
    value: Any


Steps = frozenset[Step]
NO_STEPS: Steps = frozenset()


def in_turn(*sequences: Iterable[Step]) -> Steps:
    """What is left of these steps when each overrules the earlier ones."""
    last = {(step.kind, step.element): step for sequence in sequences for step in sequence}
    return frozenset(last.values())


def rewiring(steps: Iterable[Step]) -> Steps:
    """Those that open or close something."""
    return frozenset(step for step in steps if step.kind == "switch" or step.kind in TERMINALS)
