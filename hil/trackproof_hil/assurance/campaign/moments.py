"""The moments that matter, at which faults and resets are aimed."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from trackproof_hil.assurance.campaign.journey import Journey
from trackproof_hil.assurance.campaign.routes import Mark
from trackproof_profiles.site.model import Timing


class Moment(NamedTuple):
    t: float
    head: str | None  # The head that a wheel is on, if any.
    sections: tuple[str, ...]
    # If it begins a time when one piece of equipment alone protects a train: how long that lasts.
    exposed_s: float = 0

    def near(self, random: Random, timing: Timing) -> float:
        """On the dot, or off by about a cycle or a timeout, or else some way ahead of it."""
        spread_s = random.choice((0, timing.cycle_ms, timing.link_timeout_ms, -4000)) / 1000
        return self.t + spread_s * random.uniform(0 if spread_s < 0 else -1, 1)


def moments_of(random: Random, journey: Journey) -> Iterator[Moment]:
    """Trains pass heads and joints, are wholly inside a section, and have just left one."""
    route = journey.route
    for mark in route.marks:
        head = mark.name if mark.is_head else None
        for start_s, end_s in journey.covers(mark.at_m, mark.at_m):
            yield Moment(start_s, head, mark.sections, end_s - start_s + 0.001)
        for which in (0, -1, None):
            for t in crossings(random, journey, mark, which):
                yield Moment(t, head, mark.sections)
    for from_m, to_m, section in route.stretches:
        delay_s = route.territory.site.sections[section].clear_delay_ms / 1000
        for start_s, end_s in journey.covers(from_m, to_m):
            yield Moment(random.uniform(start_s, end_s), None, (section,))
            yield Moment(end_s + delay_s, None, (section,))
        for start_s, end_s in journey.wholly_within(from_m, to_m):
            t = start_s + random.uniform(0, 0.3) * (end_s - start_s)
            # The longer it stays, the more there is to be found.
            yield from [Moment(t, None, (section,), end_s - t)] * min(4, round(end_s - t))


def crossings(random: Random, journey: Journey, mark: Mark, which: int | None) -> Iterator[float]:
    """When that axle, or any one, comes to the mark."""
    reach_m = journey.route.territory.reach_m
    for move in journey.moves:
        at_m = mark.at_m + (random.choice(move.axles_m) if which is None else move.axles_m[which])
        if period := move.while_front_within(at_m - reach_m, at_m + reach_m):
            yield random.uniform(*period)
