"""Where in a CRAC the fault stands, when the import refuses it without naming the CNEC or action."""

import json
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from ....common import some
from ...documents import xml
from ...files import unquoted
from ._file import CracFile
from ._spelling import ACTIONS

_BAD_VALUE = re.compile(r"'([^']*)' is not (facet-valid|a valid value)")
_POINTER = re.compile(r" /(\w+)/(\d+)[/:]")
_INVERTED_RANGE = re.compile(r"Max .*Range must be .*greater than min", re.IGNORECASE)
_MOST_PLACES = 5


def hint_for(file: CracFile, reason: str) -> str:
    """A sentence, or nothing if the reason gives no clue. The content is our own, so it parses."""
    found = _in_cbcora(fromstring(file.content), reason) if file.moment else _in_json(json.loads(file.content), reason)
    places = list(dict.fromkeys(found))
    return f"See {some(places, _MOST_PLACES)}." if places else ""


def _in_cbcora(root: Element, reason: str) -> Iterator[str]:
    bad, inverted = _BAD_VALUE.search(reason), _INVERTED_RANGE.search(reason)
    for part in (*root.iterfind(".//{*}criticalBranch"), *root.iterfind(".//{*}complexVariant")):
        for element in part.iter():
            place = f"{part.get('id')}/{xml.name(element)}"
            if inverted and _is_inverted(xml.value(element, "min"), xml.value(element, "max")):
                yield place
            if bad and bad[1] == (element.text or "") and not (len(element) or element.attrib):
                yield place
            yield from (f"{place}/{key}" for key, given in element.items() if bad and given == bad[1])


def _in_json(crac: dict[str, Any], reason: str) -> Iterator[str]:
    for key, position in _POINTER.findall(reason):
        part = crac[key][int(position)] if isinstance(crac.get(key), list) else None
        if isinstance(part, dict) and "id" in part:
            yield str(part["id"])
    for key in ACTIONS.split() if _INVERTED_RANGE.search(reason) else ():
        for action in crac.get(key) or ():
            if any(_is_inverted(limits.get("min"), limits.get("max")) for limits in action.get("ranges") or ()):
                yield str(action.get("id"))


def _is_inverted(low: Any, high: Any) -> bool:
    low, high = unquoted(low), unquoted(high)
    return isinstance(low, int | float) and isinstance(high, int | float) and low > high
