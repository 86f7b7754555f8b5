"""Listens to the channels' status frames, as a supervisor would, and keeps the stricter state."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from trackproof.explain import STATES, reason_text
from trackproof.link.messages import Row
from trackproof.vital import codes

_NOT_HEARD = (codes.FAILED, "a channel is starting")
_NOT_UNDERSTOOD = (codes.FAILED, "a channel reports an unknown state")
_NOT_RUNNING = (codes.FAILED, "a channel is not running")


class Shown(NamedTuple):
    state: str
    reason: str


class Monitor:
    """Channels are numbered by unit and then 0 or 1."""

    def __init__(self, units: list[list[str]], changed: Callable[[str, Shown], None]) -> None:
        """`units` has the names of each unit's sections, in the order of its image."""
        self._units = units
        self._changed = changed
        names = [name for unit in units for name in unit]
        self._said = {name: [_NOT_HEARD, _NOT_HEARD] for name in names}
        self._running = [[True, True] for _ in units]
        self.axles = {name: [0, 0] for name in names}  # As each channel counts.
        self.shown = {name: Shown("", "") for name in names}
        for unit in range(len(units)):
            self._update(unit, units[unit])

    def hear(self, unit: int, channel: int, rows: list[Row]) -> None:
        names = []
        for _, section, state, reason, axles in rows:
            if section >= len(self._units[unit]):
                continue
            names.append(self._units[unit][section])
            said = (state, reason_text(reason)) if state in STATES else _NOT_UNDERSTOOD
            self._said[names[-1]][channel] = said
            self.axles[names[-1]][channel] = axles
        self._update(unit, names)

    def forget(self, unit: int, channel: int) -> None:
        for name in self._units[unit]:
            self._said[name][channel] = _NOT_HEARD

    def set_running(self, unit: int, channel: int, running: bool) -> None:
        self._running[unit][channel] = running
        self._update(unit, self._units[unit])

    def _update(self, unit: int, names: list[str]) -> None:
        for name in names:
            both = zip(self._said[name], self._running[unit], strict=True)
            state, reason = max(
                (said if running else _NOT_RUNNING for said, running in both),
                key=lambda said: said[0],
            )
            before, self.shown[name] = self.shown[name], Shown(STATES[state], reason)
            if before.state != STATES[state]:
                self._changed(name, self.shown[name])
