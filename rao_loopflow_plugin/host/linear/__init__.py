"""The linear problem, the choice of taps, and one filler per concern."""
