"""Flat records out of XML attributes or JSON objects, so that one reader serves both spellings of a file."""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from ...common import folded
from ..documents import xml
from ..files import refuse

Record = dict[str, str]  # keys in lower case, values without spaces round them


def from_xml(parent: Element, tag: str) -> list[Record]:
    return [{key.lower(): value.strip() for key, value in one.items()} for one in xml.descendants(parent, tag)]


def from_json(parent: dict[str, Any], key: str, path: Path) -> list[Record]:
    return [
        {name: "" if value is None else str(value).strip() for name, value in entry.items()}
        for entry in objects(parent, key, path)
    ]


def objects(parent: dict[str, Any], key: str, path: Path) -> list[dict[str, Any]]:
    """The list under a key of a `parent` whose keys are in lower case, as those of the objects will be."""
    entries = parent.get(key.lower())
    if not isinstance(entries, list | None) or not all(isinstance(entry, dict) for entry in entries or ()):
        raise refuse(path, f"`{key}` is not a list of objects. Give one.")
    return [in_lower_case(entry, path) for entry in entries or ()]


def in_lower_case(given: dict[str, Any], path: Path) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in given.items():
        if folded(key) in found:
            raise refuse(path, f"the key {key!r} stands twice in one object. Keep one.")
        found[folded(key)] = value
    return found
