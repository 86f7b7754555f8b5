"""The duties of a proximity loop: to be open under an axle, or a body that spans it.

Only a drift to below the loop's band can excuse it, and only while that cancels the vehicle. Once a
meter has had time to show such a drift, nothing is excused until a person resets the section.
"""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_hil.judge.duty import Duty, window
from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.hidden import behind_contacts, excused, outside
from trackproof_hil.judge.intervals import FOREVER, Interval, overlap, union, while_true, without
from trackproof_profiles.detection.loop_keys import GATE_MS

_SETTLE_US = 1_000_000  # For a meter to start, and for a channel to store what it has found.


def duties(evidence: Evidence, name: str, reaction_us: int, delay_us: int) -> Iterator[Duty]:
    truth = evidence.loops[name]
    covered = union([*evidence.held(name), *truth.spanned])
    masked = union((start - GATE_MS * 1000, end) for start, end in while_true(truth.masked))
    masked = without(masked, _known_to_be_low(evidence, name, reaction_us))
    seen = behind_contacts(evidence, name, outside(evidence, name, covered, masked))
    unseen = excused(seen, reaction_us, delay_us)
    for each in covered:
        duty = window(each, reaction_us, delay_us)
        yield Duty(duty, [(part, "shunt_loss") for part in overlap(unseen, [duty])])


def _known_to_be_low(evidence: Evidence, name: str, reaction_us: int) -> list[Interval]:
    if evidence.site.sections[name].by_contact:
        return []
    timing, low = evidence.site.timing, while_true(evidence.loops[name].low)
    needed_us = (timing.link_timeout_ms + 2 * timing.cycle_ms) * 1000 + reaction_us + _SETTLE_US
    resets = [time for time, kind in evidence.commands[name] if kind == "unconditional"]
    return union(
        (start + needed_us, min((time for time in resets if time > start), default=FOREVER))
        for channel in (0, 1)
        for start, end in without(
            low, union([*evidence.unread(channel, [name]), *evidence.down(channel, name)])
        )
        if end - start >= needed_us
    )
