"""Brings a channel to the state recorded at a stretch's start. No state is set after that."""

from __future__ import annotations

from trackproof.link.messages import Row
from trackproof.supervisor import trace
from trackproof.vital import codes
from trackproof.vital.axle_counter import AxleCounter
from trackproof.vital.section import Section
from trackproof_hil.replay.neighbours import FAR_STATES
from trackproof_hil.replay.stretches import Stretch

_HIDING = (codes.FAILED, codes.BLOCKED)


def unsure(stretch: Stretch) -> set[int]:
    """The sections whose state has more behind it than a channel tells."""
    return {
        row[3]
        for row in stretch.levels
        if row[2] == trace.STATUS
        and (row[4] not in (codes.CLEAR, codes.DISTURBED) or row[5] in FAR_STATES)
        and row[5] != codes.AXLES_INSIDE
    }


def bring_to_start(sections: list[Section], channel: int, stretch: Stretch) -> None:
    levels = {row[2:4]: row[4:] for row in stretch.levels if row[1] == channel}
    for number, section in enumerate(sections):
        state, reason, axles = levels.get((trace.STATUS, number), (codes.FAILED, codes.OK, 0))
        section.carry_out(codes.UNCONDITIONAL)
        section.blocked = state == codes.BLOCKED and reason != codes.FAR_BLOCKED
        if state in _HIDING or reason in FAR_STATES:
            state, reason = _first_shown(stretch.rows, channel, number)
        section.stuck = reason == codes.STICK_SET
        if state == codes.DISTURBED:
            section.detector.disturb(reason)
        if isinstance(counter := section.detector, AxleCounter):
            counter.sweep.needs_acknowledge = reason == codes.UNACKNOWLEDGED
            _set_count(counter, axles, levels.get((trace.OUTLOOK, number)))


def delay_began_ms(stretch: Stretch, channel: int, number: int, delay_ms: int) -> int | None:
    """If the section's clear delay was running at the start, when it had begun."""
    wanted = (channel, trace.STATUS, number)
    if not any(row[1:4] == wanted and row[5] == codes.CLEAR_DELAY for row in stretch.levels):
        return None
    after = next((row for row in stretch.rows if row[1:4] == wanted), None)
    ended_ms = after[0] if after and after[4] == codes.CLEAR else stretch.from_ms + delay_ms
    return min(stretch.from_ms, ended_ms - delay_ms)


def begin_delay(section: Section) -> None:
    section._qualifying = False


def _first_shown(rows: list[Row], channel: int, number: int) -> Row:
    """What lay beneath a failure, a block or the other end's word is what showed after it."""
    wanted = (channel, trace.STATUS, number)
    shown = (row[4:6] for row in rows if row[1:4] == wanted and row[4] not in _HIDING)
    return next((each for each in shown if each[1] not in FAR_STATES), (codes.CLEAR, codes.OK))


def _set_count(counter: AxleCounter, axles: int, outlook: Row | None) -> None:
    count = counter._count
    count.axles = -axles  # One method counts from what it held at its last zero.
    count.zero()
    count.axles = axles
    if outlook:
        counter.sweep.unswept = outlook[0] & (1 << len(counter.bounds)) - 1
        counter._last_was_out = outlook[codes.CONDITIONAL] != codes.NOT_OUTWARD
