"""A parser that refuses an option given twice, where argparse would keep the last value."""

import argparse
from typing import Any


class OnceParser(argparse.ArgumentParser):
    """Its groups and subcommands inherit the rule, so it holds for every plain option and flag."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.given: set[argparse.Action] = set()
        self.register("action", None, _Value)
        self.register("action", "store", _Value)
        self.register("action", "store_true", _Flag)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        self.given.clear()
        return super().parse_known_args(args, namespace)


class _Value(argparse.Action):
    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option: str | None = None) -> None:
        if self in parser.given:
            raise argparse.ArgumentError(self, "is given twice. Give it once.")
        parser.given.add(self)
        setattr(namespace, self.dest, self.const if self.nargs == 0 else values)


class _Flag(_Value):
    def __init__(self, default: bool = False, **settings: Any) -> None:
        super().__init__(nargs=0, const=True, default=default, **settings)
