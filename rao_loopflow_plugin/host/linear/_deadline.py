"""The time limit, and the record of whether it cut any work short."""

import math
import time

import attrs


@attrs.define
class Deadline:
    at: float  # on the clock of time.monotonic
    has_cut_work: bool = False
    _halves: list["Deadline"] = attrs.Factory(list)

    @classmethod
    def never(cls) -> "Deadline":
        return cls(math.inf)

    @property
    def seconds_left(self) -> float:
        return self.at - time.monotonic()

    @property
    def has_passed(self) -> bool:
        """A solver that stopped for time may have done so a moment early."""
        return self.has_cut_work or self.seconds_left <= 0

    @property
    def has_cut_any_step(self) -> bool:
        """Also one that had only half the time, after which the work went on."""
        return self.has_cut_work or any(half.has_cut_any_step for half in self._halves)

    def note_cut(self) -> None:
        self.has_cut_work = True

    def cut_if_passed(self) -> bool:
        """Whether to leave out the work that is next. If so, that is noted."""
        if self.has_passed:
            self.note_cut()
        return self.has_cut_work

    def halved(self) -> "Deadline":
        """For a step that has to leave time for the next."""
        self._halves.append(Deadline(time.monotonic() + self.seconds_left / 2))
        return self._halves[-1]
