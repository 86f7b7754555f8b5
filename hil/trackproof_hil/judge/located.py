"""The duties of a virtual section. Each train has its own, so that none is excused by another.

Only a vehicle that no unit speaks for is excused, as `on_tracked` unless people reset over it:
- one that carries no unit, except in a section that has been blocked and not yet reset;
- one that has parted from its train, once it has run away further than the site allows for;
- one that is keyed in where nobody could know of it, until it has passed transponders;
- one whose unit has long been silent, once people have reset all that it held.
"""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_hil.judge import shunted
from trackproof_hil.judge.duty import Duty, window
from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.intervals import FOREVER, Interval, overlap, union, while_true, without
from trackproof_hil.judge.passages import Passage, held
from trackproof_hil.judge.trains import Stint
from trackproof_profiles.site.model import VIRTUAL

_ANSWER_US = 800_000  # A reset may act this long after it is asked for.
_NEWS_US = 1_000_000  # A silence that begins this soon after something may hide it.
ON_TRACKED, RESET_OVER = "on_tracked", "reset_with_vehicle"

Excuses = list[tuple[Interval, str]]


def duties(evidence: Evidence, name: str, reaction_us: int, delay_us: int) -> Iterator[Duty]:
    section = evidence.site.sections[name]
    # A bought system's contact can stick, or be read wrongly, as any track relay's can.
    contact = shunted.duties(evidence, name, reaction_us, delay_us) if section.by_contact else ()
    stuck = [excuse for duty in contact for excuse in duty.excuses]
    ends = ("unblock",) if section.by_contact else ("unconditional",)
    commands = evidence.commands[name]
    blocks = while_true((t, kind == "block") for t, kind in commands if kind in ("block", *ends))
    guarded = union((start + reaction_us, end) for start, end in blocks)
    last_stint = {axle: stint for stint in evidence.trains for axle in stint.axles}
    for stint in evidence.trains:
        passages = [p for p in evidence.passages[name] if last_stint.get(p.axle) is stint]
        excuses = (
            _excuses(evidence, name, stint, passages, reaction_us + delay_us) if passages else []
        )
        excuses = [(part, kind) for one, kind in excuses for part in without(union([one]), guarded)]
        for during in held(passages):
            lost = overlap(union(each for each, _ in stuck), [(during[0], during[1] + reaction_us)])
            yield Duty(window(during, reaction_us, 0 if lost else delay_us), excuses + stuck)


def _excuses(
    evidence: Evidence, name: str, stint: Stint, passages: list[Passage], tail_us: int
) -> Excuses:
    if stint.parent:
        before = _excuses(evidence, name, stint.parent, [], tail_us)
        if any(start <= stint.start_us < end for (start, end), _ in before):
            return [((min(start for (start, _), _ in before), FOREVER), ON_TRACKED)]
        earlier = [((a, min(b, stint.start_us)), kind) for (a, b), kind in before]
        return earlier + _left_behind(evidence, name, stint, passages)
    if stint.unit is None:
        return [((stint.start_us, FOREVER), ON_TRACKED)]
    if evidence.site.sections[name].by_contact:
        return []
    periods = [((a, b + tail_us), ON_TRACKED) for a, b in _unannounced(evidence, stint, stint.unit)]
    for start, end in _written_off(evidence, name, stint.unit):
        periods.append(((start, end + tail_us), _kind(passages, start)))
    return periods


def _kind(passages: list[Passage], reset_us: int) -> str:
    return RESET_OVER if overlap(held(passages), [(reset_us, reset_us + 1)]) else ON_TRACKED


def _left_behind(evidence: Evidence, name: str, stint: Stint, passages: list[Passage]) -> Excuses:
    """A bought system lets go of each section that its own staff find empty."""
    section = evidence.site.sections[name]
    runaway_um = 0 if section.by_contact else section.details.runaway_um
    excuses: Excuses = [
        ((time, FOREVER), _kind(passages, max(time, stint.start_us)))
        for time in _resets(evidence, name)
        if time + _ANSWER_US >= stint.start_us and not section.by_contact
    ]
    for start, _ in held(passages):
        entry = next(each for each in passages if each.time == start)
        if start > stint.start_us and abs(entry.odometer_um - stint.odometer_um) >= runaway_um:
            excuses.append(((start, FOREVER), ON_TRACKED))
    return excuses


def _resets(evidence: Evidence, name: str) -> list[int]:
    return [time for time, kind in evidence.commands[name] if kind == "unconditional"]


def _unheard(evidence: Evidence, unit: str, channel: int) -> list[Interval]:
    """A report must be followed by another before it counts."""
    grace_us = 2000 * evidence.site.timing.link_timeout_ms
    return union((a, b + grace_us) for a, b in evidence.unread(channel, [unit]))


def _unannounced(evidence: Evidence, stint: Stint, unit: str) -> list[Interval]:
    """From its keying in until either channel could know where it is.

    A train that comes from outside is covered from the entries, unless the channel still has its
    unit on another train. Any other is covered by GNSS, so long as that is right and is heard.
    """
    others = (each for each in evidence.trains if each.unit == unit and each is not stint)
    freed_us = max((each.end_us for each in others if each.end_us <= stint.start_us), default=None)
    found = [(stint.start_us, stint.end_us)]
    for channel in (0, 1):
        unheard, read = _unheard(evidence, unit, channel), stint.telegrams[channel]
        first_us = read[0][0] if read else stint.end_us
        second_us = next((t for t, number in read if number != read[0][1]), stint.end_us)
        silent = [
            (a, b) for a, b in unheard if a <= stint.start_us + _NEWS_US and stint.start_us < b
        ]
        blind = [(stint.start_us, _heard(unheard, second_us))]
        if freed_us is not None and any(start <= freed_us + _NEWS_US for start, _ in silent):
            found = overlap(found, blind)
        elif stint.from_outside:
            return []
        elif silent:
            found = overlap(found, blind)
        else:
            wrong = overlap(union(evidence.gnss_wrong[unit, channel]), [(stint.start_us, first_us)])
            found = overlap(found, [(wrong[0][0], _heard(unheard, first_us))] if wrong else [])
    return found


def _heard(unheard: list[Interval], time_us: int) -> int:
    """When the channel can learn of what the unit knows at that time."""
    return next((end for start, end in unheard if start <= time_us < end), time_us)


def _written_off(evidence: Evidence, name: str, unit: str) -> Iterator[Interval]:
    site, patience_us = evidence.site, evidence.site.timing.heal_within_ms * 1000
    sections = [each for each in site.sections_of(VIRTUAL) if site.sections[each].meters]
    for start, end in overlap(*(_unheard(evidence, unit, channel) for channel in (0, 1))):
        searched: dict[str, int] = {}
        for each in sections:
            resets = (t for t in _resets(evidence, each) if start + patience_us <= t + _ANSWER_US)
            searched[each] = next(resets, FOREVER)
        # One that it can't reach has never opened, and so can't be reset.
        last_us = max((time for time in searched.values() if time < end), default=FOREVER)
        untouched = [each for each in sections if searched[each] >= end]
        if searched[name] < end and all(
            overlap(evidence.shown_clear(each), [(last_us, last_us + 1)]) for each in untouched
        ):
            yield last_us, end
