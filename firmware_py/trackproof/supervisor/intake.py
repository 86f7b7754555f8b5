"""Bytes from the two consoles in; dated frames, in order, out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from trackproof.link.frame import Frame, Framer
from trackproof.link.messages import SUPERVISOR, Message, Row
from trackproof.link.ticks import MASK
from trackproof.supervisor.clock import Clock, Stamp
from trackproof.supervisor.events import Emit
from trackproof.supervisor.plant import Plant

SILENT_MS = 1500  # Three refreshes.

Send = Callable[[int, bytes], None]  # To a channel's console. It never waits, and may drop.


class Hearer(Protocol):
    def hear(self, channel: int, frame: Frame, at: Stamp) -> None: ...

    def lose(self, channels: list[int], at: Stamp, restarted: bool) -> None:
        """Nothing that these channels said before holds any longer."""


class Intake:
    def __init__(
        self, plant: Plant, clock: Clock, send: Send, hearer: Hearer, emit: Emit, memo: Any
    ) -> None:
        self._plant = plant
        self._clock = clock
        self._send = send
        self._hearer = hearer
        self._framers = [Framer(plant.image.digest) for _ in plant.identities]
        self._sequence = 0
        self._sessions = [0, 0]
        self._resumed = bool(memo)
        self.heard = [False, False]  # Whether what each says is up to date.
        self.last_heard = [clock.now()] * 2

    @property
    def settled(self) -> bool:
        """False while the past is still being caught up, so that the present must wait."""
        return not self._resumed

    def memo(self) -> Any:
        return list(self._sessions)

    def feed(self, channel: int, data: bytes) -> None:
        self._resume()
        for frame in self._framers[channel].feed(data):
            if frame.source != self._plant.identities[channel]:
                continue
            now = self._clock.now()
            if self._sessions[channel] not in (0, frame.session):
                self._hearer.lose([channel], now, True)
            self._sessions[channel] = frame.session
            self.heard[channel], self.last_heard[channel] = True, now
            self._hearer.hear(channel, frame, now)

    def tick(self, now: Stamp) -> None:
        self._resume()
        silent = [c for c in (0, 1) if self.heard[c] and now.since(self.last_heard[c]) > SILENT_MS]
        for channel in silent:
            self.heard[channel] = False
        if silent:
            self._hearer.lose(silent, now, False)

    def post(self, channel: int, message: Message, rows: Sequence[Row]) -> None:
        for payload in message.pack(rows):
            self._sequence = (self._sequence + 1) & MASK
            target = self._plant.identities[channel]
            frame = Frame(message.kind, SUPERVISOR, target, 1, self._sequence, 0, 0, 0, payload)
            self._send(channel, self._framers[channel].encode(frame))

    def _resume(self) -> None:
        if self._resumed:
            self._resumed = False
            self._hearer.lose([0, 1], self._clock.now(), False)
