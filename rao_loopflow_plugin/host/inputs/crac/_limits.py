"""The usage limits of the preventive and the curative instant, from every file that can hold some."""

from pathlib import Path

import pypowsybl as pp

from ....common import some
from ...files import refuse
from ...model import UsageLimit

Limits = tuple[UsageLimit, ...]


def limits_by_kind(
    imported: pp.rao.Crac, sources: dict[Path, list[tuple[str, Limits]]], curative_instants: list[str]
) -> tuple[Limits, Limits]:
    """All limits hold. That of a later curative instant counts the actions of the earlier ones too."""
    kinds: dict[str, str] = imported.get_instants().kind.to_dict()
    spellings = {name.lower(): name for name in kinds} | {name: name for name in kinds}
    preventive: Limits = ()
    curative: Limits = ()
    for path, entries in sources.items():
        for given, limits in entries:
            instant = spellings.get(given, spellings.get(given.lower()))
            if instant is None:
                raise refuse(path, f"has usage limits at {given!r}, no instant of the CRAC. Use {some(list(kinds))}.")
            if kinds[instant] == "PREVENTIVE":
                preventive += limits
            elif instant in curative_instants:
                curative += limits
    return preventive, curative


def warn_of_unknown_operators(operators: dict[str, str | None], limits: Limits, warnings: list[str]) -> None:
    if named := {limit.operator for limit in limits if limit.operator is not None}.difference(operators.values()):
        warnings.append(
            f"The usage limits of {some(sorted(named))} have no effect, as no action has that operator. "
            "Check its spelling and letter case."
        )
