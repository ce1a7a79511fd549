"""Naming things in messages."""


def some(names: list[str], most: int = 20) -> str:
    """The first few names, quoted, and how many follow."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(repr(name) for name in names[:most]) + rest
