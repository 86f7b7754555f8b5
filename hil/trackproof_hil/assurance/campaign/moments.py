"""The moments that matter, at which faults and resets are aimed."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from trackproof_hil.assurance.campaign.features import Mark
from trackproof_hil.assurance.campaign.journey import Journey
from trackproof_profiles.site.model import Timing


class Moment(NamedTuple):
    t: float
    head: str | None  # The head that a wheel is on, if any.
    sections: tuple[str, ...]

    def near(self, random: Random, timing: Timing) -> float:
        """On the dot, or off by about a cycle or a timeout, or else some way ahead of it."""
        spread_s = random.choice((0, timing.cycle_ms, timing.link_timeout_ms, -4000)) / 1000
        return self.t + spread_s * random.uniform(0 if spread_s < 0 else -1, 1)


class Opening(NamedTuple):
    """When one thing alone protects a train: as it enters a section, or is wholly inside one."""

    start_s: float
    end_s: float
    section: str
    entering: bool
    head: str | None = None  # By which it enters.

    def moment(self, random: Random) -> Moment:
        """As it begins to enter, or once it has been inside for long enough to allow a reset."""
        after_s = 0 if self.entering else min(random.uniform(0, 2.5), self.end_s - self.start_s)
        return Moment(self.start_s + after_s, self.head, (self.section,))


def moments_of(random: Random, journey: Journey) -> Iterator[Moment]:
    """Wheels come to heads and joints, trains are in sections, and sections are about to clear."""
    route = journey.route
    for mark in route.marks:
        head = mark.name if mark.is_head else None
        for which in (0, -1, None):
            for t in crossings(random, journey, mark, which):
                yield Moment(t, head, mark.sections)
    for from_m, to_m, section in route.stretches:
        delay_s = route.territory.site.sections[section].clear_delay_ms / 1000
        for start_s, end_s in journey.covers(from_m, to_m):
            yield Moment(random.uniform(start_s, end_s), None, (section,))
            yield Moment(end_s + delay_s, None, (section,))


def openings_of(journey: Journey) -> Iterator[Opening]:
    route = journey.route
    for from_m, to_m, section in route.stretches:
        entries = {start_s for start_s, _ in journey.covers(from_m, to_m)}
        for mark in (mark for mark in route.marks if section in mark.sections):
            for start_s, end_s in journey.covers(mark.at_m, mark.at_m):
                if any(abs(start_s - entry_s) < 0.001 for entry_s in entries):
                    yield Opening(
                        start_s, end_s, section, True, mark.name if mark.is_head else None
                    )
        for start_s, end_s in journey.wholly_within(from_m, to_m):
            if end_s - start_s > 1:
                yield Opening(start_s, end_s, section, False)


def crossings(random: Random, journey: Journey, mark: Mark, which: int | None) -> Iterator[float]:
    """When that axle, or any one, comes to the mark."""
    seen_m = journey.route.territory.seen_m
    for move in journey.moves:
        at_m = mark.at_m + (random.choice(move.axles_m) if which is None else move.axles_m[which])
        if period := move.while_front_within(at_m - seen_m, at_m + seen_m):
            yield random.uniform(*period)
