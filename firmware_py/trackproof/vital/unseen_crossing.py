"""Notices a train that goes from one neighbour to the next while the section between stays up."""

from __future__ import annotations

from trackproof.link.stateful import Stateful
from trackproof.vital import codes
from trackproof.vital.detector import NO_SIDE

TIME_MAX_MS = 3_600_000
_SLOWING_MAX = 4  # How many times slower a running train may be in one section than in the last.


class CrossingWatch(Stateful):
    """It is told of events only while its own section is vacant. They return a doubt, or OK."""

    VALUES = ("_due_from", "_due_ms", "_may_have_stopped", "_appeared")

    def __init__(self, transit_ms: int) -> None:
        self._transit_ms = transit_ms
        self._due_from = NO_SIDE  # The side on which a train vanished towards us.
        self._due_ms = 0  # How much longer it could need to run through.
        self._may_have_stopped = False
        self._appeared = NO_SIDE  # The side of a train that may be the front of one still coming.

    def appeared(self, side: int, certain: bool, approached: bool) -> int:
        """A train has appeared beyond `side`, and can only have come from us if `certain`.

        `approached` says that a train on another side is heading our way.
        """
        due = self._due_from not in (NO_SIDE, side)
        if (due and self._due_ms) or (certain and approached):
            return codes.CROSSED_UNSEEN
        if due and self._may_have_stopped:
            return codes.TRAIN_LOST  # So late, it may be another train, which will pass properly.
        if approached:
            self._appeared = side
        return codes.OK

    def vanished(self, side: int, held_ms: int, transit_ms: int) -> int:
        """The neighbour on `side` has lost a train in our direction, having held it so long."""
        if self._appeared not in (NO_SIDE, side):
            return codes.CROSSED_UNSEEN
        times_longer = (self._transit_ms + transit_ms - 1) // transit_ms
        self._due_from = side
        self._due_ms = min(_SLOWING_MAX * times_longer * held_ms, TIME_MAX_MS)
        self._may_have_stopped = held_ms >= transit_ms  # Anything briefer was no whole passage.
        return codes.OK

    def passed_on(self, side: int) -> None:
        """The train of the neighbour on `side` has gone some other way."""
        if self._due_from == side:
            self.forget()

    def advance(self, passed_ms: int, held_sides: int) -> None:
        self._due_ms = max(0, self._due_ms - passed_ms)
        if self._appeared != NO_SIDE and not held_sides >> self._appeared & 1:
            self._appeared = NO_SIDE

    def forget(self) -> None:
        self._due_from = self._appeared = NO_SIDE
        self._due_ms = 0
        self._may_have_stopped = False
