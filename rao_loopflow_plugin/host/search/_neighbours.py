"""The decisions that have one network action more or less than another, in any stage."""

from collections.abc import Iterator

import attrs

from ..judging import Candidate
from ..model import Decision, Measures
from ._children import children, choices_at
from ._perimeters import everything, perimeter
from ._rao import Rao

_WORST_CONTINGENCIES = 3


class Neighbours:
    """Curative actions are added only after the contingencies that are worst in the `start`."""

    def __init__(self, rao: Rao, start: Candidate) -> None:
        self._study, self._start = rao.study, start
        judges = [rao.judge(perimeter(rao.study, [stage])) for stage in rao.study.crac.curative_stages]
        worst = sorted(judges, key=lambda judge: -judge.priced(start.state).cost)[:_WORST_CONTINGENCIES]
        self._judges = [*worst[:1], rao.judge(everything(rao.study)), *worst[1:]]

    def of(self, decision: Decision) -> list[Decision]:
        """First those that the searches of single stages are most likely to have missed."""
        found, settings = list(with_one_action_less(decision)), self._study.settings
        parent = attrs.evolve(self._start, state=self._start.state.under(decision))
        for judge in self._judges:
            stage = judge.perimeter.stage
            if len(decision.at(stage).network_actions) < (settings.depth if stage is None else settings.curative.depth):
                found += children(judge, parent, choices_at(self._study, stage), also_far=True)
        return found


def with_one_action_less(decision: Decision) -> Iterator[Decision]:
    """Not among switch pairs, each of which may apply only after another action."""
    if not any(action.pairs for measures in decision.stages.values() for action in measures.network_actions):
        for stage, own in decision.stages.items():
            for dropped in own.network_actions:
                kept = tuple(action for action in own.network_actions if action is not dropped)
                yield decision.with_measures(stage, Measures(kept, own.positions))
