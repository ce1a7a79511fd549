"""How a computation of flows fails."""


class NoConvergence(RuntimeError):
    """The base case has no load-flow solution."""


class LoadFlowRefused(RuntimeError):
    """OpenLoadFlow did not get as far as solving."""


class NotModelled(Exception):
    """The quick method cannot answer for sure. The argument says what is in its way."""
