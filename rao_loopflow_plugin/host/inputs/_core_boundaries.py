"""The PTDF boundaries of a relative margin, which Core builds from the hubs file and not from the parameters."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from ...common import country_of, some
from ..files import refuse
from ._core_settings import parse_boundary
from ._hubs import Area, HubsFile
from ._setting_keys import KEYS, Reader, paths_of, without


def with_boundaries_of(file: HubsFile, tree: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
    """The parameters with the file's boundaries in place of their own, if they need some and it lists borders."""
    parameters = Reader.of(tree)
    if not file.borders or "RELATIVE" not in str(parameters.find("objective")[1]).upper():
        return tree
    areas = {area.code.upper(): area for area in file.market_areas}
    boundaries = [*_of_borders(file, areas, warnings), *_of_hubs(file, areas)]
    if not boundaries:
        warnings.append(
            f"No border or hub of {file.path.name} is in market coupling, so the parameters give the PTDF boundaries. "
            "Check its MCParticipant flags."
        )
        return tree
    given = parameters.find("boundaries")[1]
    if given and (not isinstance(given, list) or _meaning(given, file) != _meaning(boundaries, file)):
        warnings.append(
            f"As in Core, the PTDF boundaries are those of {file.path.name}: {some(boundaries)}. "
            "The parameters have another list, which is not used."
        )
    return without(tree, paths_of("boundaries")) | {KEYS["boundaries"][-1]: boundaries}


def _of_borders(file: HubsFile, areas: dict[str, Area], warnings: list[str]) -> list[str]:
    """One for each pair of coupled market areas, in whichever directions it is listed."""
    known = areas.keys() | {hub.code.upper() for hub in file.hubs}
    if unknown := [code for border in file.borders for code in border if code.upper() not in known]:
        warnings.append(
            f"The borders of {some(unknown)} give no PTDF boundary, as {file.path.name} has no such market area."
        )
    coupled = {code: _name(area) for code, area in areas.items() if _is_coupled(area, file)}
    pairs = dict.fromkeys(tuple(sorted(map(str.upper, border))) for border in file.borders)
    return [
        _difference(coupled[one], coupled[two]) for one, two in pairs if one != two and {one, two} <= coupled.keys()
    ]


def _of_hubs(file: HubsFile, areas: dict[str, Area]) -> Iterator[str]:
    """A hub's market area less the hub. Two hubs at the ends of one link make one boundary: the difference of those."""
    ends: dict[str, list[tuple[str, str]]] = {}
    for hub in (hub for hub in file.hubs if _is_coupled(hub, file)):
        if hub.market_area.upper() not in areas:
            fault = f"the virtual hub {hub.code!r} belongs to {hub.market_area!r}, which is none of its market areas"
            raise refuse(file.path, f"{fault}. Its PTDF boundary needs one: mend its RelatedMA.")
        end = (_name(areas[hub.market_area.upper()]), hub.eic)
        if hub.opposite and hub.opposite.upper() in ends:
            ends[hub.opposite.upper()][1:] = [end]
        else:
            ends[hub.code.upper() or hub.eic] = [end]
    for first, *opposite in ends.values():
        yield _difference(*first) + "".join(f"-{{{area}}}+{{{hub}}}" for area, hub in opposite)


def _is_coupled(area: Area, file: HubsFile) -> bool:
    flags = {flag.lower() for flag in area.coupling_flags}
    if wrong := flags - {"true", "false", "1", "0"}:
        raise refuse(file.path, f"the MCParticipant or AHC of {area.code!r} is {min(wrong)!r}. Give true or false.")
    return not flags.isdisjoint({"true", "1"})


def _name(area: Area) -> str:
    """The ISO code where the EIC is that of the country with that code, for it is easier to read."""
    return area.code.upper() if not area.eic or country_of(area.eic) == area.code.upper() else area.eic


def _difference(one: str, two: str) -> str:
    return f"{{{one}}}-{{{two}}}"


def _meaning(boundaries: list[Any], file: HubsFile) -> Counter[tuple[tuple[str, float], ...]]:
    """Whatever their order, their signs and the names of their zones."""
    eics = {hub.code.upper(): hub.eic for hub in file.hubs}
    found: Counter[tuple[tuple[str, float], ...]] = Counter()
    for text in boundaries:
        weights = parse_boundary(str(text)).items()
        terms = sorted((eics.get(name) or country_of(name) or name, weight) for name, weight in weights if weight)
        found[max(tuple(terms), tuple((name, -weight) for name, weight in terms))] += 1
    return found
