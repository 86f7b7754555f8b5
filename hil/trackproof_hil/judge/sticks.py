"""Whether each track stick held: its contact may close again only after a release."""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.intervals import FOREVER, Interval, overlap, union, while_true, without
from trackproof_hil.judge.verdict import DUTIES

_ALWAYS = [(0, FOREVER)]


def early_releases(evidence: Evidence, name: str) -> Iterator[int]:
    """When the contact closed, after a start or a vehicle, though nothing had released it."""
    section, timing = evidence.site.sections[name], evidence.site.timing
    assert section.stick
    lag_us = (timing.reaction_ms + section.detect_ms) * 1000
    duties = DUTIES[section.type](evidence, name, lag_us, 0)
    seen = union(duty.open_during for duty in duties if not duty.excuses)
    opened_us = 0
    for closed_us, next_us in evidence.shown_clear(name):
        spell, opened_us = (opened_us, closed_us), next_us
        # A vehicle that the contact opened for. If it closed over one, that is wrong-side.
        held = [each for each in overlap(seen, [spell]) if each[1] < closed_us]
        if not held and spell[0]:
            continue
        # A lever counts only once the vehicle has gone, but a lost shunt looks like that.
        lost = overlap(while_true(evidence.shunt_lost[name]), [spell])
        since_us = held[-1][0] if held and lost else held[-1][1] if held else 0
        if not _released(evidence, name, (spell[0] - lag_us, closed_us), since_us - lag_us):
            yield closed_us


def _released(evidence: Evidence, name: str, spell: Interval, vacated_us: int) -> bool:
    stick = evidence.site.sections[name].stick
    assert stick
    commands = evidence.commands[name]
    if any(kind == "unconditional" and spell[0] <= time <= spell[1] for time, kind in commands):
        return True
    for other in stick.sections:
        if overlap(without(_ALWAYS, evidence.shown_clear(other)), [spell]):
            return True
    poles = [evidence.contact_open[stick.contact or "", channel] for channel in (0, 1)]
    made = [without([(vacated_us, spell[1])], while_true(pole)) for pole in poles]
    return stick.contact is not None and all(made)
