"""What the channels need have seen of a track relay that was down briefly, or behind a fault."""

from __future__ import annotations

from bisect import bisect_left, bisect_right

from trackproof_hil.judge.evidence import Evidence, glance_us
from trackproof_hil.judge.intervals import Interval, overlap, union, while_true, without


class Glimpses:
    def __init__(self, evidence: Evidence, name: str) -> None:
        timing = evidence.site.timing
        self._lost = while_true(evidence.shunt_lost[name])
        self._length_us = 2 * timing.cycle_ms * 1000  # Any shorter may fall between two readings.
        self._length_us += glance_us(evidence.site, name)
        self._timeout_us = timing.link_timeout_ms * 1000
        self._unread = [
            union([*evidence.unread(c, [name]), *evidence.down(c, name)]) for c in (0, 1)
        ]
        self._lag_us = evidence.site.sections[name].detect_ms * 1000
        self._blind = [
            union([*evidence.silenced[name, channel], *_blind_on_any_line(evidence, name, channel)])
            for channel in (0, 1)
        ]
        self._patchy = [_patchy_alone(evidence, name, channel) for channel in (0, 1)]
        masks = (evidence.rail_broken[name], evidence.may_read_down[name], evidence.marginal[name])
        self._masked = union(period for changes in masks for period in while_true(changes))
        self._read_us = [
            time
            for time, channel in evidence.bounces_read[name]
            if not self._is_unread(channel, time, time)
        ]

    def may_be_missed(self, start: int, end: int) -> bool:
        """Not if a reading did fall within it, over a sound line."""
        if bisect_left(self._read_us, start) < bisect_right(self._read_us, end):
            return False
        unread = all(self._is_unread(channel, start, end) for channel in (0, 1))
        return end - start <= self._length_us + (self._timeout_us if unread else 0)

    def losses(self) -> list[Interval]:
        """When the shunt was lost, as far as any reading need have shown."""
        joined: list[Interval] = []
        for start, end in self._lost:
            if joined and self.may_be_missed(joined[-1][1], start):
                start = joined.pop()[0]
            joined.append((start, end))
        return joined

    def pick_ups(self, loss: Interval, lasting_us: int) -> list[int]:
        """When a loss may have begun to show: at once, or as a fault that read as down ended."""
        unmasked = without([loss], self._masked)
        later = (a for a, b in unmasked if a > loss[0] and b - a + self._lag_us > lasting_us)
        return [loss[0], *later]

    def never_seen(self, channel: int, entry: int, loss: int) -> bool:
        """Whether faults kept a channel from seeing the vehicle at all before the loss."""
        if not overlap(self._blind[channel], [(entry, loss)]):
            return False
        for periods, silence_us in self._patchy[channel]:
            if any(b - a > silence_us for a, b in overlap(periods, [(entry + self._lag_us, loss)])):
                return False
        chances = without([(entry + self._lag_us, loss)], self._blind[channel])
        return all(self.may_be_missed(start, end) for start, end in union(chances))

    def _is_unread(self, channel: int, start: int, end: int) -> bool:
        near = self._length_us
        return any(a < end + near and start - near < b for a, b in self._unread[channel])


def _blind_on_any_line(evidence: Evidence, name: str, channel: int) -> list[Interval]:
    """When the channel could not have seen the relay drop, however sound its line was."""
    stays_up = while_true(evidence.stays_up[name, channel])
    return [*stays_up, *evidence.frozen(channel, name), *evidence.down(channel, name)]


def _patchy_alone(evidence: Evidence, name: str, channel: int) -> list[tuple[list[Interval], int]]:
    """For each slow or noisy line: when it was the only fault, and the longest silence it makes."""
    found = []
    for period, silence_us in evidence.patchy[name, channel]:
        others = list(evidence.line_faults[name, channel])
        others.remove(period)
        others += _blind_on_any_line(evidence, name, channel)
        found.append((without([period], union(others)), silence_us))
    return found
