"""Parsing XML within limits, and finding things in it whatever the namespace or letter case."""

import contextlib
import functools
import math
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLParser

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from ...contract import InputError
from ..files import MIB, MOST_NESTING, opening, refuse, too_deep, without_collection, wrong_file

_DECLARATION = re.compile(r"\s*(<\?xml\s[^>]*\?>)?", re.IGNORECASE)


class _PrologEnds(Exception):
    pass


class _Prolog:
    """A parser target that stops at the root, after which no DOCTYPE can come."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        raise _PrologEnds


class _Depth:
    """A parser target that only watches the nesting."""

    def __init__(self, path: Path) -> None:
        self.path, self.depth = path, 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        if self.depth > MOST_NESTING:
            raise too_deep(self.path)

    def end(self, tag: str) -> None:
        self.depth -= 1


def checked_xml(text: str, path: Path) -> str:
    """The text once it is known to be sound, without the declaration of an encoding it no longer has."""
    body = _checked_prolog(text, path)
    _parse(body, path, XMLParser(target=_Depth(path)))
    return body


def _checked_prolog(text: str, path: Path) -> str:
    body = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text, count=1)
    # The guarded parser is written in Python, and several times slower than the plain one.
    with contextlib.suppress(_PrologEnds):
        _parse(body, path, DefusedXMLParser(target=_Prolog(), forbid_dtd=True))
    return body


@without_collection()
def parse_xml(text: str, path: Path, what: str, *root_names: str) -> Element:
    if not text.lstrip().startswith("<"):
        raise wrong_file(path, text, what, opening(text))
    root = tree(text, path)
    if name(root).lower() not in map(str.lower, root_names):
        raise wrong_file(path, text, what, f"its root is <{name(root)}>")
    return root


def tree(text: str, path: Path) -> Element:
    """Measuring the finished tree is quicker than watching the parser."""
    try:
        root: Element = _parse(_checked_prolog(text, path), path, XMLParser())
    except InputError:
        checked_xml(text, path)  # nesting without end is the better explanation
        raise
    level = [root]
    for _ in range(MOST_NESTING):
        level = [child for parent in level if len(parent) for child in parent]
    if level:
        raise too_deep(path)
    return root


def _parse(text: str, path: Path, parser: Any) -> Any:
    try:
        # In pieces, since the plain parser goes on to the end of one after its target has raised an error.
        for start in range(0, len(text), MIB):
            parser.feed(text[start : start + MIB])
        return parser.close()
    except DefusedXmlException:
        raise refuse(path, "has a DOCTYPE, and XML entities are refused. Remove the <!DOCTYPE ...>.") from None
    except ParseError as error:
        raise refuse(path, f"is not valid XML: {error}. Is it cut short or mistyped?") from None


def name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


@functools.lru_cache(maxsize=1024)
def _plain(tag: str) -> str:
    return tag.rpartition("}")[2].lower()


def children(element: Element, tag: str) -> list[Element]:
    wanted = tag.lower()
    return [child for child in element if _plain(child.tag) == wanted]


def descendants(element: Element, tag: str) -> list[Element]:
    wanted = tag.lower()
    return [child for child in element.iter() if _plain(child.tag) == wanted]


def attribute(element: Element, key: str) -> str:
    found = element.get(key)
    if found is None:
        found = next((value for given, value in element.items() if given.lower() == key.lower()), "")
    return found.strip()


def value(element: Element, tag: str) -> str:
    """The `v` attribute, or else the text, of the first such child; empty if there is none."""
    wanted = tag.lower()
    for child in element:
        if _plain(child.tag) == wanted:
            return attribute(child, "v") or (child.text or "").strip()
    return ""


def number(text: str, path: Path, place: str) -> float:
    try:
        if math.isfinite(parsed := float(text)):
            return parsed
    except ValueError:
        pass
    raise refuse(path, f"{place} is {text!r}. Give a number, with a point for decimals.")
