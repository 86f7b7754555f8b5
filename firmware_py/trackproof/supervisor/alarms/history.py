"""Warnings that take days to build up, and so must outlast restarts and a wrong calendar.

Times here are readings of an odometer. It runs by the uptime, and only the time between two boots
comes from the calendar.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from trackproof.explain import CIRCUIT_DOWN
from trackproof.supervisor import events
from trackproof.supervisor.alarms.finding import DAY_MS, WARNING, Finding, days, listed
from trackproof.supervisor.alarms.settings import AlarmSettings
from trackproof.supervisor.alarms.signs import Signs
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.events import Event
from trackproof.supervisor.plant import Plant
from trackproof.vital import codes

_OFF_MAX_MS = 3650 * DAY_MS  # A longer gap means that the calendar was never set before.


class History:
    def __init__(self, plant: Plant, signs: Signs, settings: AlarmSettings, now: Stamp) -> None:
        self._plant = plant
        self._signs = signs
        self._settings = settings
        self._read_at, self._reading = now, 0
        self._trusted_at: int | None = None
        # When a train was last seen in each, and the date of that once a trusted clock gives it.
        self._used: dict[str, tuple[int, int | None]] = dict.fromkeys(plant.numbers, (0, None))
        self._resets: dict[str, list[int]] = {}
        self._routine: dict[str, bool] = {}  # Of the reset that was last asked for.

    def memo(self) -> list[Any]:
        resets = {name: list(times) for name, times in self._resets.items()}
        return [self._read_at, self._reading, self._trusted_at, dict(self._used), resets]

    def restore(self, memo: list[Any], now: Stamp) -> None:
        read_at, reading, self._trusted_at, used, resets = memo
        off_ms = now.since(Stamp(*read_at))
        self._reading = reading + (off_ms if 0 <= off_ms < _OFF_MAX_MS else 0)
        if self._trusted_at is not None and read_at[0] != now.boot:
            self._trusted_at += self._reading - reading  # No clock is checked with the power off.
        for name in self._used:
            then, date = used.get(name, (self._reading, None))
            self._used[name] = then, date
        self._resets = {name: list(times) for name, times in resets.items() if name in self._used}

    def note(self, event: Event) -> None:
        name, data = event.subject, event.data
        if name not in self._used:
            return
        was = self._signs.states.get(name, ("", codes.OK))
        reasons = (was[1], data["reason_code"]) if event.kind == events.STATE else ()
        dropped = any(reason in CIRCUIT_DOWN for reason in reasons)
        if (dropped and self._passed(was, event)) or (event.kind == events.COUNT and data["axles"]):
            self._used[name] = self._at(event.stamp), None
        elif event.kind == events.COMMAND and data.get("outcome") == "asked":
            # The day's first reset is no sign of trouble, nor is one that cuts a sweep short.
            self._routine[name] = was[1] == codes.POWER_UP or was[0] == "sweep"
        elif event.kind == events.COMMAND and "resets" in data and not self._routine.get(name):
            times = [*self._resets.get(name, ()), self._at(event.stamp)]
            self._resets[name] = times[-max(1, self._settings.resets) :]

    def findings(self, now: Stamp) -> Iterator[Finding]:
        self._read_at, self._reading = now, self._at(now)
        if now.trusted:
            self._trusted_at = self._reading
            for name, (then, date) in self._used.items():
                if date is None:
                    self._used[name] = then, now.time_ms - (self._reading - then)
        yield from filter(None, (self._unused(now), self._repeated(now), self._clock(now)))

    def _passed(self, was: tuple[str, int], event: Event) -> bool:
        """A relay that is found down after a start or a failure has shown no train's shunt."""
        return was[0] in ("clear", "occupied") and event.data["state"] == "occupied"

    def _at(self, stamp: Stamp) -> int:
        return self._reading + stamp.since(self._read_at)

    def _idle_ms(self, name: str, now: Stamp) -> int:
        then, date = self._used[name]
        return now.time_ms - date if now.trusted and date is not None else self._reading - then

    def _unused(self, now: Stamp) -> Finding | None:
        limit_ms = self._settings.unused_days * DAY_MS
        idle = {name: self._idle_ms(name, now) for name in self._used}
        names = [name for name, idle_ms in idle.items() if 0 < limit_ms <= idle_ms]
        names = [name for name in names if self._signs.states[name][0] != "blocked"]
        if not names:
            return None
        least_ms = min(idle[name] for name in names)
        what = f"no train for {days(max(limit_ms, least_ms // DAY_MS * DAY_MS))} or more"
        action = "Don't rely on the detection until you have watched a train occupy and clear it."
        if not all(self._plant.sections[self._plant.numbers[name]].heads for name in names):
            action += " Rust may keep a track circuit from seeing one."
        return Finding("unused", "", listed(names), what, action, now, names, "", WARNING, "")

    def _repeated(self, now: Stamp) -> Finding | None:
        settings = self._settings
        span_ms = settings.resets_within_days * DAY_MS
        names = [
            name
            for name in self._used
            if 0 < settings.resets <= len(times := self._resets.get(name, []))
            and self._reading - times[-settings.resets] < span_ms
        ]
        if not names:
            return None
        what = f"reset {settings.resets} times or more within {days(span_ms)}"
        action = "Find in the log what disturbs it, and mend that. Each reset is a risk."
        return Finding("resets", "", listed(names), what, action, now, names, "", WARNING, "")

    def _clock(self, now: Stamp) -> Finding | None:
        """A unit that has never had a time source isn't expected to find one."""
        limit_ms = self._settings.untrusted_clock_days * DAY_MS
        if self._trusted_at is None or not 0 < limit_ms <= self._reading - self._trusted_at:
            return None
        what = f"it has had no time source for {days(limit_ms)} or more"
        action = "Check the network or the clock module. The log keeps its order meanwhile."
        return Finding("clock", "", "the clock", what, action, now, severity=WARNING, dated="")
