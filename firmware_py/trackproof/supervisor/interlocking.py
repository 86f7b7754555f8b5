"""The connection to the interlocking: how it stands, why it isn't up, and what to log."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from trackproof.link.frame import Frame
from trackproof.link.messages import TOTAL_MASK
from trackproof.link.sci_health import CAUSES
from trackproof.supervisor import events
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.drop_log import DropLog
from trackproof.supervisor.events import Emit, Event
from trackproof.supervisor.plant import Plant
from trackproof.supervisor.sci_view import ConnectionView, SigningView
from trackproof.supervisor.state import ESTABLISHED, UNKNOWN, InterlockingState, PathState

CONNECTING, INITIALISING, SUSPENDED = "connecting", "initialising", "suspended"
_LASTS_MS = 1000  # A path's first datagram, and a refusal's remedy, come within this time.
_RECENT_MS = 5000  # An interlocking tries again within this time.
_CONNECTS_MS = 3000  # The steps of a connection that is made in this time aren't logged.
_DROPS = {  # The surest sign is first.
    "safety_code": "its datagrams have the wrong safety code",
    "address": "its datagrams have other RaSTA IDs",
    "check_code": "its datagrams have the wrong check code",
    "length": "its datagrams have the wrong length",
    "stranger": "datagrams come, but from another address",
}
_STAGES = {
    "not ready": "the unit is not ready",
    "suspended": "it is released for maintenance, or the unit is unavailable",
    "version unequal": "the two ends have different PDI versions",
    "initialising": "the unit is sending its states",
}


@dataclass
class Path:
    name: str
    heard: bool | None = None
    silent_since: Stamp | None = None
    logged_silent: bool = False


class Interlocking:
    def __init__(self, plant: Plant, emit: Emit, memo: Any) -> None:
        self.name = plant.outside.interlocking
        self.subject = f"interlocking {self.name}"
        self.paths = [Path(plant.lines[line]) for line in plant.outside.paths]
        self.stage, self.detail = UNKNOWN, ""
        self.cause = ""  # Of its not being established, as a word.
        self.since: Stamp | None = None  # When it came to be established, or not.
        self.lost: tuple[Stamp, str] | None = None  # When it last was, and how.
        self._emit = emit
        self._drop_log = DropLog(emit, self.subject, "A")
        self._dropped = dict.fromkeys(CAUSES, 0)
        self._counters: dict[str, int] | None = None  # As channel A last gave them.
        self._rose: dict[str, Stamp] = {}
        self._refusal: tuple[str, Stamp] | None = None  # Channel B's, and when it began.
        self._told: set[tuple[str, str]] = set()  # So that trying again and again logs no more.
        if memo:
            self.stage, self.cause, self.detail, since, silent = memo
            self.since, self._told = since and Stamp(*since), {(self.stage, self.cause)}
            for path, logged in zip(self.paths, silent, strict=True):
                path.logged_silent = logged

    def memo(self) -> Any:
        silent = [path.logged_silent for path in self.paths]
        return self.stage, self.cause, self.detail, self.since, silent

    def hear(self, channel: int, frame: Frame, at: Stamp) -> None:
        if channel and (signing := SigningView.read(frame)):
            began = self._refusal[1] if self._refusal else at
            self._refusal = (signing.refusal, began) if signing.refusal else None
        elif not channel and (view := ConnectionView.read(frame)):
            self._count(view, at)
            self._follow(view, at)
            for path, said in zip(self.paths, view.paths, strict=False):
                self._path(path, said.working if self.stage != CONNECTING else None, at)

    def forget(self, channels: list[int], restarted: bool) -> None:
        self._refusal = None
        if 0 in channels:
            self.stage, self.cause, self.detail, self.since = UNKNOWN, "", "", None
            self._told.clear()
            self._counters = dict.fromkeys(CAUSES, 0) if restarted else self._counters
            for path in self.paths:
                path.heard = path.silent_since = None

    def state(self, now: Stamp, settled: bool) -> InterlockingState:
        dropped = dict(self._dropped)
        if not settled or self.stage == UNKNOWN:
            unknown = [PathState(path.name, None) for path in self.paths]
            return InterlockingState(self.name, UNKNOWN, "", None, unknown, dropped)
        paths = [PathState(path.name, path.heard) for path in self.paths]
        since_ms = now.date_of(self.since) if self.since else None
        return InterlockingState(self.name, self.stage, self.detail, since_ms, paths, dropped)

    def _count(self, view: ConnectionView, at: Stamp) -> None:
        for cause, old in (self._counters or view.drops).items():
            if added := (view.drops[cause] - old) & TOTAL_MASK:
                self._dropped[cause] += added
                self._rose[cause] = at
        self._counters = view.drops
        self._drop_log.note(self._dropped, at)

    def _follow(self, view: ConnectionView, at: Stamp) -> None:
        was_up = self.stage == ESTABLISHED
        self.stage, self.cause, self.detail = self._diagnose(view, at)
        if was_up != view.established or not self.since:
            self.since = at
            self._told.clear()
        elif at.since(self.since) < _CONNECTS_MS:
            return
        if was_up and not view.established:
            self.lost = at, self.detail
        if (self.stage, self.cause) not in self._told:
            self._told.add((self.stage, self.cause))
            word = f"lost, and {self.stage}" if was_up and not view.established else self.stage
            text = f"SCI-TDS is {word}" + f": {self.detail}" * bool(self.detail)
            data = {"state": self.stage, "detail": self.detail}
            self._emit(Event(at, events.LINK, self.subject, text, data))

    def _diagnose(self, view: ConnectionView, at: Stamp) -> tuple[str, str, str]:
        if view.established:
            self._rose.clear()
            return ESTABLISHED, "", ""
        if view.pdi != "disconnected":
            stage = SUSPENDED if view.pdi == "suspended" else INITIALISING
            if view.pdi in _STAGES:
                return stage, view.pdi, _STAGES[view.pdi]
            return stage, "unasked", "RaSTA is up, and the unit waits to be asked for its states"
        if self._refusal and at.since(self._refusal[1]) >= _LASTS_MS:
            return CONNECTING, "refusal", self._refusal[0]
        for cause, words in _DROPS.items():
            if cause in self._rose and at.since(self._rose[cause]) < _RECENT_MS:
                return CONNECTING, cause, words
        return CONNECTING, "silent", view.closure and f"RaSTA was {view.closure}"

    def _path(self, path: Path, working: bool | None, at: Stamp) -> None:
        """As a connection ends, both paths fall silent, and neither is to blame."""
        if working is False:
            path.silent_since = path.silent_since or at
            if at.since(path.silent_since) < _LASTS_MS:
                return
        else:
            path.silent_since = None
        path.heard = working
        if working == path.logged_silent:
            path.logged_silent = not working
            data = {"device": "path", "channel": "A", "fault": "silent", "present": not working}
            text = "answers again" if working else "is silent"
            self._emit(Event(at, events.FAULT, f"path {path.name}", text, data))
