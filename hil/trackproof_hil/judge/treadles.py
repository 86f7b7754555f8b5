"""The duties of a treadle: to tell of each wheel that it is meant to heed, for its hold time.

A wheel is excused only where a perfect treadle on the same sensors would have missed it too.
"""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_hil.judge.duty import Duty, window
from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.hidden import behind_contacts, excused
from trackproof_hil.judge.intervals import FOREVER, Interval, overlap, union, while_true, without
from trackproof_hil.judge.spots import Patterns, faces_start
from trackproof_profiles.detection.treadle_keys import TreadleTable
from trackproof_profiles.site.model import Site

_FORWARD, _BACKWARD = [1, 3, 2, 0], [2, 3, 1, 0]
_STANDING_US = 3_500_000  # The manual promises that any wheel which stays so long is heeded.


def duties(evidence: Evidence, name: str, reaction_us: int, delay_us: int) -> Iterator[Duty]:
    section = evidence.site.sections[name]
    damper_us = round(section.details.hold_s * 1e6) if section.by_contact else 0
    wheels, sensed = (
        [(start, end + damper_us) for start, end in each(evidence, name)]
        for each in (heeded, _sensed)
    )
    read = behind_contacts(evidence, name, union(sensed))
    unsensed, unread = (excused(each, reaction_us, delay_us) for each in (sensed, read))
    for wheel in wheels:
        duty = window(wheel, reaction_us, delay_us)
        excuses = [(part, "miscount") for part in overlap(unsensed, [duty])]
        yield Duty(duty, excuses + [(part, "shunt_loss") for part in overlap(unread, [duty])])


def heeded(evidence: Evidence, name: str) -> list[Interval]:
    """For each wheel that it must tell of: from when that can be known, until it has gone."""
    came: dict[int, list[int]] = {}
    for passage in evidence.passages[name]:
        came.setdefault(passage.axle, []).append(passage.time)
    return sorted(
        trip
        for axle, times in came.items()
        for visit in _visits(evidence.treadles[name].by_axle[axle])
        # Beyond points, a wheel may come near and take the other road.
        if any(visit[0][0] <= time <= _end(visit) for time in times)
        if (trip := _trip(evidence.site, name, visit))
    )


def _sensed(evidence: Evidence, name: str) -> list[Interval]:
    truth, head = evidence.treadles[name], evidence.site.sections[name].head
    found: list[Interval] = []
    for channel, patterns in enumerate(truth.sensed):
        if head is not None:
            patterns = [(t, bits) for t, side, bits in evidence.sensed[head] if side == channel]
            found += evidence.unfit(head, channel)
        found += filter(None, (_trip(evidence.site, name, visit) for visit in _visits(patterns)))
    return without(union(found), while_true(truth.arm_broken))


def _visits(patterns: Patterns) -> Iterator[Patterns]:
    visit = []
    for change in patterns:
        visit.append(change)
        if not change[1]:
            yield visit
            visit = []
    if visit:
        yield visit


def _end(visit: Patterns) -> int:
    return FOREVER if visit[-1][1] else visit[-1][0]


def _trip(site: Site, name: str, visit: Patterns) -> Interval | None:
    section = site.sections[name]
    keys: TreadleTable = section.details
    times, bits = [time for time, _ in visit], [each for _, each in visit]
    way = _FORWARD if bits[0] == 1 else _BACKWARD
    toward = "end" if (way is _FORWARD) != faces_start(site, name) else "start"
    its_way = keys.toward in (None, toward) or bits[0] != way[0]
    if section.by_contact or not (keys.toward or keys.above_kmh):
        return (times[0], _end(visit) + 1) if its_way else None
    for at, (time, until) in enumerate(zip(times, [*times[1:], FOREVER], strict=True)):
        if bits[at] != way[at] or (not bits[at] and its_way and _is_fast(site, keys, times, way)):
            return time, _end(visit) + 1
        if bits[at] and until - time > _STANDING_US:
            return time + _STANDING_US, _end(visit) + 1
    return None


def _is_fast(site: Site, keys: TreadleTable, times: list[int], way: list[int]) -> bool:
    """Both as it came and as it went."""
    (on_1, off_1), (on_2, off_2) = site.sensor_zones_um
    came_um, went_um = (on_2 - on_1, off_2 - off_1)[:: 1 if way is _FORWARD else -1]
    least = (keys.above_kmh or 0) / 3.6
    return least * (times[1] - times[0]) <= came_um and least * (times[3] - times[2]) <= went_um
