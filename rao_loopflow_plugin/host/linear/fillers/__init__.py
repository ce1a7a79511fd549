"""The host's own rows, one filler per concern.

Margins and MNECs are plugins on the same hooks as any other. Usage limits and spared CNECs need binaries, which are
costly, so the solver asks for their rows only once the others are settled.
"""

from ._registration import with_fillers
from ._spared import add_violated_sparing
from ._usage import add_violated_usage_limits, moves_beyond_the_limits

__all__ = ["add_violated_sparing", "add_violated_usage_limits", "moves_beyond_the_limits", "with_fillers"]
