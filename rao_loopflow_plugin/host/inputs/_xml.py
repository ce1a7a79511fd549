"""Parsing XML within limits, and finding things in it whatever the namespace or letter case."""

import math
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from ._formats import opening, wrong_file
from ._text import MOST_NESTING, refuse

_DECLARATION = re.compile(r"\s*(<\?xml\s[^>]*\?>)?", re.IGNORECASE)


class _Depth:
    """A parser target that only watches the nesting."""

    def __init__(self, path: Path) -> None:
        self.path, self.depth = path, 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        if self.depth > MOST_NESTING:
            raise refuse(self.path, f"is nested more than {MOST_NESTING} levels deep. Check that it is the right file.")

    def end(self, tag: str) -> None:
        self.depth -= 1

    def close(self) -> None:
        pass


def checked_xml(text: str, path: Path) -> str:
    """The text once it is known to be sound, without the declaration of an encoding it no longer has."""
    body = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text, count=1)
    _parse(body, path, _Depth(path))
    return body


def parse_xml(text: str, path: Path, what: str, *root_names: str) -> Element:
    if not text.lstrip().startswith("<"):
        raise wrong_file(path, text, what, opening(text))
    root = _parse(checked_xml(text, path), path, TreeBuilder())
    if name(root).lower() not in map(str.lower, root_names):
        raise wrong_file(path, text, what, f"its root is <{name(root)}>")
    return root


def _parse(text: str, path: Path, target: _Depth | TreeBuilder) -> Element:
    parser = DefusedXMLParser(target=target, forbid_dtd=True)
    try:
        parser.feed(text)
        root: Element = parser.close()
    except DefusedXmlException:
        raise refuse(path, "has a DOCTYPE, and XML entities are refused. Remove the <!DOCTYPE ...>.") from None
    except ParseError as error:
        raise refuse(path, f"is not valid XML: {error}. Is it cut short or mistyped?") from None
    return root


def name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def children(element: Element, tag: str) -> list[Element]:
    return [child for child in element if name(child).lower() == tag.lower()]


def descendants(element: Element, tag: str) -> list[Element]:
    return [child for child in element.iter() if name(child).lower() == tag.lower()]


def attribute(element: Element, key: str) -> str:
    return next((value for given, value in element.items() if given.lower() == key.lower()), "").strip()


def value(element: Element, tag: str) -> str:
    """The `v` attribute, or else the text, of the first such child; empty if there is none."""
    found = children(element, tag)
    return attribute(found[0], "v") or (found[0].text or "").strip() if found else ""


def number(text: str, path: Path, place: str) -> float:
    try:
        if math.isfinite(parsed := float(text)):
            return parsed
    except ValueError:
        pass
    raise refuse(path, f"{place} is {text!r}. Give a number, with a point for decimals.")
