"""A predictor from another maker, with a relay for the warning and one for its health.

It stands for no product in particular. It works in floating point from the impedances that its own
front end measures, and shares no decision with the channels.
"""

from __future__ import annotations

import cmath
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from trackproof_profiles.circuits.predictor import Predictor

_NEAR_M = 15  # From the road.
_LEAP_M = 20
_SOUND_M = 9  # A sound axle's excess, which is no part of its speed.
_BALLAST_S = 10


class _Fix(NamedTuple):
    ohms: complex
    leakage: float  # Siemens for each km.
    distance_m: float
    excess_m: float  # Resistance beyond the rails' own, as the length with so much reactance.

    def least_m(self, ignored_m: float = 0) -> float:
        return self.distance_m - 1.25 * max(0, self.excess_m - ignored_m)


class BoughtPredictor:
    def __init__(self, design: Predictor, lag_s: float) -> None:
        """`lag_s` is how long its relay and the unit may take, which it makes up for."""
        self.warns, self.healthy = True, True
        self._design = design
        self._lead_s = 1.03 * design.warning_s + lag_s
        self._lengths_m = [length_m for length_m in design.approaches_m if length_m]
        self._past: deque[list[_Fix]] = deque(maxlen=round(1 / design.block_s) + 1)
        self._seen_m: list[float] = []
        self._now_s = self._coming_s = self._lost_s = self._still_s = self._still_m = 0.0

    def measure(self, impedances: Sequence[complex] | None) -> None:
        """Call for each block, with the ohms of each approach, or None if the feed has failed."""
        self._now_s += self._design.block_s
        fixes = [self._fix(ohms) for ohms in impedances or ()]
        pairs = list(zip(fixes, self._lengths_m, strict=False))
        closed = [fix for fix, length_m in pairs if not self._is_open(fix, length_m)]
        self.warns = True
        if any(fix.distance_m < self._design.edge_m + _NEAR_M for fix in closed):
            self._past.clear()
            self._coming_s = 0
            self._seen_m = [self._design.edge_m + _NEAR_M] if len(fixes) > 1 else []
            return
        if len(closed) < len(self._lengths_m):
            self._past.clear()
            self.healthy = False
            return
        self._watch_for_loss([fix.distance_m for fix in fixes])
        poor_m = [fix.distance_m for fix, length_m in pairs if _is_poor(fix, length_m)]
        if not poor_m or abs(sum(poor_m) - self._still_m) > self._still_m / 50:
            self._still_s, self._still_m = self._now_s, sum(poor_m)
        self.healthy = not poor_m or (self.healthy and self._now_s < self._still_s + _BALLAST_S)
        self._past.append(fixes)
        if len(self._past) == self._past.maxlen:
            if any(map(self._is_due, self._past[0], fixes)):
                self._coming_s = self._now_s + self._design.stopped_s
            self.warns = bool(poor_m) or self._now_s < max(self._coming_s, self._lost_s)

    def _watch_for_loss(self, distances_m: list[float]) -> None:
        now_m = distances_m if len(self._seen_m) == len(distances_m) else [min(distances_m)]
        if any(0.97 * now - old > _LEAP_M for old, now in zip(self._seen_m, now_m, strict=False)):
            self._lost_s = self._now_s + self._design.loss_of_shunt_s
        self._seen_m = distances_m

    def _is_due(self, old: _Fix, new: _Fix) -> bool:
        old_m = self._straighten(old.ohms, new.leakage).distance_m
        closing_m = max(old.least_m(_SOUND_M) - new.least_m(_SOUND_M), old_m - new.distance_m)
        speed = closing_m / ((len(self._past) - 1) * self._design.block_s)
        lead_s = self._lead_s * (3 if self._now_s < self._coming_s else 1)
        return new.least_m() - self._design.edge_m <= speed * lead_s

    def _is_open(self, fix: _Fix, length_m: float) -> bool:
        dry_m = 1000 * max(abs(fix.ohms.real), fix.ohms.imag) / self._design.series_ohm_km.imag
        return max(dry_m, fix.distance_m) > 1.1 * length_m + 6 or fix.distance_m < -6

    def _fix(self, ohms: complex) -> _Fix:
        """With as much leakage as fits, up to a little more than it is set up for."""
        dry = self._straighten(ohms, 1e-9)
        fix = wet = self._straighten(ohms, 1.15 / self._design.wettest_ohm_km)
        if wet.excess_m >= 0 or dry.excess_m <= 0:
            return wet if wet.excess_m >= 0 else dry
        for _ in range(4):
            share = dry.excess_m / (dry.excess_m - wet.excess_m)
            fix = self._straighten(ohms, dry.leakage + share * (wet.leakage - dry.leakage))
            dry, wet = (fix, wet) if fix.excess_m > 0 else (dry, fix)
        return fix._replace(excess_m=0)

    def _straighten(self, ohms: complex, leakage: float) -> _Fix:
        series = self._design.series_ohm_km
        surge = cmath.sqrt(series / leakage)
        metres = 1000 * surge * cmath.atanh(ohms / surge) / series.imag
        excess_m = metres.real - metres.imag * series.real / series.imag
        return _Fix(ohms, leakage, metres.imag, excess_m)


def _is_poor(fix: _Fix, length_m: float) -> bool:
    allowed_m = 6 + length_m / 80 + 85 * max(0, 1 - fix.distance_m / length_m)
    return abs(fix.excess_m) > min(allowed_m, 0.75 * fix.distance_m)
