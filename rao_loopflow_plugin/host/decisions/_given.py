"""A decision as its file gives it, before it meets the CRAC."""

from typing import Any, Literal

import attrs

from ..model import Procedure, Use

Data = dict[str, Any]

# A RaoResult's set-point is in degrees for a PST, and in MW otherwise.
Kind = Literal["network_action", "tap", "megawatts", "set_point"]

# The labels of a result's `decided_by`.
PROCEDURES = {
    "preventive": Procedure(),
    "curative": Procedure(spares_operators=True),
    "second_preventive": Procedure(is_staged=False),
    "fall_back": Procedure(is_staged=False, fell_back=True),
}


def decided_by(procedure: Procedure) -> str:
    return next(label for label, own in PROCEDURES.items() if own == procedure)


@attrs.frozen
class GivenAction:
    use: Use
    kind: Kind
    value: float = 0.0


@attrs.frozen(eq=False, kw_only=True)
class Given:
    origin: str  # what messages call it
    entries: list[GivenAction]
    starts: list[GivenAction] = attrs.Factory(list)  # where it says that range actions started
    procedure: Procedure | None  # None for a staged one that does not tell whether curative searches ran
    # Our results list every range action, also those that only follow another on the same element. These do not.
    moved: frozenset[str] | None = None
    rao_result: Data | None = None

    @property
    def uses(self) -> tuple[Use, ...]:
        return tuple(entry.use for entry in self.entries)
