"""The two systems of a head, as one channel's decoder sees them.

With no profile the sensor is ideal, and the decoder is given `bits` and `levels`. With one, those
are only what the sensor could show at best, and the decoder has to make what it can of `outputs`.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from trackproof_profiles.sensors.model import SensorProfile
from trackproof_profiles.site.model import Site, Span
from trackproof_sim.condition import Condition, Undo
from trackproof_sim.railway.cells import How, around
from trackproof_sim.railway.railway import Railway
from trackproof_sim.sensors.outputs import Outputs, System
from trackproof_sim.sensors.rest_level import FITTED, MARGIN, OFF_THE_RAIL, RestLevel

_CUT, _SHORTED = 0, 240  # The levels that a broken wire shows.


class WheelSensor:
    def __init__(
        self, site: Site, name: str, railway: Railway, profile: SensorProfile | None = None
    ) -> None:
        self.outputs = Outputs(profile, railway.scheduler) if profile else None
        self.bits = 0  # System 1 is bit 0.
        self.listeners: list[Callable[[int], None]] = []
        self.dead = (Condition(self._show), Condition(self._show))
        self.stuck = (Condition(self._show), Condition(self._show))
        self.reversed = Condition(self._show)  # Fitted the other way round than the site says.
        self.off_rail = Condition(self._level_changed)
        self.cut = (Condition(self._level_changed), Condition(self._level_changed))
        self.shorted = (Condition(self._level_changed), Condition(self._level_changed))
        self.rest = (RestLevel(self._level_changed), RestLevel(self._level_changed))
        self.levels = (FITTED, FITTED)
        self.level_listeners: list[Callable[[tuple[int, int]], None]] = []
        self._strengths = self.levels  # The same, even for a sensor that doesn't show them.
        self._shows_level = not profile or profile.senses_rail
        self._railway = railway
        self._wheels: set[tuple[int, int, Span]] = set()  # Axle, system and part of its zone.
        self._missed: set[int] = set()
        self._to_miss: dict[object, int] = {}  # How many more wheels each fault hides.
        self._in_view: list[Callable[[], list[Span]]] = []  # Each system's zone, as nodes now lie.
        head = site.heads[name]
        for system, (from_um, to_um) in enumerate(site.sensor_zones_um):
            zone = (-to_um, -from_um) if head.reversed else (from_um, to_um)
            covered = partial(around, site.layout, head.place, *zone)
            self._in_view.append(partial(covered, railway.positions))
            for span in covered():
                railway.watch([span], partial(self._sense, system, span))

    def miss(self, wheels: int) -> Undo:
        fault = object()
        self._to_miss[fault] = wheels

        def undo() -> None:
            del self._to_miss[fault]

        return undo

    def _sense(self, system: int, span: Span, axle: int, came: bool, _: How) -> None:
        """Beyond a node, only a wheel whose way leads over this head is seen."""
        if not came:
            self._wheels.discard((axle, system, span))
        elif span in self._in_view[system]():
            is_new = all(wheel != axle for wheel, _, _ in self._wheels)
            if is_new and any(self._to_miss.values()):
                self._missed.add(axle)
                self._to_miss = {fault: max(0, n - 1) for fault, n in self._to_miss.items()}
            self._wheels.add((axle, system, span))
        self._railway.afterwards(self._show)

    def _level_changed(self) -> None:
        self._strengths = (self._level(0, True), self._level(1, True))
        self.levels = (self._level(0, self._shows_level), self._level(1, self._shows_level))
        for listener in self.level_listeners:
            listener(self.levels)
        self._show()

    def _level(self, system: int, of_rail: bool) -> int:
        if self.shorted[system].holds:
            return _SHORTED
        if self.cut[system].holds:
            return _CUT
        if not of_rail:
            return FITTED
        return OFF_THE_RAIL if self.off_rail.holds else self.rest[system].percent

    def _show(self) -> None:
        self._missed &= {axle for axle, _, _ in self._wheels}
        seeing = {system for axle, system, _ in self._wheels if axle not in self._missed}
        bits = 0
        for system, level in enumerate(self._strengths):
            wheel = (1 - system if self.reversed.holds else system) in seeing
            damped = level < FITTED + MARGIN if wheel else level <= FITTED - MARGIN
            seen = damped and not self.dead[system].holds
            bits |= (seen or self.stuck[system].holds) << system
        if bits != self.bits:
            self.bits = bits
            for listener in self.listeners:
                listener(bits)
        if self.outputs:
            self.outputs.drive([self._at_the_rail(0), self._at_the_rail(1)])

    def _at_the_rail(self, system: int) -> System:
        damped = bool(self.bits >> system & 1)
        return System(
            damped, self.levels[system], self.cut[system].holds, self.shorted[system].holds
        )
