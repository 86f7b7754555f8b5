"""Proof of a count by trains: every head must be passed between two zeros of the count."""

from __future__ import annotations

from trackproof.link.messages import TOTAL_MASK
from trackproof.link.stateful import Stateful


class Sweep(Stateful):
    VALUES = ("unswept", "needs_acknowledge", "_from_zero", "_net", "entered")

    def __init__(self, sides: int) -> None:
        self._sides = sides
        self.unswept = 0  # A bit for each side.
        self.needs_acknowledge = False
        self._from_zero = False  # False while a train that was already inside may be leaving.
        self._net = [0] * sides
        self.entered = False  # Since the last zero.

    def demand(self) -> None:
        self.unswept = (1 << self._sides) - 1
        self._from_zero = False

    def count(self, side: int, inward: int, outward: int) -> None:
        self._net[side] = (self._net[side] + inward - outward) & TOTAL_MASK
        self.entered = self.entered or inward > 0

    def at_zero(self) -> None:
        """Call when the count is zero on a consistent cut, with no wheel on any head."""
        for side in range(self._sides):
            # In a dead end with one head, backing out is the only way to sweep.
            passed = self.entered if self._sides == 1 else self._net[side] != 0
            if passed and self._from_zero:
                self.unswept &= ~(1 << side)
            self._net[side] = 0
        self.entered = False
        self._from_zero = True
