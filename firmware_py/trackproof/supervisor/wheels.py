"""Logs the wheels that pass each treadle, as one event for each run of them."""

from __future__ import annotations

from trackproof.explain import Wheels
from trackproof.link.frame import Frame
from trackproof.link.messages import WHEELS
from trackproof.supervisor import events
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.events import Emit, Event
from trackproof.supervisor.plant import Plant

QUIET_MS = 3000  # With no wheel for so long, a run has ended.


class WheelLog:
    def __init__(self, plant: Plant, emit: Emit) -> None:
        self._names = [section.name for section in plant.sections]
        self._emit = emit
        # By section: when its last wheel came, and what each channel has counted.
        self._runs: dict[int, tuple[Stamp, list[Wheels]]] = {}

    def hear(self, channel: int, frame: Frame, at: Stamp) -> None:
        self.tick(at)
        for section, _, *row in WHEELS.unpack(frame.kind, frame.payload):
            if section < len(self._names):
                _, counted = self._runs.get(section, (at, [Wheels(), Wheels()]))
                counted[channel] = counted[channel].then(Wheels.from_row(*row))
                self._runs[section] = at, counted

    def tick(self, now: Stamp) -> None:
        for section in [n for n, (at, _) in self._runs.items() if now.since(at) >= QUIET_MS]:
            self._log(section, now)

    def close(self, now: Stamp) -> None:
        for section in list(self._runs):
            self._log(section, now)

    def _log(self, section: int, now: Stamp) -> None:
        _, (a, b) = self._runs.pop(section)
        most = max(a, b, key=lambda each: each.toward_end + each.toward_start)
        text = str(a) if a[:3] == b[:3] else f"channel A counted {a}; channel B counted {b}"
        data = {**most._asdict(), "channels_agree": a[:3] == b[:3]}
        self._emit(Event(now, events.WHEELS, self._names[section], text, data))
