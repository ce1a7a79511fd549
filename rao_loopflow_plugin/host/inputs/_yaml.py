"""Parsing YAML within limits, into the values that JSON has."""

import re
from pathlib import Path
from typing import Any

import yaml

from ..files import MIB, MOST_NESTING, refuse, too_deep

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_TAG + name for name in ("map", "seq", "str", "int", "float", "bool", "null", "timestamp", "value")}
_NUMBER = re.compile(r"[-+]?(\d{1,99}\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_MOST_CHARACTERS = 4 * MIB
_MOST_VALUES = 20_000  # keys included; a whole site's configuration has a few thousand


def parse_yaml(text: str, path: Path) -> Any:
    """A repeated key is refused: one of its values would be lost."""
    try:
        _check_extent(text, path)
        root = yaml.compose(text, _LOADER)
    except yaml.YAMLError as error:
        raise refuse(path, f"is not valid YAML{_explained(error)}. Is it cut short or mistyped?") from None
    return None if root is None else _Builder(path).value(root, 1)


def _explained(error: yaml.YAMLError) -> str:
    if isinstance(error, yaml.MarkedYAMLError) and error.problem_mark:
        mark, problem = error.problem_mark, " ".join(filter(None, [error.context, error.problem]))
        return f" at line {mark.line + 1}, column {mark.column + 1}: {problem}"
    return ": " + str(error).partition("\n")[0]


def _check_extent(text: str, path: Path) -> None:
    """On the parser's events, because composing recurses, and takes a few hundred bytes for each value."""
    depth = values = 0
    for event in yaml.parse(text, _LOADER):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        values += isinstance(event, yaml.NodeEvent)
        _check_depth(depth, path)
        _check_count(values, path)


def _check_count(values: int, path: Path) -> None:
    if values > _MOST_VALUES:
        raise refuse(path, f"has more than {_MOST_VALUES} keys and values. Check that it is the right file.")


def _check_depth(depth: int, path: Path) -> None:
    if depth > MOST_NESTING:
        raise too_deep(path)


class _Builder:
    """Aliases are written out, so the limits of size and nesting hold for the outcome too."""

    def __init__(self, path: Path) -> None:
        self.path, self.size, self.values = path, 0, 0

    def value(self, node: yaml.Node, depth: int) -> Any:
        if node.tag not in _PLAIN_TAGS:
            # It is not shown, as it may be a password that starts with an exclamation mark.
            fault = f"line {node.start_mark.line + 1} has the tag sign, !, before a word"
            raise refuse(self.path, f"{fault}. Remove the tag, or put the text in quotes.")
        if isinstance(node, yaml.ScalarNode):
            self._count(node.value)
            return _scalar(node)
        self._count("[]")
        _check_depth(depth, self.path)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, depth + 1) for item in node.value]
        return self._mapping(node, depth)

    def _mapping(self, node: yaml.Node, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        seen = set()
        for key, item in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise refuse(self.path, f"line {line} has a key that is no text. Put quotes round text with braces.")
            self._count(key.value)
            if key.tag == _TAG + "merge":
                merged = self._merged(item, depth, line) | merged
            elif key.value.strip().lower() in seen:
                raise refuse(self.path, f"the key {key.value!r} at line {line} stands twice in one mapping. Keep one.")
            else:
                seen.add(key.value.strip().lower())
                own[key.value] = self.value(item, depth + 1)
        return merged | own

    def _merged(self, node: yaml.Node, depth: int, line: int) -> dict[str, Any]:
        given, merged = self.value(node, depth + 1), dict[str, Any]()
        for source in given if isinstance(given, list) else [given]:
            if not isinstance(source, dict):
                raise refuse(self.path, f"line {line} merges something that is no mapping. Mend it.")
            merged = source | merged
        return merged

    def _count(self, text: str) -> None:
        self.size += len(text) + 1
        self.values += 1
        _check_count(self.values, self.path)
        if self.size > _MOST_CHARACTERS:
            limit = _MOST_CHARACTERS // MIB
            raise refuse(self.path, f"is larger than the limit of {limit} MiB with its aliases written out.")


def _scalar(node: yaml.ScalarNode) -> Any:
    """Numbers are decimal and NO is Norway, whatever YAML 1.1 makes of 010, 1e-4, 1:30 or NO."""
    text = node.value
    if node.tag == _TAG + "null":
        return None
    if node.tag == _TAG + "bool" and text != "NO":
        return _TRUTHS.get(text.lower(), text)
    if not node.style and _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return text
