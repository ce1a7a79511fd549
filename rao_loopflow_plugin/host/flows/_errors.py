"""How a computation of flows fails."""


class NoConvergence(RuntimeError):
    """The base case has no load-flow solution. The argument is OpenLoadFlow's reason."""

    @property
    def lacks_balance(self) -> bool:
        """OpenLoadFlow has no status of its own for that."""
        return "distribute slack" in str(self)


class LoadFlowRefused(RuntimeError):
    """OpenLoadFlow did not get as far as solving."""


class NotModelled(Exception):
    """The quick method cannot answer for sure. The argument says what is in its way."""
