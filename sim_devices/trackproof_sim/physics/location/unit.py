"""An on-board unit, which rides over the first axle of its train."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from trackproof.head.meter import Meter
from trackproof_profiles.site.area import TRACK_CENTRES_UM
from trackproof_profiles.site.model import Place
from trackproof_sim.physics.base import Probe
from trackproof_sim.physics.location.sensors import UM_PER_MM, Sensors, Troubles

if TYPE_CHECKING:
    from trackproof_sim.physics.location.fleet import Fleet

BOUGHT = 2  # The number of a bought system's sensors, which suffer what channel A's do.
_FIX_US = 200_000


class Unit:
    def __init__(self, fleet: Fleet, name: str, halves: list[int]) -> None:
        self.name = name
        self.train: str | None = None
        self.axle = -1
        self.troubles = Troubles(), Troubles()
        self.sensors = {
            half: Sensors(
                fleet.settings, self.troubles[half % BOUGHT], fleet.world.random(f"{name} {half}")
            )
            for half in halves
        }
        self._fleet = fleet
        self._railway = fleet.world.railway
        self._stance = Place("", 0), 1
        self._odometer_um = 0
        self._polled: set[int] = set()  # Since the last fix.

    def board(self, train: str, length_um: int) -> None:
        self.train, self.axle = train, self._railway.numbers(train)[0]
        self._stance, self._odometer_um = self._railway.stance(train, 0), 0
        for sensors in self.sensors.values():
            sensors.key(-(-length_um // UM_PER_MM))
        self._fix(self.axle)

    def leave(self) -> None:
        self.train, self.axle = None, -1
        for sensors in self.sensors.values():
            sensors.key(None)

    def catch_up(self) -> None:
        """Call at least whenever it has changed track, and before it reverses or a fault begins."""
        if self.train is None:
            return
        odometer_um = self._railway.odometer_um(self.axle)
        (track, from_um), heading = self._stance
        run_um, self._odometer_um = odometer_um - self._odometer_um, odometer_um
        self._stance = self._railway.stance(self.train, 0)
        for half, sensors in self.sensors.items() if run_um else ():
            at_um, to_um = from_um, from_um + heading * run_um
            for place_um, number in self._fleet.passed(track, at_um, to_um, half, sensors.field_um):
                sensors.roll(heading * (place_um - at_um))
                sensors.firmware.telegram(number, heading > 0)
                at_um = place_um
                for listener in self._fleet.telegram_listeners:
                    listener(self.name, half, number)
            sensors.roll(heading * (to_um - at_um))

    def tick(self, half: int) -> None:
        self.catch_up()
        self.sensors[half].firmware.tick()
        self._polled.add(half)

    def _fix(self, axle: int) -> None:
        """The firmware's blocks end with each poll, or with a fix if there has been none."""
        if axle != self.axle:
            return
        self.catch_up()
        area, place = self._fleet.area, self._stance[0]
        across_um = area.alignments[place.track].lane * TRACK_CENTRES_UM
        for half, sensors in self.sensors.items():
            sensors.fix(area.chainage_um(place), across_um)
            if half not in self._polled:
                sensors.firmware.tick()
        self._polled.clear()
        self._fleet.world.scheduler.after(_FIX_US, self._fix, axle)


class Half(Probe):
    def __init__(self, unit: Unit, channel: int, reported: Callable[[], None]) -> None:
        self._unit = unit
        self._channel = channel
        self._reported = reported

    def start(self) -> Meter:
        self._unit.catch_up()
        return self._unit.sensors[self._channel].restart()

    def sample(self) -> None:
        self._unit.tick(self._channel)
        self._reported()
