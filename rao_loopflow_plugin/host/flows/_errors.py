"""How a load flow fails."""


class NoConvergence(RuntimeError):
    """The base case has no load-flow solution."""
