"""The two systems of a head, as one channel's decoder sees them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from trackproof_profiles.site.model import Site, Span
from trackproof_sim.condition import Condition, Undo
from trackproof_sim.railway.cells import How, around
from trackproof_sim.railway.railway import Railway
from trackproof_sim.sensors.rest_level import FITTED, MARGIN, OFF_THE_RAIL, RestLevel


class WheelSensor:
    def __init__(self, site: Site, name: str, railway: Railway) -> None:
        self.bits = 0  # System 1 is bit 0.
        self.listeners: list[Callable[[int], None]] = []
        self.dead = (Condition(self._show), Condition(self._show))
        self.stuck = (Condition(self._show), Condition(self._show))
        self.reversed = Condition(self._show)  # Fitted the other way round than the site says.
        self.off_rail = Condition(self._level_changed)
        self.rest = (RestLevel(self._level_changed), RestLevel(self._level_changed))
        self.levels = (FITTED, FITTED)
        self.level_listeners: list[Callable[[tuple[int, int]], None]] = []
        self._railway = railway
        self._wheels: set[tuple[int, int, Span]] = set()  # Axle, system and part of its zone.
        self._missed: set[int] = set()
        self._to_miss: dict[object, int] = {}  # How many more wheels each fault hides.
        head = site.heads[name]
        for system, (from_um, to_um) in enumerate(site.sensor_zones_um):
            zone = (-to_um, -from_um) if head.reversed else (from_um, to_um)
            for span, route in around(site.layout, head.place, *zone):
                railway.watch([span], partial(self._sense, system, span, route))

    def miss(self, wheels: int) -> Undo:
        fault = object()
        self._to_miss[fault] = wheels

        def undo() -> None:
            del self._to_miss[fault]

        return undo

    def _sense(
        self, system: int, span: Span, route: tuple[str, str] | None, axle: int, came: bool, _: How
    ) -> None:
        """Beyond points, only a wheel whose way leads over this head is seen."""
        if not came:
            self._wheels.discard((axle, system, span))
        elif route is None or self._railway.positions[route[0]] == route[1]:
            is_new = all(wheel != axle for wheel, _, _ in self._wheels)
            if is_new and any(self._to_miss.values()):
                self._missed.add(axle)
                self._to_miss = {fault: max(0, n - 1) for fault, n in self._to_miss.items()}
            self._wheels.add((axle, system, span))
        self._railway.afterwards(self._show)

    def _level_changed(self) -> None:
        on_rail = (self.rest[0].percent, self.rest[1].percent)
        self.levels = (OFF_THE_RAIL, OFF_THE_RAIL) if self.off_rail.holds else on_rail
        for listener in self.level_listeners:
            listener(self.levels)
        self._show()

    def _show(self) -> None:
        self._missed &= {axle for axle, _, _ in self._wheels}
        seeing = {system for axle, system, _ in self._wheels if axle not in self._missed}
        bits = 0
        for system, level in enumerate(self.levels):
            wheel = (1 - system if self.reversed.holds else system) in seeing
            damped = level < FITTED + MARGIN if wheel else level <= FITTED - MARGIN
            seen = damped and not self.dead[system].holds
            bits |= (seen or self.stuck[system].holds) << system
        if bits != self.bits:
            self.bits = bits
            for listener in self.listeners:
                listener(bits)
