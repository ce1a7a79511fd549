"""Warnings that the program must tell apart. A user gets only their sentences."""

import enum


class WarningKind(enum.StrEnum):
    NO_THRESHOLD = "no_threshold"
    EXCESS = "excess"
    ABOUT_A_LIMIT = "about_a_limit"  # any other that holds only with the limit on


class Caution(str):
    """A sentence with a kind. It passes wherever a warning is plain text."""

    kind: WarningKind | None

    def __new__(cls, sentence: str, kind: WarningKind | None = None) -> "Caution":
        self = super().__new__(cls, sentence)
        self.kind = kind
        return self


def kind_of(warning: str) -> WarningKind | None:
    return warning.kind if isinstance(warning, Caution) else None
