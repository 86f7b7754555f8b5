"""The state as server-sent events. It is encoded once, and each client gets only the newest."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Callable
from dataclasses import replace

from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from trackproof.panel.answers import RefusedError, encode
from trackproof.supervisor.state import UnitState

VIEWERS_MAX = 250
CLIENTS_MAX = 300  # So viewers can't take a signaller's place.
_LOOK_S = 0.2
_LOOKS_PER_BEAT = 2


class Broadcast:
    def __init__(self, state: Callable[[], UnitState]) -> None:
        self.clients = 0
        self._state = state
        self._sent: UnitState | None = None
        self._frame = b""
        self._replaced = asyncio.Event()

    async def run(self) -> None:
        quiet = 0
        while True:
            await asyncio.sleep(_LOOK_S)
            if not self.clients:
                self._sent = None
                continue
            state, quiet = self._state(), quiet + 1
            same = self._sent and replace(self._sent, time_ms=state.time_ms) == state
            if not same or quiet >= _LOOKS_PER_BEAT:
                self._publish(state)
                quiet = 0

    async def frames(self, allowed: Callable[[], bool]) -> AsyncIterator[bytes]:
        if not self._sent:
            self._publish(self._state())
        retry = b"retry: 1000\n"
        while allowed():
            replaced = self._replaced
            yield retry + self._frame
            retry = b""
            await replaced.wait()

    def _publish(self, state: UnitState) -> None:
        self._sent, self._frame = state, b"event: state\ndata: %s\n\n" % encode(state)
        self._replaced.set()
        self._replaced = asyncio.Event()


class Stream(StreamingResponse):
    media_type = "text/event-stream"

    def __init__(self, broadcast: Broadcast, viewer: bool, allowed: Callable[[], bool]) -> None:
        super().__init__(broadcast.frames(allowed), headers={"x-accel-buffering": "no"})
        self._broadcast = broadcast
        self._limit = VIEWERS_MAX if viewer else CLIENTS_MAX

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._broadcast.clients >= self._limit:
            raise RefusedError(503, "too many panels are open; close one, or try again later", 5)
        self._broadcast.clients += 1
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._broadcast.clients -= 1
