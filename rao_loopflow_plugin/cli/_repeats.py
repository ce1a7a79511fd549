"""A parser that warns of an option given twice, where argparse would keep the last value in silence."""

import argparse
import sys
from typing import Any

from ._terminal import printable


class RepeatsParser(argparse.ArgumentParser):
    """Its groups and subcommands inherit the rule. A repeated flag loses nothing, and needs no warning."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._given: set[str] = set()
        self.register("action", None, _Value)
        self.register("action", "store", _Value)
        self.register("action", "by_id", _ValueById)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        self._given.clear()
        return super().parse_known_args(args, namespace)

    def note(self, option: str) -> None:
        if option in self._given:
            warning = f"rao-loopflow: warning: {option} is given more than once, and the last counts."
            print(printable(warning, sys.stderr), file=sys.stderr)
        self._given.add(option)


class _Value(argparse.Action):
    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option: str | None = None) -> None:
        parser.note(option or self.dest)
        setattr(namespace, self.dest, values)


class _ValueById(argparse.Action):
    """Collects pairs of an id and a value in a dictionary."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option: str | None = None) -> None:
        name, value = values
        parser.note(f"{option} for {name!r}")
        setattr(namespace, self.dest, {**(getattr(namespace, self.dest) or {}), name: value})
