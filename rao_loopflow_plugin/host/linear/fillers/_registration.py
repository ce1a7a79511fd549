"""The host's fillers are registered for one run, and by no entry point: another host must not get them."""

import contextlib
from collections.abc import Iterator

import attrs
import pluggy

from ...model import Settings
from ._margin import MarginRows
from ._mnecs import MnecRows
from ._relative_margin import RelativeMarginRows


@contextlib.contextmanager
def with_fillers(plugins: pluggy.PluginManager, settings: Settings) -> Iterator[None]:
    """Within itself, it does nothing."""
    if any(isinstance(plugin, MarginRows) for plugin in plugins.get_plugins()):
        yield
        return
    fillers: list[object] = [MarginRows(), RelativeMarginRows()]
    for filler in fillers:
        plugins.register(filler)
    if settings.mnecs:
        fillers.append(MnecRows(**attrs.asdict(settings.mnecs)))
        plugins.register(fillers[-1], "the host's mnecs" if plugins.has_plugin("mnecs") else "mnecs")
    try:
        yield
    finally:
        for filler in fillers:
            plugins.unregister(filler)
