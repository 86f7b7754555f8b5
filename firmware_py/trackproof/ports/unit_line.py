"""TCP between two units. One end calls and greets, and the other listens for that greeting.

Both send in every cycle, so a connection that falls silent is reset, with all that it holds.
The greeting is no secret. It tells the neighbour from a stray caller; the link's MAC does the rest.
"""

from __future__ import annotations

import contextlib
import logging
import socket
import time

from trackproof.ports.tcp_line import CLOSED, TcpLine
from trackproof.ports.two_ends import Route, TwoEnds, in_words

WAITING_MAX = 32  # Callers that have yet to greet. A new one takes the oldest one's place.
SNUBS_MAX = 3  # So many are no chance.
_LOOK_S = 0.01
_CALLS_MAX, _LOOKS_PER_CALL = 20, 5
_ALONE_S = 1.0  # How long a listener waits before it says that nobody calls.
_log = logging.getLogger("trackproof.ports")


class _UnitLine(TcpLine):
    _retry_s = 0.05  # The time to reconnect counts as part of an outage.
    _read_max = 1 << 14

    def __init__(
        self, address: str, listen: str, greeting: str, patience_ms: int, label: str = ""
    ) -> None:
        self._ends = TwoEnds(address, listen)
        self._greeting = greeting.encode() + b"\n"
        self._told: set[str] = set()
        super().__init__(address, patience_ms, label)

    def _shut(self, handle: socket.socket) -> None:
        handle.close()
        if self._answered:
            self._ends.confirm()

    def _tell(self, what: str, example: str = "") -> None:
        """Each is logged only once, so that the far end can't fill the log."""
        if what not in self._told:
            self._told.add(what)
            _log.warning("%s: %s%s", self.label, what, example)


class UnitCaller(_UnitLine):
    snubs = 0  # Calls in a row that were hung up on before a word was said.

    def _lose(self, error: OSError) -> None:
        hung_up = isinstance(error, ConnectionError) or str(error) == CLOSED
        self.snubs = self.snubs + 1 if hung_up and not self._answered else 0
        super()._lose(error)

    def _shut(self, handle: socket.socket) -> None:
        super()._shut(handle)
        if self.snubs >= SNUBS_MAX:
            self._tell("the far end hangs up at once: it expects another host, unit or channel")

    def _connect(self) -> socket.socket:
        """The kernel would repeat a lost call only after 1 s, so new ones overlap the old."""
        route = self._ends.route()
        calls: list[socket.socket] = []
        try:
            for look in range(_CALLS_MAX * _LOOKS_PER_CALL):
                if not look % _LOOKS_PER_CALL:
                    calls.append(socket.socket(route.family))
                    _dial(calls[-1], route)
                for call in calls:
                    with contextlib.suppress(BlockingIOError):
                        call.send(self._greeting)
                        if call.getsockname() == call.getpeername():
                            raise OSError("nothing listens there")  # TCP has joined it to itself.
                        calls.remove(call)
                        return call
                if self._closed.wait(_LOOK_S):
                    break
        finally:
            for call in calls:
                call.close()
        raise OSError("it doesn't answer")


def _dial(call: socket.socket, route: Route) -> None:
    call.setblocking(False)
    call.bind((route.own[0], 0, *route.own[2:]))  # The listener knows us by our host.
    with contextlib.suppress(BlockingIOError):
        call.connect(route.peer)


class UnitListener(_UnitLine):
    """It listens only while it has no connection, so nobody can disturb the one that it has."""

    dropped = 0  # Callers that were turned away.

    def close(self) -> None:
        super().close()
        self._keeper.join(_ALONE_S)

    def _connect(self) -> socket.socket:
        route = self._ends.route()
        waiting: list[socket.socket] = []
        began = time.monotonic()
        try:
            with socket.create_server(route.own, family=route.family) as listener:
                listener.setblocking(False)
                self._tried.set()
                while not self._closed.wait(_LOOK_S) and self._ends.route() == route:
                    if neighbour := self._sift(listener, route.peer[0], waiting):
                        return neighbour
                    if time.monotonic() - began > _ALONE_S:
                        self._complain("waits", f"no call has come to {in_words(route.own)}")
        finally:
            for caller in waiting:
                caller.close()
        self.trouble = self.trouble or "it has stopped listening"  # So that nothing is logged.
        raise OSError(self.trouble)

    def _sift(
        self, listener: socket.socket, host: str, waiting: list[socket.socket]
    ) -> socket.socket | None:
        """Takes in new callers, and returns one that has greeted."""
        with contextlib.suppress(OSError):
            for _ in range(WAITING_MAX):
                caller, origin = listener.accept()
                caller.setblocking(False)
                waiting.append(caller)
                if origin[0] != host:
                    self._turn_away(caller, waiting)
                    self._tell(f"hangs up on calls that are not from {host}", f", as {origin[0]}'s")
        for caller in waiting[::-1]:
            try:
                said = caller.recv(len(self._greeting), socket.MSG_PEEK)
                if said == self._greeting:
                    caller.recv(len(said))
                    waiting.remove(caller)
                    return caller
            except BlockingIOError:
                continue
            except OSError:
                said = b""
            if not said or not self._greeting.startswith(said):
                self._turn_away(caller, waiting)
                if said[:-2] == self._greeting[:-2]:  # It ends with the channel's letter.
                    self._tell("hangs up on the neighbour's other channel: join A to A, and B to B")
                elif said:
                    self._tell("hangs up on calls that are not for this link")
        for caller in waiting[:-WAITING_MAX]:
            self._turn_away(caller, waiting)
        return None

    def _turn_away(self, caller: socket.socket, waiting: list[socket.socket]) -> None:
        waiting.remove(caller)
        caller.close()
        self.dropped += 1
