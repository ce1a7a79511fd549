"""DC and AC flows behind one interface: a decision goes in, a state comes out."""

from ._calculator import Calculator, Wanted
from ._causes import loop_flows_by_source
from ._errors import LoadFlowRefused, NoConvergence
from ._net_positions import net_positions
from ._state import GridState, JoinedState, use_of

__all__ = [
    "Calculator",
    "GridState",
    "JoinedState",
    "LoadFlowRefused",
    "NoConvergence",
    "Wanted",
    "loop_flows_by_source",
    "net_positions",
    "use_of",
]
