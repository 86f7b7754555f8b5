"""Keeps a unit's retained topics true, and vouches for them with a status that expires."""

from __future__ import annotations

import asyncio
import json
import math
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from trackproof import __version__
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.mqtt import topics
from trackproof.supervisor.mqtt.connection import Connection, Message
from trackproof.supervisor.mqtt.topics import Tree, encode
from trackproof.supervisor.mqtt.troubles import Troubles
from trackproof.supervisor.plant import LINK
from trackproof.supervisor.state import UNKNOWN, Equipment, SectionState, UnitState

BEATS_VALID = 3
_BEATS_SEEN = 12  # How often the unit's own topic is renewed.
_REST_S = 0.1
_LEFTOVERS_MAX = 10_000
_SECTION = ("name", "type", "state", "reason", "reason_code", "since_ms", "axles")
_SWEEP = ("unswept", "advice", "resets")
_ALARM = ("id", "severity", "subject", "cause", "action", "sections", "since_ms", "acknowledged_by")


def offline(tree: Tree, session: str, why: str) -> Message:
    payload = {"online": False, "session": session, "why": why}
    return Message(tree.topic(topics.STATUS), encode(payload), retain=True)


class Retained:
    """For one connection."""

    def __init__(
        self, supervisor: Supervisor, tree: Tree, session: str, beat_s: int, troubles: Troubles
    ) -> None:
        self._supervisor = supervisor
        self._tree = tree
        self._session = session
        self._beat_s = beat_s
        self._troubles = troubles
        self._held: dict[str, bytes | None] = {}  # By the broker. None if that isn't known.
        self._wake = asyncio.Event()
        self._changed = False
        self._beat_at = self._seen_at = self._twin_at = -math.inf
        self._began = math.inf  # When the unit's own topic was first accepted.
        self._echoed = False
        self.published = asyncio.Event()

    @property
    def has_twin(self) -> bool:
        return time.monotonic() < self._twin_at

    def change(self) -> None:
        self._changed = True

    def tick(self) -> None:
        """Only the supervisor's tick starts a round, so a supervisor that hangs goes stale."""
        if self._changed or time.monotonic() >= self._beat_at + self._beat_s:
            self._wake.set()

    async def subscribe(self, connection: Connection) -> None:
        await connection.subscribe(self._tree.topic(topics.UNIT), own=True)
        await connection.subscribe(self._tree.topic(topics.STATUS))
        for branch in (topics.SECTIONS, topics.ALARMS, topics.EQUIPMENT):
            await connection.subscribe(self._tree.topic(branch, "+"))

    def take(self, branch: str, message: Message) -> None:
        if branch == topics.UNIT:
            self._echoed = True
        elif branch == topics.STATUS:
            if not message.retain:
                self._overwritten(message.payload)
        elif message.topic in self._held:
            if not message.retain:  # Someone else has written it since. The next round mends it.
                self._held[message.topic] = None
        elif message.payload and len(self._held) < _LEFTOVERS_MAX:
            self._held[message.topic] = None
            self._changed |= message.retain  # It is left from an earlier run.

    async def run(self, connection: Connection, extras: Callable[[], dict[str, Any]]) -> None:
        said: dict[str, Any] = {}
        while True:
            self._wake.clear()
            await self._wake.wait()
            state, now, self._changed = self._supervisor.state(), time.monotonic(), False
            messages, status = self._changes(state, now), self._status(state) | extras()
            if messages or status != said or now >= self._beat_at + self._beat_s:
                said, self._beat_at = status, now
                # The status goes first, so that it never vouches for a `clear` that has ended.
                await connection.send([self._beat(status, state), *messages])
            self._began = min(self._began, now)
            self._diagnose(now)
            self.published.set()
            await asyncio.sleep(_REST_S)

    def goodbye(self) -> list[Message]:
        """A subscriber that looks at nothing but a section isn't left with `clear`."""
        gone: dict[str, Any] = {"state": UNKNOWN, "reason": "the supervisor has stopped"}
        gone |= {"reason_code": 0, "since_ms": None, "axles": None, "unswept": [], "advice": ""}
        state = self._supervisor.state()
        last = [self._section(replace(each, **gone)) for each in state.sections]
        for each in state.logic.equipment if state.logic else ():
            unseen = replace(each, state=UNKNOWN, detail=gone["reason"], shows={}, since_ms=None)
            last.append(self._equipment(unseen))
        messages = [Message(*each, retain=True) for each in last]
        return [offline(self._tree, self._session, "stopped"), *messages]

    def _overwritten(self, payload: bytes) -> None:
        """By another unit of this name, or by the will of an earlier run."""
        try:
            status = json.loads(payload)
            twin = status["online"] is True and status["session"] != self._session
            valid_s = min(max(0, int(status["valid_s"])), 900) if twin else 0
        except (ValueError, TypeError, KeyError, RecursionError, OverflowError):
            twin = False
        if twin:  # It is answered at once only the first time, or the two would never stop.
            self._changed |= not self.has_twin
            self._twin_at = time.monotonic() + valid_s
        else:
            self._beat_at = min(self._beat_at, time.monotonic() + 1 - self._beat_s)

    def _changes(self, state: UnitState, now: float) -> list[Message]:
        wanted = dict(map(self._section, state.sections))
        wanted.update(map(self._equipment, state.logic.equipment if state.logic else ()))
        for alarm in state.alarms:
            topic = self._tree.topic(topics.ALARMS, topics.level(alarm.id))
            wanted[topic] = encode({key: getattr(alarm, key) for key in _ALARM})
        changes = {topic: b"" for topic in self._held if topic not in wanted}
        changes |= {topic: data for topic, data in wanted.items() if self._held.get(topic) != data}
        self._held = dict(wanted)
        if now >= self._seen_at + _BEATS_SEEN * self._beat_s:
            self._seen_at = now
            unit = {"name": self._tree.unit, "site": state.site, "image": state.image}
            unit |= {"unit": state.unit} if state.unit else {}
            changes[self._tree.topic(topics.UNIT)] = encode(
                unit | {"version": __version__, "seen_ms": state.time_ms}
            )
        return [Message(topic, data, retain=True) for topic, data in changes.items()]

    def _section(self, section: SectionState) -> tuple[str, bytes]:
        topic = self._tree.topic(topics.SECTIONS, topics.level(section.name))
        keys = _SECTION + _SWEEP + ("shared_with",) * bool(section.shared_with)
        return topic, encode({key: getattr(section, key) for key in keys})

    def _equipment(self, each: Equipment) -> tuple[str, bytes]:
        return self._tree.topic(topics.EQUIPMENT, topics.level(each.name)), encode(vars(each))

    def _status(self, state: UnitState) -> dict[str, Any]:
        status: dict[str, Any] = {
            "online": True,
            "session": self._session,
            "valid_s": BEATS_VALID * self._beat_s,
            "duplicate": self.has_twin,
            "sections": {each.name: each.state for each in state.sections},
            "alarms": {each.id: each.severity for each in state.alarms},
        }
        for link in (each for each in state.devices if each.kind == LINK):
            ends = status.setdefault("links", {}).setdefault(link.neighbour, {})
            ends[link.channel] = {"heard": link.heard, "key": link.key, "dropped": link.dropped}
        if state.interlocking:
            status["interlocking"] = asdict(state.interlocking)
        if state.logic:
            status["logic"] = state.logic.condition
            status["equipment"] = {each.name: each.state for each in state.logic.equipment}
        return status

    def _beat(self, status: dict[str, Any], state: UnitState) -> Message:
        when = {"time_ms": state.time_ms, "time_trusted": state.time_trusted}
        payload = encode(status | when | {"last_event": state.last_event})
        return Message(self._tree.topic(topics.STATUS), payload, True, status["valid_s"])

    def _diagnose(self, now: float) -> None:
        twin = (
            f"another unit also publishes as {self._tree.unit!r};"
            " give each a name of its own, as `unit` under [mqtt] in supervisor.toml"
        )
        deaf = (
            f"the broker doesn't let this unit read {self._tree.topic('#')},"
            " so old alarms there can't be cleared; check its access list"
        )
        unheard = not self._echoed and now >= self._began + BEATS_VALID * self._beat_s
        self._troubles.set("retained", twin if self.has_twin else deaf if unheard else "")
