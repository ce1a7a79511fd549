"""The range actions of internal HVDC lines. A CBCORA has an action for each end, and pypowsybl cannot join them."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import attrs

from ....common import some
from ...documents import xml
from ...grid import Grid
from ...model import Injection
from .._hvdc_lines import NamedHvdcLine
from ._file import CracFile, UsageRule

_NO_LINE = "no internal HVDC line ends at their node. Give the lines with --virtual-hubs or --crac-parameters"
_MALFORMED = (
    "each must be either preventive or curative, and have one action, with a node and a range from min up to max"
)
_NO_PARTNER = "the other end of their line has no action for the same instant and outage"
_NO_GENERATOR = "an end of their line has no generator in the main grid. With --core-cc, every node has one"
_POLES_DIFFER = "the lines between two stations move together, but their actions are for different instants or outages"
_UNCLEAR = "the generators and loads at the ends of their HVDC line do not tell what it carries"
_AS_LOADS = (
    "start from what their lines carry, which the grid writes as loads. "
    "OpenRAO sees only generators there, so its set-points are not ours."
)
_BESIDE_LOADS = (
    "start from 0. The loads at the ends of their lines do not match, and are taken for ordinary ones. "
    "If they hold a flow of the line, write that as generation, or the line may pass its range."
)
# An end gives less than the other takes, by the losses. They are at most this share and this many MW.
_MOST_LOSSES, _PLAY = 0.1, 1.0


@attrs.frozen
class _End:
    """A complexVariant of the type HVDCSETPOINT."""

    id: str
    operator: str
    node: str  # in capitals
    rules: list[UsageRule]
    injects: tuple[float, float] | None  # the least and most MW; None if the variant is malformed

    @classmethod
    def of(cls, variant: Element, rules: list[UsageRule], path: Path) -> "_End":
        name = variant.get("id", "")
        actions = xml.descendants(variant, "action")
        nodes, ranges = xml.children(actions[0], "node"), xml.children(actions[0], "range")
        is_plain = len(actions) == 1 and not xml.children(actions[0], "relativeRange")
        injects = None
        if is_plain and nodes and ranges and len({rule.instant for rule in rules}) == 1:
            low, high = (
                xml.number(xml.value(ranges[0], tag), path, f"the {tag} of {name!r}") for tag in ("min", "max")
            )
            injects = (low, high) if low <= high else None
        node = xml.attribute(nodes[0], "code").upper() if nodes else ""
        return cls(name, xml.value(variant, "tsoOrigin"), node, rules, injects)


@attrs.frozen
class _Joined:
    action: Injection
    rules: list[UsageRule]
    line: NamedHvdcLine
    ends: tuple[str, str]  # the ids of the variants that it joins
    remark: str


def with_hvdc_actions(
    file: CracFile, lines: Sequence[NamedHvdcLine], path: Path, grid: Grid, warnings: list[str]
) -> CracFile:
    """The file with an action for each line, in place of those for its ends."""
    ends = [_End.of(variant, file.usage_rules[variant.get("id", "")], path) for variant in file.hvdc_variants]
    if repeated := [name for name, count in Counter(end.id for end in ends).items() if count > 1]:
        warnings.append(f"The HVDC actions {some(repeated)} are not used: several have that id. Give each its own.")
    joined = _joined([end for end in ends if end.id not in repeated], lines, grid, warnings)
    replaced = {end.id for end in ends}
    rules = {name: own for name, own in file.usage_rules.items() if name not in replaced}
    rules |= {one.action.id: one.rules for one in joined}
    naming = attrs.evolve(
        file.naming,
        spellings=_with_joined(file.naming.spellings, joined),
        others=_with_joined(file.naming.others, joined),
    )
    return attrs.evolve(file, usage_rules=rules, naming=naming, built_actions=[one.action for one in joined])


def _with_joined(by_id: dict[str, str], joined: list[_Joined]) -> dict[str, str]:
    known = (one for one in joined if not by_id.keys().isdisjoint(one.ends))
    return by_id | {one.action.id: " + ".join(by_id.get(end, end) for end in one.ends) for one in known}


def _joined(ends: list[_End], lines: Sequence[NamedHvdcLine], grid: Grid, warnings: list[str]) -> list[_Joined]:
    """Each end that is in none of the actions is named in a warning."""
    reasons = {end.id: _NO_LINE if end.injects else _MALFORMED for end in ends}
    joined = []
    for line in dict.fromkeys(lines) if ends else ():
        starts, finishes = ([end for end in ends if end.injects and end.node == node] for node in line.nodes)
        source, sink = map(grid.generator_at, line.nodes)
        reasons |= {end.id: _NO_PARTNER if source and sink else _NO_GENERATOR for end in (*starts, *finishes)}
        for start, finish in itertools.product(starts, finishes):
            rules = [rule for rule in start.rules if rule in finish.rules]
            if rules and source and sink:
                action, remark = _action(start, finish, {source: -1.0, sink: 1.0}, line.link, grid)
                joined.append(_Joined(action, rules, line, (start.id, finish.id), remark))
    apart = _links_that_cannot_move_together(joined)
    reasons |= {name: _POLES_DIFFER for one in joined if one.line.link in apart for name in one.ends}
    joined = [one for one in joined if one.line.link not in apart]
    used = {name for one in joined for name in one.ends}
    for remark in (_AS_LOADS, _BESIDE_LOADS):
        if names := [one.action.id for one in joined if one.remark == remark]:
            warnings.append(f"The HVDC actions {some(names)} {remark}")
    unused = defaultdict(list)
    for name in (name for name in reasons if name not in used):
        unused[reasons[name]].append(name)
    warnings += [f"The HVDC actions {some(names)} are not used: {reason}." for reason, names in unused.items()]
    return joined


def _action(start: _End, finish: _End, keys: dict[str, float], link: str, grid: Grid) -> tuple[Injection, str]:
    """The set-point is what the line takes from the grid, positive at its first end, within the ranges of both ends.

    Also what has to be said of its start.
    """
    assert start.injects
    assert finish.injects
    network = grid.as_read()
    generators = network.get_generators(id=list(keys), attributes=["target_p", "bus_breaker_bus_id"]).loc[list(keys)]
    loads = network.get_loads(attributes=["p0", "bus_breaker_bus_id", "connected"])
    by_node = loads[loads.connected].groupby("bus_breaker_bus_id").p0.sum()
    generation, taken = generators.target_p.tolist(), by_node.reindex(generators.bus_breaker_bus_id, fill_value=0.0)
    first, second, remark = _carried(generation, taken.tolist(), max(map(abs, start.injects)))
    if abs(first + second) >= _PLAY:  # the losses stay as they are
        initial = -first if first < 0 else second
        lost = first + initial, second - initial
    else:
        initial, lost = min(-first, second) + 0.0, (0.0, 0.0)
    offsets = {name: power - key * initial for (name, key), power in zip(keys.items(), generation, strict=True)}
    action = Injection(
        id=f"{start.id} + {finish.id}",
        operator=f"{start.operator} + {finish.operator}",
        group=link,
        keys=keys,
        initial=initial,
        low=max(lost[0] - start.injects[1], finish.injects[0] - lost[1]),
        high=min(lost[0] - start.injects[0], finish.injects[1] - lost[1]),
        loads=frozenset(),
        injected=dict(zip(keys, generation, strict=True)),
        offsets={name: offset for name, offset in offsets.items() if not abs(offset) < _PLAY},
        obstacle=_UNCLEAR if math.isnan(initial) else "",
    )
    return action, remark


def _carried(generation: list[float], loads: list[float], capacity: float) -> tuple[float, float, str]:
    """What the line injects at each end; NaN if that is not clear. A node may have a load that is not the line's."""
    (made, made_there), (taken, taken_there) = generation, loads
    if _are_two_ends(made, made_there) and not _are_two_ends(taken, taken_there):
        return made, made_there, ""
    readings = [(made - taken, made_there - taken_there), (-taken, made_there), (made, -taken_there)]
    if found := next((pair for pair in readings if _are_two_ends(*pair)), None):
        return *found, _AS_LOADS
    may_hide_a_flow = max(map(abs, loads)) > _MOST_LOSSES * capacity
    if abs(made + made_there) >= _PLAY or (may_hide_a_flow and taken * taken_there < 0):
        return math.nan, math.nan, ""
    return made, made_there, _BESIDE_LOADS if may_hide_a_flow else ""


def _are_two_ends(one: float, two: float) -> bool:
    return one * two < 0 and abs(one + two) < _PLAY + _MOST_LOSSES * max(abs(one), abs(two))


def _links_that_cannot_move_together(joined: list[_Joined]) -> set[str]:
    rules: dict[str, dict[NamedHvdcLine, set[UsageRule]]] = defaultdict(lambda: defaultdict(set))
    for one in joined:
        rules[one.line.link][one.line].update(one.rules)
    return {link for link, lines in rules.items() if link and len(set(map(frozenset, lines.values()))) > 1}
