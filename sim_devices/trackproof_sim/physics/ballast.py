"""The leakage between one section's rails, which follows the weather."""

from __future__ import annotations

import math
from collections.abc import Callable

from trackproof_sim.scheduler import US_PER_S, Scheduler

_FLOODED_OHM_KM, _DAMP_OHM_KM = 0.25, 10
_WETTING_US, _DRYING_US = 600 * US_PER_S, 3 * 3600 * US_PER_S
_STEP, _STEP_MIN_US = 0.005, 50_000  # It changes by this share at a time, but no more often.


class Ballast:
    def __init__(
        self, scheduler: Scheduler, wettest: float, driest: float, changed: Callable[[], None]
    ) -> None:
        """Wet and dry weather take it to the limits that the section was designed for."""
        self.in_weather = {
            "flooded": min(_FLOODED_OHM_KM, wettest / 2),
            "wet": wettest,
            "damp": min(max(_DAMP_OHM_KM, wettest), driest),
            "dry": driest,
        }
        self.ohm_km = self.in_weather["damp"]
        self._scheduler = scheduler
        self._changed = changed
        self._course = 0  # Changes whenever the steps already scheduled no longer hold.

    def head_for(self, ohm_km: float, over_us: int | None = None) -> None:
        """It changes by the same factor in each second. Left to itself, it dries slowly."""
        if over_us is None:
            over_us = _WETTING_US if ohm_km < self.ohm_km else _DRYING_US
        steps = math.ceil(abs(math.log(ohm_km / self.ohm_km)) / _STEP)
        steps = max(1, min(steps, over_us // _STEP_MIN_US))
        self._course += 1
        course, first, start_us = self._course, self.ohm_km, self._scheduler.now_us

        def step(number: int) -> None:
            if course != self._course:
                return
            self.ohm_km = first * (ohm_km / first) ** (number / steps)
            self._changed()
            if number < steps:
                self._scheduler.at(start_us + over_us * (number + 1) // steps, step, number + 1)

        step(0 if over_us else steps)
