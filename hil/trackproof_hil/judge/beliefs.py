"""The duties of what an interlocking believes, which follow from those of the contact.

News takes time, so a belief may lag behind a contact, by the difference of the two declared
reaction times and no more. The interlocking must not believe a section vacant:
- once the contact has had to be open for that long, and until it may close;
- all through an occupation that was over by then, which it must still hear of;
- again, once it has been told of the vehicle, unless an older "vacant" could still be on its way.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from operator import itemgetter

from trackproof_hil.judge.duty import Duty
from trackproof_hil.judge.evidence import UNKNOWN, VACANT, Evidence
from trackproof_hil.judge.intervals import FOREVER, Interval, overlap, union, while_true, without


def vacant(changes: list[tuple[int, str]], free: str = VACANT) -> list[Interval]:
    """Any other belief breaks it, even one that the very next telegram takes back."""
    ends = [*(time for time, _ in changes), FOREVER]
    spells = zip([(0, UNKNOWN), *changes], ends, strict=True)
    otherwise = union((time, max(end, time + 1)) for (time, word), end in spells if word != free)
    return without([(0, FOREVER)], otherwise)


class Belief:
    """Of one section, at one unit's interlocking."""

    def __init__(self, evidence: Evidence, name: str, unit: str, end_us: int) -> None:
        site, settings = evidence.site, evidence.site.division.shares[unit].sci_tds
        assert settings
        self._changes = evidence.believed[name, unit]
        self.vacant = overlap(vacant(self._changes), [(0, end_us + 1)])
        end = evidence.end_closed.get((name, unit))
        self._closed = evidence.shown_clear(name) if end is None else while_true(end)
        self._reaction_us = site.timing.reaction_ms * 1000
        self._lag_us = settings.reaction_ms * 1000 - self._reaction_us
        holders = [name, site.sections[name].island, *evidence.sharing.overlays.get(name, ())]
        self._delay_us = min(site.sections[each].clear_delay_ms for each in holders if each) * 1000

    def breaches(
        self, duties: Iterable[Duty], also: list[Interval] | None = None
    ) -> dict[str, list[Interval]]:
        """By the kind of exposure, or "" if there is no excuse.

        Given `also`, when another section was believed vacant, either one may meet the duties.
        """
        parts: dict[str, list[Interval]] = defaultdict(list)
        for duty in duties:
            for kind, periods in duty.divide([duty.open_during]):
                parts[kind] += periods
        believed = self.vacant if also is None else overlap(self.vacant, also)
        every = union(period for periods in parts.values() for period in periods)
        strict = union(parts.pop("", []))
        early = self._early(strict) if also is None else []
        found = {"": union([*self._late(believed, strict), *early])}
        rest = without(self._late(believed, every), found[""])
        for kind, periods in parts.items():
            found[kind] = overlap(rest, union((a, b + self._lag_us) for a, b in periods))
            rest = without(rest, found[kind])
        return found

    def _late(self, believed: list[Interval], periods: list[Interval]) -> list[Interval]:
        found: list[Interval] = []
        for start, end in periods:
            due = start + self._lag_us
            if due < end:
                found += overlap(believed, [(due, end)])
            elif _throughout(believed, (start - self._reaction_us, due + 1)):
                found.append((due, due + 1))
        return found

    def _early(self, periods: list[Interval]) -> list[Interval]:
        """Where the unit can have sent no "vacant" since it first said otherwise.

        Whatever held the section after `calm` holds it for the clear delay, and so into the duty.
        Whatever did before then would have opened the contact, or been heard of.
        """
        found: list[Interval] = []
        for start, end in periods:
            calm = start - self._delay_us + self._reaction_us
            before = calm - self._reaction_us - self._lag_us, calm + 1
            if _throughout(self._closed, before) and _throughout(self.vacant, before):
                after = bisect_right(self._changes, calm, key=itemgetter(0))
                for told, word in self._changes[after : after + 1]:
                    if word != UNKNOWN:
                        found += overlap(self.vacant, union([(max(start, told), end)]))
        return found


def _throughout(periods: list[Interval], span: Interval) -> bool:
    return overlap(periods, [span]) == [span]
