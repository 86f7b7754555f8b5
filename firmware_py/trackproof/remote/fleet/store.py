"""The newest message on each unit's topics, up to a fixed total."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import NamedTuple

from trackproof.remote.fleet import payloads
from trackproof.remote.fleet.payloads import Online, Payload
from trackproof.supervisor.mqtt import topics
from trackproof.supervisor.mqtt.connection import Message

BYTES_MAX = 64_000_000
_OVERHEAD = 500  # For each message, so that tiny ones count too.

Moment = tuple[float, float]  # By two clocks: one is never put back, and one runs during sleep.


def moment() -> Moment:
    return time.monotonic(), time.time()


class Held(NamedTuple):
    payload: Payload | None  # None if it made no sense.
    size: int
    until: Moment  # How long a status may be believed.

    def fresh(self, now: Moment) -> bool:
        return now[0] < self.until[0] and now[1] < self.until[1]


Topics = dict[tuple[str, str], Held]  # By branch, and a section's name or an alarm's id.


class Store:
    def __init__(self, prefix: str, clock: Callable[[], Moment] = moment) -> None:
        self.root = f"{prefix}/{topics.VERSION}/"
        self.clock = clock
        self.units: dict[str, Topics] = {}
        self.overflowed = False
        self._size = 0

    def take(self, message: Message) -> None:
        match [topics.name_of(each) for each in message.topic[len(self.root) :].split("/")]:
            case [str(unit), topics.UNIT | topics.STATUS as branch]:
                self._put(unit, (str(branch), ""), message)
            case [str(unit), topics.SECTIONS | topics.ALARMS as branch, str(name)]:
                self._put(unit, (str(branch), name), message)

    def doubt(self) -> None:
        """The broker is lost. The units stay, since it may come back without the dead ones."""
        for held in self.units.values():
            for key, each in list(held.items()):
                if key[0] == topics.ALARMS:
                    self._size -= held.pop(key).size
                else:
                    held[key] = each._replace(until=(0, 0))

    def _put(self, unit: str, key: tuple[str, str], message: Message) -> None:
        held = self.units.setdefault(unit, {})
        if key in held:
            self._size -= held.pop(key).size
        size = _OVERHEAD + len(message.topic) + len(message.payload)
        if message.payload and self._size + size > BYTES_MAX:
            self.overflowed = True
        elif message.payload:
            payload, (steady, calendar) = payloads.read(key[0], message.payload), self.clock()
            life_s = _life_s(payload, message) if isinstance(payload, Online) else 0
            held[key] = Held(payload, size, (steady + life_s, calendar + life_s))
            self._size += size
        if not held:
            del self.units[unit]


def _life_s(status: Online, message: Message) -> int:
    """Only the broker can say how long it has held a retained one."""
    if message.expiry_s is None:
        return 0 if message.retain else status.valid_s
    # More than it began with means that the broker's clock has been put back.
    return message.expiry_s if message.expiry_s <= status.valid_s else 0
