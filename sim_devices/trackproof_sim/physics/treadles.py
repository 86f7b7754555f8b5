"""Treadles: an arm that flanges press, or two wheel sensors whose edges go to a meter."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from random import Random
from typing import TYPE_CHECKING

from trackproof.head.meter import Meter
from trackproof.head.treadle import TreadleMeter
from trackproof.link.ticks import MASK
from trackproof_profiles.detection.treadle_keys import TreadleTable
from trackproof_profiles.detection.types import meter_settings
from trackproof_profiles.site.model import Head
from trackproof_sim.condition import Condition, Undo
from trackproof_sim.physics.base import Physics, Probe
from trackproof_sim.scheduler import Scheduler, microseconds
from trackproof_sim.sensors.track_relay import TrackContact
from trackproof_sim.sensors.wheel_sensor import WheelSensor

if TYPE_CHECKING:
    from trackproof_sim.world import World

_BOUNCES = 3  # Times that it springs back after each edge.


class Bounce:
    def __init__(self, scheduler: Scheduler, random: Random) -> None:
        self._scheduler = scheduler
        self._random = random
        self._lasting_us: list[int] = []

    def impose(self, lasting_us: int) -> Undo:
        self._lasting_us.append(lasting_us)
        return partial(self._lasting_us.remove, lasting_us)

    def shake(self, sprung: Condition) -> None:
        """After an edge: makes `sprung` hold now and again, for as long as the bounce lasts."""
        if self._lasting_us:
            longest_us = max(self._lasting_us)
            times_us = sorted(self._random.randint(1, longest_us) for _ in range(2 * _BOUNCES))
            for from_us, to_us in zip(times_us[::2], times_us[1::2], strict=True):
                self._scheduler.after(from_us, self._spring, sprung, to_us - from_us)

    def _spring(self, sprung: Condition, for_us: int) -> None:
        self._scheduler.after(for_us, sprung.impose())


def _two_spots(world: World, name: str) -> WheelSensor:
    """They lie as a head's systems do."""
    site = world.design.site
    fitted = replace(site, heads={name: Head(site.sections[name].at, False)})
    return WheelSensor(fitted, name, world.railway)


class Arm:
    """A flange presses it, and a damper lets it rise. It works a contact for each channel.

    A one-way treadle has two arms. Whichever is pressed first locks the other out until the wheel
    has gone, so it is worked by all but a wheel that comes from the wrong side.
    """

    def __init__(self, world: World, name: str) -> None:
        section, self._scheduler = world.design.site.sections[name], world.scheduler
        keys: TreadleTable = section.details
        self.broken = Condition(self._follow)
        self.stuck = Condition(self._follow)
        self.bounce = Bounce(world.scheduler, world.random(f"treadle {name}"))
        lag_us = section.detect_ms * 1000
        self.contacts = [TrackContact([], lag_us, world.railway, world.scheduler) for _ in range(2)]
        self._sprung = Condition(self._work_contacts)
        self.flanges = _two_spots(world, name)
        self.flanges.listeners.append(self._flanges_moved)
        self._locking_bits = {"end": 2, "start": 1, None: 0}[keys.toward]
        self._damper_us = microseconds(keys.hold_s)
        self._bits = 0
        self._locked = self._pressed = self._down = False
        self._presses = 0

    def _flanges_moved(self, bits: int) -> None:
        self._locked = self._locked if self._bits else bits == self._locking_bits
        self._bits = bits
        self._follow()

    def _follow(self) -> None:
        flange = bool(self._bits) and not (self._locked or self.broken.holds)
        if (flange or self.stuck.holds) == self._pressed:
            return
        self._pressed, self._presses = not self._pressed, self._presses + 1
        if not self._pressed:
            self._scheduler.after(self._damper_us, self._rise, self._presses)
        elif not self._down:
            self._down = True
            self._work_contacts()

    def _rise(self, presses: int) -> None:
        if presses == self._presses:
            self._down = False
            self._work_contacts()
            self.bounce.shake(self._sprung)  # A contact bounces as it closes.

    def _work_contacts(self) -> None:
        for contact in self.contacts:
            contact.energise(not (self._down or self._sprung.holds))


class Sensors(Probe):
    """One channel's pair. The meter is given each edge with its time, as a capture timer would."""

    def __init__(self, world: World, name: str, channel: int) -> None:
        self.sensor = _two_spots(world, name)
        self.sensor.listeners.append(self._sensed)
        self.bounce = Bounce(world.scheduler, world.random(f"treadle {name} {channel}"))
        self._sprung = (Condition(self._edge), Condition(self._edge))
        self._scheduler = world.scheduler
        self._settings = meter_settings(world.design.site, world.design.extents, name)
        self._bits = 0
        self._meter: TreadleMeter

    def start(self) -> Meter:
        self._meter = TreadleMeter(self._settings, self._scheduler.now_us & MASK, self._levels())
        return self._meter

    def sample(self) -> None:
        self._meter.tick(self._scheduler.now_us & MASK)

    def _sensed(self, bits: int) -> None:
        for system, sprung in enumerate(self._sprung):
            if (bits ^ self._bits) >> system & 1:
                self.bounce.shake(sprung)
        self._bits = bits
        self._edge()

    def _levels(self) -> int:
        return self._bits ^ self._sprung[0].holds ^ self._sprung[1].holds << 1

    def _edge(self) -> None:
        self._meter.edge(self._scheduler.now_us & MASK, self._levels())


class Treadles(Physics):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self.arms: dict[str, Arm] = {}
        self.sensors: dict[tuple[str, int], Sensors] = {}  # By name and channel.

    def relay(self, section: str) -> list[TrackContact]:
        self.arms[section] = Arm(self.world, section)
        return self.arms[section].contacts

    def probe(self, meter: str, channel: int) -> Probe:
        self.sensors[meter, channel] = Sensors(self.world, meter, channel)
        return self.sensors[meter, channel]
