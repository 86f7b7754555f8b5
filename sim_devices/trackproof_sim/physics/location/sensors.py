"""One set of on-board sensors, and the real firmware that they feed. All figures are typical."""

from __future__ import annotations

import math
from random import Random

from trackproof.head.locator import Locator
from trackproof.head.reckoning import RADAR_PULSE_MM, WHEEL_PULSE_MM
from trackproof_sim.condition import Condition, Undo

UM_PER_MM = 1000
_WEAR = 0.015  # A wheel's size is this far from what the firmware takes it for, at most.
_RADAR_MOUNTING, _RADAR_NOISE = 0.01, 0.005  # The second changes with the ground beneath.
_FIELD_UM = 500_000  # A telegram is read up to this far from its transponder.
_GNSS_BOUND_MM = 15_000  # What the receiver claims.
_GNSS_WANDER_MM, _GNSS_STEP_MM = 10_000, 700  # A fix wanders further than tracks lie apart.


class Offset:
    """The sum of the faults that now disturb one quantity."""

    def __init__(self) -> None:
        self.value = 0.0
        self._parts: list[float] = []

    def impose(self, amount: float) -> Undo:
        def undo() -> None:
            self._parts.remove(amount)
            self.value = sum(self._parts)

        self._parts.append(amount)
        self.value = sum(self._parts)
        return undo


class Troubles:
    """The faults of one channel's sensors on one unit."""

    def __init__(self) -> None:
        self.wheel, self.radar = Offset(), Offset()  # As shares of the true speed.
        self.along_mm, self.across_mm = Offset(), Offset()
        self.no_gnss, self.silent = Condition(), Condition()
        self.contact_open = Condition()


class Sensors:
    def __init__(self, settings: tuple[int, ...], troubles: Troubles, random: Random) -> None:
        self.troubles = troubles
        self.field_um = random.randint(-_FIELD_UM, _FIELD_UM)
        self._settings = settings
        self._random = random
        self._wheel_scale = 1 + random.uniform(-_WEAR, _WEAR)
        self._radar_scale = 1 + random.uniform(-_RADAR_MOUNTING, _RADAR_MOUNTING)
        self._wheel = self._radar = 0.0  # In pulses.
        self._wander_mm = [random.uniform(-1, 1) * _GNSS_WANDER_MM / 2 for _ in range(2)]
        self._length_mm: int | None = None
        self._parted = False
        self.firmware = Locator(settings, None)
        troubles.contact_open.listeners.append(self._read_contact)

    def restart(self) -> Locator:
        self.firmware = Locator(self._settings, self._length_mm)
        self._read_contact()
        return self.firmware

    def key(self, length_mm: int | None) -> None:
        self._length_mm, self._parted = length_mm, False
        self.firmware.key(length_mm)
        self._read_contact()

    def part(self) -> None:
        self._parted = True
        self._read_contact()

    def _read_contact(self) -> None:
        self.firmware.integrity(not (self._parted or self.troubles.contact_open.holds))

    def roll(self, distance_um: int) -> None:
        troubles, mm = self.troubles, distance_um / UM_PER_MM
        wheel, radar = math.floor(self._wheel), math.floor(self._radar)
        self._wheel += mm * self._wheel_scale * max(0, 1 + troubles.wheel.value) / WHEEL_PULSE_MM
        noise = self._random.uniform(-_RADAR_NOISE, _RADAR_NOISE)
        scale = max(0, self._radar_scale + noise + troubles.radar.value)
        self._radar += mm * scale / RADAR_PULSE_MM
        self.firmware.move(math.floor(self._wheel) - wheel, math.floor(self._radar) - radar)

    def fix(self, along_um: int, across_um: int) -> None:
        for axis, mm in enumerate(self._wander_mm):
            mm = 0.98 * mm + self._random.gauss(0, _GNSS_STEP_MM)
            self._wander_mm[axis] = max(-_GNSS_WANDER_MM, min(_GNSS_WANDER_MM, mm))
        troubles = self.troubles
        if not troubles.no_gnss.holds:
            along_mm = along_um / UM_PER_MM + self._wander_mm[0] + troubles.along_mm.value
            across_mm = across_um / UM_PER_MM + self._wander_mm[1] + troubles.across_mm.value
            self.firmware.gnss(round(along_mm), round(across_mm), _GNSS_BOUND_MM)
