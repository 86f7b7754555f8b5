"""Arithmetic on 30-bit counters that wrap: milliseconds and sequence numbers.

Thirty bits is the widest integer that a 32-bit MicroPython board holds without allocating.
Milliseconds wrap after 12.4 days, and an order between two stamps holds for half of that.
"""

from __future__ import annotations

WRAP = 1 << 30
MASK = WRAP - 1
HALF = WRAP >> 1


def elapsed(since: int, now: int) -> int:
    """Never negative: a stamp from the future looks ancient, and so is never fresh."""
    return (now - since) & MASK


def reached(mark: int, now: int) -> bool:
    """Whether `now` is at or after `mark`."""
    return (now - mark) & MASK < HALF


def earlier(one: int, other: int) -> int:
    return one if (other - one) & MASK < HALF else other
