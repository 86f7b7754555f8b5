"""The two systems of a head, as one channel's decoder sees them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from trackproof_profiles.site.model import Site
from trackproof_sim.condition import Condition, Undo
from trackproof_sim.railway.cells import How, around
from trackproof_sim.railway.railway import Railway


class WheelSensor:
    def __init__(self, site: Site, name: str, railway: Railway) -> None:
        self.bits = 0  # System 1 is bit 0.
        self.listeners: list[Callable[[int], None]] = []
        self.dead = (Condition(self._show), Condition(self._show))
        self.stuck = (Condition(self._show), Condition(self._show))
        self._railway = railway
        self._wheels: tuple[set[int], set[int]] = (set(), set())
        self._missed: set[int] = set()
        self._to_miss: dict[object, int] = {}  # How many more wheels each fault hides.
        head = site.heads[name]
        for system, (from_um, to_um) in enumerate(site.sensor_zones_um):
            zone = (-to_um, -from_um) if head.reversed else (from_um, to_um)
            railway.watch(around(site.layout, head.place, *zone), partial(self._sense, system))

    def miss(self, wheels: int) -> Undo:
        fault = object()
        self._to_miss[fault] = wheels

        def undo() -> None:
            del self._to_miss[fault]

        return undo

    def _sense(self, system: int, axle: int, came: bool, _: How) -> None:
        on_other = axle in self._wheels[1 - system]
        if came:
            self._wheels[system].add(axle)
            if not on_other and any(self._to_miss.values()):
                self._missed.add(axle)
                self._to_miss = {fault: max(0, n - 1) for fault, n in self._to_miss.items()}
        else:
            self._wheels[system].discard(axle)
            if not on_other:
                self._missed.discard(axle)
        self._railway.afterwards(self._show)

    def _show(self) -> None:
        bits = 0
        for system, wheels in enumerate(self._wheels):
            seen = not self.dead[system].holds and not wheels <= self._missed
            bits |= (seen or self.stuck[system].holds) << system
        if bits != self.bits:
            self.bits = bits
            for listener in self.listeners:
                listener(bits)
