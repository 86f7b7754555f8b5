"""The duty of a detection point: an interlocking must hear of each wheel, or believe nothing."""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_hil.judge.beliefs import vacant
from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.intervals import overlap, union

_WHOLE_WHEEL = ((1, 3, 2, 0), (2, 3, 1, 0))


def unheard(
    evidence: Evidence, head: str, believed: list[tuple[int, str]], reaction_us: int, end_us: int
) -> Iterator[int]:
    """For each spell of "not passed", the first time that it had outlasted a wheel by too long.

    Only a wheel that both channels' sensors showed is counted.
    """
    one, other = (list(_wheels(evidence, head, channel)) for channel in (0, 1))
    near_us = evidence.site.timing.cycle_ms * 1000
    shown = union((time - near_us, time + near_us) for time in other)
    wheels = overlap(union((time, time + 1) for time in one), shown)
    for start, end in vacant(believed, "not passed"):
        for time, _ in overlap(wheels, [(start, end)])[:1]:
            if time + reaction_us < min(end, end_us):
                yield time + reaction_us


def _wheels(evidence: Evidence, head: str, channel: int) -> Iterator[int]:
    """When each had gone right over it."""
    patterns: list[int] = []
    for time, side, bits in evidence.sensed[head]:
        if side == channel:
            patterns = [*patterns[-3:], bits]
            if tuple(patterns) in _WHOLE_WHEEL:
                yield time
