"""What really passed over treadles and loops, which is more than which axles were in them."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from itertools import pairwise

from trackproof_profiles.site.model import UM_PER_M, Site, Span, micrometres
from trackproof_sim.railway.cells import How, around
from trackproof_sim.railway.railway import Railway
from trackproof_sim.scheduler import Scheduler

Patterns = list[tuple[int, int]]  # When two sensors changed, and to what. System 1 is bit 0.

_BODY_MAX_UM = 30 * UM_PER_M
_LOOK_US = 20_000


def faces_start(site: Site, name: str) -> bool:
    """Whether a treadle's system 1 lies towards the track's end."""
    head = site.sections[name].head
    return head is not None and site.heads[head].reversed


def _zones(site: Site, name: str) -> list[tuple[int, int]]:
    turned = faces_start(site, name)
    return [(-high, -low) if turned else (low, high) for low, high in site.sensor_zones_um]


def treadle_spans(site: Site, name: str) -> list[Span]:
    (track, at_um), (lows, highs) = site.sections[name].at, zip(*_zones(site, name), strict=True)
    length_um = site.layout.lengths_um[track]
    return [Span(track, max(at_um + max(lows), 0), min(at_um + min(highs), length_um))]


def loop_spans(site: Site, name: str) -> list[Span]:
    section = site.sections[name]
    reach_um = max(1, micrometres(section.details.length_m) // 2)
    return around(site.layout, section.at, -reach_um, reach_um)


class TreadleTruth:
    def __init__(self, site: Site, name: str, railway: Railway, scheduler: Scheduler) -> None:
        self.by_axle: dict[int, Patterns] = defaultdict(list)  # What each alone should have shown.
        # What an arm's flanges, or each channel's own sensors, did show. Not for a head.
        self.sensed: tuple[Patterns, Patterns] = ([], [])
        self.arm_broken: list[tuple[int, bool]] = []
        self._scheduler = scheduler
        for system, zone in enumerate(_zones(site, name)):
            spans = around(site.layout, site.sections[name].at, *zone)
            railway.watch(spans, partial(self._passed, system))

    def _passed(self, system: int, axle: int, _came: bool, _: How) -> None:
        patterns, now_us = self.by_axle[axle], self._scheduler.now_us
        bits = (patterns[-1][1] if patterns else 0) ^ 1 << system
        if patterns and patterns[-1][0] == now_us:
            patterns.pop()
        if bits != (patterns[-1][1] if patterns else 0):
            patterns.append((now_us, bits))


class LoopTruth:
    def __init__(self, site: Site, name: str, railway: Railway, scheduler: Scheduler) -> None:
        self.spanned: list[tuple[int, int]] = []  # When it lay between two axles of a vehicle.
        # Whether drift had put its frequency below its band, and whether it hid a vehicle there.
        self.low: list[tuple[int, bool]] = []
        self.masked: list[tuple[int, bool]] = []
        self._railway, self._scheduler = railway, scheduler
        self._at = site.sections[name].at
        self._looking = False
        track, at_um = self._at
        near = Span(track, at_um - _BODY_MAX_UM, at_um + _BODY_MAX_UM)
        for spans in (loop_spans(site, name), [near]):
            railway.watch(spans, partial(self._moved))

    def _moved(self, *_: object) -> None:
        self._railway.afterwards(self._begin)

    def _begin(self) -> None:
        if not self._looking and self._is_spanned():
            self._looking = True
            self._look(self._scheduler.now_us)

    def _look(self, since_us: int) -> None:
        """A train may be divided over the loop with no axle moving, so it keeps looking."""
        self._looking = self._is_spanned()
        if self._looking:
            if self.spanned and self.spanned[-1][0] == since_us:
                self.spanned.pop()
            self.spanned.append((since_us, self._scheduler.now_us))
            self._scheduler.after(_LOOK_US, self._look, since_us)

    def _is_spanned(self) -> bool:
        track, at_um = self._at
        return any(
            one.track == other.track == track
            and (one.at_um < at_um) != (other.at_um < at_um)
            and abs(one.at_um - other.at_um) <= _BODY_MAX_UM
            for places in self._railway.axles().values()
            for one, other in pairwise(places)
        )
