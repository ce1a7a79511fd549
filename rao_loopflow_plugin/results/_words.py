"""Words for the codes in a result."""

from ..common import area
from ._result import Data

SOURCES_BUT_ZONES = {"phase_shifters": "phase shifters", "other": "other"}
_BOUNDS = {"initial_plus_increase": "start + allowed increase", "initial": "loop flow at the start"}


def label(cnec: Data) -> str:
    """Most CNECs are monitored on side 1, so only side 2 is named."""
    return f"{cnec['id']} (side 2)" if cnec["side"] == 2 else str(cnec["id"])


def bound_set_by(cnec: Data) -> str | None:
    code: str | None = cnec["bound_set_by"]
    return code and _BOUNDS.get(code, code)


def source(key: str) -> str:
    return SOURCES_BUT_ZONES.get(key) or area(key)


def instant_kind(cnec: Data) -> str | None:
    """A CRAC may give its instants any id, though most take that of the kind."""
    return cnec.get("instant_kind") or cnec.get("instant")


def state(cnec: Data, result: Data) -> str | None:
    """None if the result does not tell."""
    contingency = cnec.get("contingency")
    if contingency is None:
        return "base case" if "contingency" in cnec else None
    if instant_kind(cnec) == "outage":
        return f"just after {contingency}"
    if instant_kind(cnec) == "curative" and contingency in result.get("curative", {}):
        return f"after {contingency} and its curative actions"
    if instant_kind(cnec) == "curative" and contingency in result.get("failed_perimeters", {}):
        return f"after {contingency}, whose curative search failed"
    return f"after {contingency}"
