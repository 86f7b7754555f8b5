"""Serves a unit's links and paths on loopback sockets. Unix only.

Each real socket leads to the rig, and never straight to another unit, so that all goes through the
world's network and meets its faults.
"""

from __future__ import annotations

import asyncio
import contextlib
import socket
import struct
from contextlib import AsyncExitStack
from pathlib import Path

from trackproof_hil.rigs.live_lines import LOOPBACK, End, TcpEnd
from trackproof_hil.rigs.terminals import RealTime
from trackproof_profiles.wiring.model import UDP, UNIT_TCP
from trackproof_profiles.wiring.port_file import Entry, port_entries
from trackproof_sim.lines.wire import Cable
from trackproof_sim.world import World

_UNITS_HOST = "127.0.0.2"
_CALL_AGAIN_S = 0.02
_READ_MAX = 65536

Address = tuple[str, int]


def _bound(kind: int, address: Address = (LOOPBACK, 0)) -> socket.socket:
    with contextlib.ExitStack() as undo:
        bound = undo.enter_context(socket.socket(type=kind))
        bound.setblocking(False)
        bound.bind(address)
        undo.pop_all()
    return bound


def _beside(ours: socket.socket) -> Address:
    """A free address for the unit to listen at.

    Where loopback has several hosts it is our own port on another, which is then given to nobody
    else, even while the unit is off.
    """
    try:
        probe = _bound(ours.type, (_UNITS_HOST, ours.getsockname()[1]))
    except OSError:
        probe = _bound(ours.type)
    with probe:
        host, port = probe.getsockname()
        return host, port


def _text(address: Address) -> str:
    return f"{address[0]}:{address[1]}"


class _Facing(End):
    """The rig has `address`, and the unit listens at `theirs`."""

    def __init__(self, time: RealTime, cable: Cable, kind: int) -> None:
        super().__init__(time, cable)
        self._loop = asyncio.get_running_loop()
        self._socket = _bound(kind)
        self.address = _text(self._socket.getsockname())
        self.theirs = _beside(self._socket)

    def close(self) -> None:
        super().close()
        self._socket.close()


class _DatagramEnd(_Facing):
    kind = UDP

    def __init__(self, time: RealTime, cable: Cable) -> None:
        super().__init__(time, cable, socket.SOCK_DGRAM)
        self._socket.connect(self.theirs)
        self._loop.add_reader(self._socket, self._read)

    def close(self) -> None:
        self._loop.remove_reader(self._socket)
        super().close()

    def _plug_in(self) -> None:
        """A datagram that is lost on the way leaves no trace at either socket."""

    _pull_out = _plug_in

    def _read(self) -> None:
        with contextlib.suppress(OSError):  # Perhaps only the news that the unit is off.
            data = self._socket.recv(_READ_MAX)
            self._note(data)
            self._time.enter(self._send, data)

    def _write(self, data: bytes) -> None:
        with contextlib.suppress(OSError):
            self._socket.send(data)


class _CallingEnd(_Facing):
    """For a unit that listens."""

    kind = UNIT_TCP

    def __init__(self, time: RealTime, cable: Cable, greeting: bytes) -> None:
        super().__init__(time, cable, socket.SOCK_STREAM)
        self._greeting = greeting
        self._connection: socket.socket | None = None

    def _plug_in(self) -> None:
        self._calls = self._loop.create_task(self._keep_calling())

    def _pull_out(self) -> None:
        self._calls.cancel()

    async def _keep_calling(self) -> None:
        while True:
            with contextlib.suppress(OSError), _bound(socket.SOCK_STREAM) as connection:
                await self._converse(connection)
            await asyncio.sleep(_CALL_AGAIN_S)

    async def _converse(self, connection: socket.socket) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        await self._loop.sock_connect(connection, self.theirs)
        connection.send(self._greeting)
        self._connection = connection
        while data := await self._loop.sock_recv(connection, _READ_MAX):
            self._note(data)
            self._time.enter(self._send, data)

    def _write(self, data: bytes) -> None:
        if self._connection:
            with contextlib.suppress(OSError):  # It has been closed, or nobody is reading.
                self._connection.send(data)


class _CalledEnd(TcpEnd):
    """For a unit that calls. Its greeting goes no further."""

    def __init__(self, time: RealTime, cable: Cable, greeting: bytes) -> None:
        super().__init__(time, cable, Path())
        self.theirs = _beside(self._holder)
        self._greeting_size = len(greeting)
        self._unsaid: dict[socket.socket, int] = {}

    def _hang_up(self, caller: socket.socket) -> None:
        self._unsaid.pop(caller, None)
        super()._hang_up(caller)

    def _hear(self, caller: socket.socket, data: bytes) -> None:
        unsaid = self._unsaid.get(caller, self._greeting_size)
        self._unsaid[caller] = max(0, unsaid - len(data))
        if data[unsaid:]:
            super()._hear(caller, data[unsaid:])


def serve_network(
    stack: AsyncExitStack, time: RealTime, world: World, unit: int
) -> dict[str, Entry]:
    """Returns those lines' entries for `ports.json`, with none of the wiring file's addresses."""
    planned, entries = port_entries(world.design.units[unit].wiring), {}
    for line, carrier in world.network.carriers[unit].items():
        entry = planned[line.name]
        end: _Facing | _CalledEnd
        if line.kind == UDP:
            end = _DatagramEnd(time, carrier.cable)
        else:
            make = _CallingEnd if entry["listens"] else _CalledEnd
            end = make(time, carrier.cable, entry["greeting"].encode() + b"\n")
        stack.callback(end.close)
        end.follow(carrier.unplugged)
        entries[line.name] = entry | {"address": end.address, "listen": _text(end.theirs)}
    return entries
