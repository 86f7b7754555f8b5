"""One channel's half of a head: the real head firmware, between a sensor and a line."""

from __future__ import annotations

from random import Random

from trackproof.head.counting_head import CountingHead
from trackproof.link.ticks import MASK
from trackproof_sim.condition import Condition
from trackproof_sim.lines.wire import Cable
from trackproof_sim.sensors.wheel_sensor import WheelSensor


class HeadUnit:
    def __init__(self, identity: int, sensor: WheelSensor, cable: Cable, random: Random) -> None:
        self.sensor = sensor
        self.cable = cable
        self.off = Condition(self._boot)
        self._identity = identity
        self._incarnation = random.randint(1, MASK)
        self._firmware: CountingHead | None = None
        self._boot()
        sensor.listeners.append(self._sense)
        sensor.level_listeners.append(self._measure)
        cable.from_channel.sink = self._receive

    def _boot(self) -> None:
        self._incarnation = self._incarnation % MASK + 1
        started = CountingHead(self._identity, self._incarnation, self.sensor.bits)
        self._firmware = None if self.off.holds else started
        self._measure(self.sensor.levels)

    def _sense(self, bits: int) -> None:
        if self._firmware:
            self._firmware.decoder.sense(bits)

    def _measure(self, levels: tuple[int, int]) -> None:
        if self._firmware:
            self._firmware.measure(levels)

    def _receive(self, data: bytes) -> None:
        if self._firmware:
            for report in self._firmware.receive(data):
                self.cable.to_channel.send(report)
