"""The installed plugins, each made to answer under its own name."""

import functools
import importlib.metadata
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import pluggy

from ..contract import Case, FlowLimits, InputError, plugin_manager
from ..results import LOOP_FLOW, signed


def loop_flow_report(plugins: pluggy.PluginManager) -> pluggy.HookCaller:
    """`rao_report`, of the loop-flow plugin alone."""
    others = [plugin for name, plugin in plugins.list_name_plugin() if name != LOOP_FLOW and plugin is not None]
    return plugins.subset_hook_caller("rao_report", others)


def load_plugins() -> pluggy.PluginManager:
    """What is registered on the manager later, such as the host's own fillers, stays nameless."""
    try:
        manager = plugin_manager()
    except pluggy.PluginValidationError:
        raise  # it names the plugin
    except Exception as error:
        raise RuntimeError(
            f"{_first_to_fail()} cannot be loaded: {type(error).__name__}: {error}. Mend or uninstall it."
        ) from error
    if not manager.has_plugin(LOOP_FLOW):
        raise RuntimeError(f"the entry point {LOOP_FLOW!r} was not found. Install this package with pip.")
    for hook in vars(manager.hook).values():
        for implementation in hook.get_hookimpls():
            # What passes through a hook wrapper is another plugin's doing.
            if not (implementation.wrapper or implementation.hookwrapper):
                implementation.function = _named(implementation, hook.name)
    return manager


def names(manager: pluggy.PluginManager) -> list[str]:
    return sorted(name for name, _ in manager.list_name_plugin())


def _first_to_fail() -> str:
    for entry in importlib.metadata.entry_points(group="rao"):
        try:
            entry.load()
        except Exception:
            return f"plugin {entry.name!r} ({entry.value})"
    return "a plugin"


def _named(implementation: pluggy.HookImpl, hook: str) -> Callable[..., Any]:
    function, plugin = implementation.function, implementation.plugin_name

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            case = dict(zip(implementation.argnames, arguments, strict=False)).get("case")
            return _checked(function(*arguments), plugin, hook, case)
        except InputError as error:
            if plugin == LOOP_FLOW:
                raise
            faults = [f"plugin {plugin!r}: {fault}" for fault in error.args or ["refuses the input."]]
            raise InputError(*faults, subjects=error.subjects or None) from error
        except Exception as error:
            raise RuntimeError(f"plugin {plugin!r} failed in {hook}: {type(error).__name__}: {error}") from error

    return call


def _checked(answer: Any, plugin: str, hook: str, case: Case | None) -> Any:
    """An answer that the host cannot use fails here, while it is still known whose it is."""
    if answer is None:
        return None
    if hook == "rao_report":
        return signed(answer, plugin)
    if hook == "rao_virtual_cost":
        if math.isnan(answer):
            raise ValueError("its cost is NaN, so no two decisions could be compared")
        return float(answer)
    if hook == "rao_flow_limits" and plugin != LOOP_FLOW:
        return _flow_limits(answer, len(case.cnecs) if case else math.inf)
    if hook == "rao_add_violated_constraints":
        return int(answer)
    if hook == "rao_request_ptdf" and plugin != LOOP_FLOW:
        return _indices(answer, len(case.cnecs) if case else math.inf)
    return answer


def _flow_limits(answer: Any, count: float) -> FlowLimits:
    if not answer:
        return FlowLimits()
    indices = _indices(answer.indices, count)
    lower, upper, prices = (np.asarray(values, float) for values in (answer.lower, answer.upper, answer.prices))
    if len(set(indices)) < len(indices) or any(values.shape != (len(indices),) for values in (lower, upper, prices)):
        raise ValueError("it must name each CNEC once, and give each a lower end, an upper end and a price")
    if not ((lower <= upper) & (prices >= 0)).all():
        raise ValueError("each band must have lower <= upper, and a price of 0 or more")
    return FlowLimits(indices=indices, lower=lower, upper=upper, prices=prices)


def _indices(answer: Any, count: float) -> list[int]:
    indices = [operator.index(index) for index in answer]
    if strays := [index for index in indices if not 0 <= index < count]:
        raise IndexError(f"{strays[0]} is not the index of a CNEC")
    return indices
