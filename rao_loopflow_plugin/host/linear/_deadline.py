"""The time limit."""

import math
import time

import attrs


@attrs.define
class Deadline:
    at: float = math.inf  # on the clock of time.monotonic
    hit: bool = False

    @property
    def seconds_left(self) -> float:
        return self.at - time.monotonic()

    def passed(self) -> bool:
        """Ask only when there is work left: a yes is recorded as work cut short."""
        if self.seconds_left <= 0:
            self.cut_short()
        return self.hit

    def cut_short(self) -> None:
        self.hit = True

    def halved(self) -> "Deadline":
        """For a step that has to leave time for the next."""
        return Deadline(time.monotonic() + self.seconds_left / 2)
