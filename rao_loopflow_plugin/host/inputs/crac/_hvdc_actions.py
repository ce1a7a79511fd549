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
from ...grid import NO_STEPS, Grid
from ...model import Injection
from .._hvdc_lines import NamedHvdcLine
from ._file import CracFile, UsageRule

_NO_LINE = "no internal HVDC line ends at their node. Give the lines with --virtual-hubs or --crac-parameters"
_MALFORMED = (
    "each must be either preventive or curative, and have one action, with a node and a range from min up to max"
)
_NO_PARTNER = "the other end of their line has no action for the same instant and outage"
_NO_GENERATOR = "an end of their line has no generator in the main grid. With --core-cc, every node has one"
_POLES_DIFFER = "the lines between two stations move together, but their actions are for different instants"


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
    return attrs.evolve(file, usage_rules=rules, built_actions=[one.action for one in joined])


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
                action = _action(start, finish, {source: -1.0, sink: 1.0}, line.link, grid)
                joined.append(_Joined(action, rules, line, (start.id, finish.id)))
    apart = _links_that_cannot_move_together(joined)
    reasons |= {name: _POLES_DIFFER for one in joined if one.line.link in apart for name in one.ends}
    joined = [one for one in joined if one.line.link not in apart]
    used = {name for one in joined for name in one.ends}
    unused = defaultdict(list)
    for name in (name for name in reasons if name not in used):
        unused[reasons[name]].append(name)
    warnings += [f"The HVDC actions {some(names)} are not used: {reason}." for reason, names in unused.items()]
    return joined


def _action(start: _End, finish: _End, keys: dict[str, float], link: str, grid: Grid) -> Injection:
    """As in OpenRAO, the set-point is what the line's second end injects, within the ranges of both ends."""
    assert start.injects
    assert finish.injects
    powers = grid.as_read().get_generators(id=list(keys)).target_p
    action = Injection(
        id=f"{start.id} + {finish.id}",
        operator=f"{start.operator} + {finish.operator}",
        group=link,
        keys=keys,
        initial=math.nan,
        low=max(-start.injects[1], finish.injects[0]),
        high=min(-start.injects[0], finish.injects[1]),
        loads=frozenset(),
        injected={generator: float(powers[generator]) for generator in keys},
    )
    return attrs.evolve(action, initial=action.position_after(NO_STEPS))


def _links_that_cannot_move_together(joined: list[_Joined]) -> set[str]:
    instants: dict[str, dict[NamedHvdcLine, set[str]]] = defaultdict(lambda: defaultdict(set))
    for one in joined:
        instants[one.line.link][one.line].update(rule.instant for rule in one.rules)
    return {link for link, lines in instants.items() if link and len(set(map(frozenset, lines.values()))) > 1}
