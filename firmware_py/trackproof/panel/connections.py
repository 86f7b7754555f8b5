"""Accepts connections for uvicorn's HTTP protocol, and bounds how many there are and how idle.

uvicorn's own server keeps a silent connection for ever, and so would let a stranger use up the
descriptors that the log needs. It also takes over the signals, and waits for streams to end.
"""

from __future__ import annotations

import asyncio
import contextlib
import socket
import ssl
import time
from collections import Counter
from dataclasses import dataclass

import uvicorn
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.server import ServerState

CONNECTIONS_MAX = 700  # A process may usually have 1,024 descriptors.
PATIENCE_S = 20.0  # For a whole request to come, or for a client to take some of an answer.
_SEND_BUFFER = 32_768  # What waits in a buffer grows stale, so there is little room in it.


@dataclass(eq=False)
class _Connection:
    socket: socket.socket
    address: str
    awaited_since: float | None  # None while the next move is ours.
    opening: asyncio.Task[None] | None = None
    transport: asyncio.Transport | None = None

    def drop(self) -> None:
        if self.transport:
            self.transport.abort()
        else:
            with contextlib.suppress(OSError):  # Its handshake then fails, and closes it.
                self.socket.shutdown(socket.SHUT_RDWR)


class Connections:
    def __init__(self, app: ASGIApp, tls: ssl.SSLContext | None) -> None:
        self._app = app
        self._tls = tls
        self._open: set[_Connection] = set()
        self._state = ServerState()
        self._config = uvicorn.Config(
            self._serve,
            interface="asgi3",
            http="h11",
            ws="none",
            lifespan="off",
            proxy_headers=False,
            timeout_keep_alive=15,
            log_config=None,
            log_level="error",  # A stranger's bad requests must not fill the journal.
            access_log=False,
        )

    def __len__(self) -> int:
        return len(self._open)

    async def run(self, listener: socket.socket) -> None:
        loop = asyncio.get_running_loop()
        loop.add_reader(listener, self._accept, listener)
        try:
            while True:
                await asyncio.sleep(min(1, PATIENCE_S))
                self._forget_closed()
                late = time.monotonic() - PATIENCE_S
                for each in [c for c in self._open if c.awaited_since and c.awaited_since < late]:
                    each.drop()
                loop.add_reader(listener, self._accept, listener)
        finally:
            loop.remove_reader(listener)
            await self._close()

    def _accept(self, listener: socket.socket) -> None:
        try:
            accepted, address = listener.accept()
        except (BlockingIOError, ConnectionError):
            return
        except OSError:  # Out of descriptors. `run` tries again.
            asyncio.get_running_loop().remove_reader(listener)
            return
        if not self._make_room():
            accepted.close()
            return
        connection = _Connection(accepted, address[0], time.monotonic())
        connection.opening = asyncio.create_task(self._shake_hands(connection))
        self._open.add(connection)

    def _make_room(self) -> bool:
        """When it is full, the address with the most idle connections loses its oldest."""
        if len(self._open) >= CONNECTIONS_MAX:
            self._forget_closed()
        if len(self._open) < CONNECTIONS_MAX:
            return True
        idle = [each for each in self._open if each.awaited_since]
        if not idle:
            return False
        held = Counter(each.address for each in idle)
        oldest = min(idle, key=lambda each: (-held[each.address], each.awaited_since))
        oldest.drop()
        self._open.remove(oldest)
        return True

    def _forget_closed(self) -> None:
        self._open = {each for each in self._open if each.socket.fileno() >= 0}

    async def _shake_hands(self, connection: _Connection) -> None:
        def protocol() -> asyncio.Protocol:
            return H11Protocol(self._config, self._state, {"connection": connection})

        loop, accepted = asyncio.get_running_loop(), connection.socket
        try:
            accepted.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            accepted.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER)
            transport, _ = await loop.connect_accepted_socket(protocol, accepted, ssl=self._tls)
        except OSError:  # Such as a browser that doesn't yet trust the certificate.
            self._open.discard(connection)
            asyncio.get_running_loop().call_soon(accepted.close)
        else:
            transport.set_write_buffer_limits(_SEND_BUFFER)
            connection.transport = transport

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection: _Connection = scope["state"]["connection"]

        async def receive_watched() -> Message:
            message = await receive()
            if message["type"] == "http.request" and not message.get("more_body"):
                connection.awaited_since = None
            return message

        async def send_watched(message: Message) -> None:
            connection.awaited_since = time.monotonic()
            await send(message)
            if message["type"] == "http.response.start" or message.get("more_body"):
                connection.awaited_since = None

        await self._app(scope, receive_watched, send_watched)

    async def _close(self) -> None:
        """A stream ends when it sees its connection go. What is slower is cancelled."""
        for each in self._open:
            each.drop()
        tasks = {each.opening for each in self._open if each.opening} | self._state.tasks
        if tasks:
            _, slow = await asyncio.wait(tasks, timeout=0.5)
            for task in slow:
                task.cancel()
            await asyncio.gather(*slow, return_exceptions=True)
        for each in self._open:  # One may have finished its handshake meanwhile.
            each.drop()
        await asyncio.sleep(0)
