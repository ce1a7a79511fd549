"""What a CRAC says of all its actions, also of those that no search may use. A given decision may take any."""

import attrs

from ._actions import Stage


@attrs.frozen
class Use:
    """An action that a given decision takes, by the names that it gives."""

    action: str
    contingency: Stage = None
    instant: str | None = None  # None for the preventive or the curative one, as the contingency says


@attrs.frozen(eq=False)
class Naming:
    """What the CRAC calls its parts, by our ids."""

    spellings: dict[str, str] = attrs.Factory(dict)  # the ids that it writes with spaces at their ends
    cnecs: dict[str, str] = attrs.Factory(dict)
    others: dict[str, str] = attrs.Factory(dict)  # the names of contingencies and actions
    elements: dict[str, str] = attrs.Factory(dict)


@attrs.frozen(eq=False)
class Catalogue:
    instants: dict[str, str] = attrs.Factory(dict)  # their kinds in lower case, by id and in the order of time
    curative_instant: str | None = None  # the one whose actions the host applies
    # Where the usage rules allow each taken action: outright, and under a condition that the host does not evaluate.
    allowed: dict[str, frozenset[Stage]] = attrs.Factory(dict)
    conditional: dict[str, frozenset[Stage]] = attrs.Factory(dict)
    network_actions: frozenset[str] = frozenset()  # the ids of all that were imported
    inapplicable: dict[str, str] = attrs.Factory(dict)  # by action id, why the host cannot carry it out
    naming: Naming = attrs.Factory(Naming)
    taken: frozenset[str] = frozenset()  # the ids of those that the given decision takes
