"""Turns the two overlapping sensor systems of a head into cumulative totals.

A wheel that rolls from system 1 to system 2 shows four phases, and counts as forward:

    none -> system 1 -> both -> system 2 -> none

Anything else is counted too, as one of:

    turned    The wheel turned back after both systems had seen it. It is counted once, as it
              turns. If the wheel then leaves by the far side after all, that is an axle as well.
    touched   Only one system saw the wheel. A dead system makes every wheel look like this.
    illegal   Both systems changed at once, which no wheel can do. Or the head became unfit to
              count, or fit again.
"""

from __future__ import annotations

from trackproof.link.messages import TOTAL_MASK
from trackproof.link.stateful import Stateful

NONE, SYSTEM_1, SYSTEM_2, BOTH = 0, 1, 2, 3
FORWARD, BACKWARD, TURNED, TOUCHED, ILLEGAL = 0, 1, 2, 3, 4


class Decoder(Stateful):
    VALUES = ("totals", "bits", "_before", "_entry", "_turned")

    def __init__(self, bits: int) -> None:
        """`bits` is what the systems show at start. A wheel already there is never counted."""
        self.totals = [0, 0, 0, 0, 0]
        self.bits = bits
        self._before = NONE  # The phase before the present one.
        self._entry = NONE  # The system that saw this wheel first, or NONE if that is unknown.
        self._turned = False

    def sense(self, bits: int) -> None:
        """Call at every change of either system."""
        last = self.bits
        if bits == last:
            return
        if bits ^ last == BOTH:
            self._count(ILLEGAL)
            self._entry = NONE
        elif last == NONE:
            self._entry = bits
            self._turned = False
        elif self._entry != NONE:
            if bits == self._before and not self._turned:
                self._turned = True
                self._count(TOUCHED if bits == NONE else TURNED)
            if bits == NONE and last != self._entry:
                self._count(FORWARD if self._entry == SYSTEM_1 else BACKWARD)
        self._before, self.bits = last, bits

    def distrust(self) -> None:
        """Leaves a mark in the totals: wheels may have passed that they don't show."""
        self._count(ILLEGAL)

    def _count(self, total: int) -> None:
        self.totals[total] = (self.totals[total] + 1) & TOTAL_MASK
