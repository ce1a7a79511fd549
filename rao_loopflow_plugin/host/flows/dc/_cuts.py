"""What opening one branch or one coupler does to a solved state, for many of them at once.

Either is a cut: a set of links through which, after the opening, only the injections behind it may flow. A phase shift
on those links does the same without changing the topology. With u the flows that a shift of one radian drives:

    flows after = flows - u * (what passes the opening point) / (what u drives through it)

That holds for every column: the flows, the slopes and the PTDFs.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from ....common import Flags, Floats, Indices
from ...grid import OPEN, TERMINALS, Islands, Step, Steps
from .._cache import Cache
from .._questions import Gauges, Question
from ._factorisation import IllConditioned
from ._method import DcMethod, State

# If less of a shift's flow than this finds a way round, the cut is a bridge, or too near to one for our digits.
_LEAST_DETOUR = 1e-4


@attrs.frozen(eq=False)
class _Cut:
    signs: dict[int, float]  # by link: 1 if its flow leaves the part behind the cut, else -1
    nodes: list[int] = attrs.Factory(list)  # behind a coupler
    # Behind a breaker, a link may be left hanging. It then counts as open, which no shift can tell.
    may_strand: frozenset[int] = frozenset()


@attrs.frozen(eq=False)
class CutEffects:
    """After cut k, the values are `before - responses[:, k] x amounts[k]`."""

    before: Floats  # by gauge: the flow, the slopes and the PTDFs
    responses: Floats  # by gauge and cut
    amounts: Floats  # by cut and column; NaN for a cut that has to be computed in full
    opened: Flags  # by gauge and cut: its own branch is out of service


class Cutter:
    """It takes all devices to be PSTs, and no HVDC line to follow the angles."""

    def __init__(self, method: DcMethod, actions: Sequence[Steps]) -> None:
        self._method, self._actions = method, actions
        self._cuts = Cache[Steps, list[_Cut | None]](2)
        self._injected = Cache[object, Floats | None](2)

    def effects(self, question: Question) -> CutEffects | None:
        """None if no cut can be worked out in this state."""
        basis = next(self._method.states(question))
        cuts = self._cuts.get(basis.basis, self._find_cuts, basis.factorisation.islands)
        links = np.array(sorted({link for cut in cuts if cut for link in cut.signs}), np.intp)
        watched, count = np.concatenate([question.gauges.links, links]), question.gauges.links.size
        solution = self._method.solve(
            Question(Gauges([], watched, watched), question.actions, question.outage, True, True)
        )
        state, answer = solution.state, solution.answer
        injected = self._injected.get(self._method.injections_key(state), self._behind, state, cuts)
        if injected is None or state.basis != basis.basis:
            return None
        signs = np.zeros((links.size, len(cuts)))
        for number, cut in enumerate(cuts):
            for link, sign in cut.signs.items() if cut else ():
                signs[np.searchsorted(links, link), number] = sign
        try:
            responses, susceptances = self._method.shift_responses(solution, watched, links, signs)
        except IllConditioned:
            return None
        values = np.column_stack([answer.flows, answer.slopes, answer.ptdf])
        driven, most = (signs * responses[count:]).sum(axis=0), np.abs(susceptances) @ np.abs(signs)
        is_line = np.array([bool(cut and not cut.nodes) for cut in cuts])
        passing = signs.T @ np.nan_to_num(values[count:]) - injected
        amounts = passing / np.where(np.abs(driven) > _LEAST_DETOUR * most, driven, np.nan)[:, np.newaxis]
        amounts[is_line & (most == 0)] = 0.0  # it is out of service already
        amounts[np.isnan(values[count:, 0]) @ (signs != 0)] = np.nan
        on_gauges = set(question.gauges.links.tolist())
        amounts[[bool(cut and cut.may_strand & on_gauges) for cut in cuts]] = np.nan
        lines = np.array([next(iter(cut.signs)) if cut and not cut.nodes else -1 for cut in cuts])
        opened = (question.gauges.links[:, np.newaxis] == lines) | answer.dead[:count, np.newaxis]
        return CutEffects(values[:count], responses[:count], amounts, opened)

    def _find_cuts(self, islands: Islands) -> list[_Cut | None]:
        return [_cut_of(steps, islands) for steps in self._actions]

    def _behind(self, state: State, cuts: list[_Cut | None]) -> Floats | None:
        """What is injected behind each cut. None if a slack bus takes power, as an opening may move that bus."""
        if self._method.has_surplus(state):
            return None
        return self._method.maker.at_nodes(
            state.steps, state.islands, state.running, [cut.nodes if cut else [] for cut in cuts]
        )


def _cut_of(steps: Steps, islands: Islands) -> _Cut | None:
    """None unless the steps open just one link or one switch."""
    wiring = islands.wiring
    if not steps or any(step.value != OPEN for step in steps):
        return None
    if all(step.kind in TERMINALS for step in steps):
        ends = [(wiring.link_terminals == wiring.terminals[step.kind][step.element]).any(axis=0) for step in steps]
        links = np.flatnonzero(np.any(ends, axis=0))
        return _Cut({int(links[0]): 1.0}) if links.size == 1 and all(end.any() for end in ends) else None
    step, *others = steps
    return None if others else _split(step, islands)


def _split(step: Step, islands: Islands) -> _Cut | None:
    """None if the bus stays whole, or if the opening would bring to life a link that has both ends on it."""
    wiring, switch = islands.wiring, islands.wiring.switches[step.element]
    first, second = wiring.switch_nodes[:, switch].tolist()
    on_bus = islands.node_buses == islands.node_buses[first]
    others = islands.closed & on_bus[wiring.switch_nodes[0]] & (np.arange(islands.closed.size) != switch)
    behind = _reached(second, wiring.switch_nodes[:, others])
    ends = wiring.terminal_nodes[wiring.link_terminals]
    touching = np.flatnonzero(on_bus[ends].any(axis=0))
    if not islands.closed[switch] or first in behind or on_bus[ends[:, touching]].all(axis=0).any():
        return None
    signs = {
        link: float(one in behind) - float(two in behind)
        for link, one, two in zip(touching.tolist(), *ends[:, touching].tolist(), strict=True)
    }
    may_strand = frozenset(signs if wiring.is_node_breaker[first] else ())
    return _Cut({link: sign for link, sign in signs.items() if sign}, sorted(behind), may_strand)


def _reached(node: int, edges: Indices) -> set[int]:
    reached, pairs = {node}, edges.T.tolist()
    while more := {end for pair in pairs if not reached.isdisjoint(pair) for end in pair} - reached:
        reached |= more
    return reached
