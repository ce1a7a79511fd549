"""Usage limits, as a JSON CRAC, the CRAC creation parameters and older parameter files write them."""

from collections.abc import Mapping
from typing import Any

from ..files import unquoted
from ..model import Counted, UsageLimit

_IN_ALL: dict[str, Counted] = {"max-ra": "actions", "max-tso": "operators"}
_PER_OPERATOR: dict[str, Counted] = {
    "max-ra-per-tso": "actions",
    "max-topo-per-tso": "topological",
    "max-pst-per-tso": "psts",
    "max-elementary-actions-per-tso": "elementary",
}
_UNLIMITED = 2**31 - 1


def limits_per_instant(entries: list[dict[str, Any]], faults: list[str]) -> list[tuple[str, tuple[UsageLimit, ...]]]:
    """Of `ra-usage-limits-per-instant`, each with the id of its instant."""
    instants = ["" if entry.get("instant") is None else str(entry["instant"]).strip() for entry in entries]
    if not all(instants):
        faults.append('some usage limits lack their instant. Give one, as in "instant": "curative".')
    return [
        (instant, usage_limits(entry, f"usage limits at {instant!r}", faults))
        for instant, entry in zip(instants, entries, strict=True)
    ]


def usage_limits(given: Mapping[str, Any], place: str, faults: list[str]) -> tuple[UsageLimit, ...]:
    """`given` has the keys of one entry of `ra-usage-limits-per-instant`."""
    counts: list[tuple[str, Counted, str | None, Any]] = []
    for key, value in given.items():
        if key == "instant" or value is None:
            continue
        if key in _IN_ALL:
            counts.append((key, _IN_ALL[key], None, value))
        elif key not in _PER_OPERATOR:
            faults.append(f"{place}: {key!r} is not known. Use {', '.join([*_IN_ALL, *_PER_OPERATOR])}.")
        elif isinstance(value, dict):
            counts += [(f"{key} of {name!r}", _PER_OPERATOR[key], name.strip(), most) for name, most in value.items()]
        else:
            faults.append(f"{place}: {key} is {value!r}. Give an object of operators and whole numbers.")
    limits = []
    for name, counted, operator, value in counts:
        most = unquoted(value)
        if type(most) not in (int, float) or not float(most).is_integer():
            faults.append(f"{place}: {name} is {value!r}. Give a whole number, or leave it out.")
        elif most < _UNLIMITED:
            limits.append(UsageLimit(counted, max(int(most), 0), operator))
    return tuple(limits)
