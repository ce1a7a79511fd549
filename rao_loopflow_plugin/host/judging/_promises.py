"""What the plugins promise of their costs, through `rao_flow_limits`."""

import attrs
import numpy as np
import pluggy

from ...common import Floats, Indices
from ...contract import FlowLimits, SimpleCase
from ..flows import GridState


@attrs.frozen(eq=False)
class Bands:
    """The plugins' costs add up to at least the sum of prices * max(0, lower - flow, flow - upper)."""

    keys: Indices  # sorted: the CNEC's index, plus the number of CNECs times that of the plugin
    cnecs: Indices
    lower: Floats
    upper: Floats
    prices: Floats


class Promises:
    def __init__(self, plugins: pluggy.PluginManager, case: SimpleCase) -> None:
        authors = plugins.hook.rao_virtual_cost.get_hookimpls()
        self._case, self._is_wrapped = case, any(author.wrapper or author.hookwrapper for author in authors)
        self._callers = [
            (alone(plugins, "rao_flow_limits", author.plugin), alone(plugins, "rao_virtual_cost", author.plugin))
            for author in sorted(authors, key=lambda author: author.plugin_name)
        ]

    def bands(self, state: GridState) -> Bands | None:
        """None if a plugin has a cost and promises nothing: that cost might even be negative."""
        if self._is_wrapped:
            return None
        answers = [FlowLimits()]
        for limits_of, cost_of in self._callers:
            given = limits_of(case=self._case, state=state)
            if not given and cost_of(case=self._case, state=state):
                return None
            answers.append(next(filter(None, given), FlowLimits()))
        cnecs = [np.asarray(answer.indices, np.intp) for answer in answers]
        keys = np.concatenate([own + number * state.flows.size for number, own in enumerate(cnecs)])
        order = np.argsort(keys, kind="stable")
        columns = ([getattr(answer, name) for answer in answers] for name in ("lower", "upper", "prices"))
        return Bands(keys[order], np.concatenate(cnecs)[order], *(np.concatenate(parts)[order] for parts in columns))


def alone(plugins: pluggy.PluginManager, hook: str, plugin: object) -> pluggy.HookCaller:
    """That hook, of one plugin only."""
    return plugins.subset_hook_caller(hook, [other for other in plugins.get_plugins() if other is not plugin])
