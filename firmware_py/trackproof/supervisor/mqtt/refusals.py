"""Logs the commands that were turned away. In a flood, it logs how many."""

from __future__ import annotations

from trackproof.supervisor import events
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.mqtt.guards import Allowance

BURST = 20
PERIOD_MS = 60_000


class RefusalLog:
    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor = supervisor
        self._allowance = Allowance(BURST, PERIOD_MS)
        self._unlogged: dict[str, int] = {}

    def add(self, account: str, refused: str, detail: str) -> None:
        if self._unlogged or not self._allowance.take(self._supervisor.clock.now().uptime_ms):
            self._unlogged[refused] = self._unlogged.get(refused, 0) + 1
            return
        text, data = f"a command by MQTT was refused: {detail}", {"via": "mqtt", "refused": refused}
        self._supervisor.record(events.ACCESS, account[:80], text, data)

    def tick(self, now_ms: int) -> None:
        if self._unlogged and self._allowance.take(now_ms):
            self.flush()

    def flush(self) -> None:
        counts, self._unlogged = self._unlogged, {}
        if counts:
            kinds = ", ".join(f"{count:,} {word}" for word, count in counts.items())
            text = f"more commands by MQTT were refused: {kinds}"
            self._supervisor.record(events.ACCESS, "", text, {"via": "mqtt", "counts": counts})
