"""Serves a world's lines on pseudo-terminals and sockets, to whatever opens them. Unix only."""

from __future__ import annotations

import asyncio
import contextlib
import socket
import struct
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import AsyncExitStack
from pathlib import Path

from trackproof.ports.local_line import listen
from trackproof_hil.rigs.modbus_server import serve_board
from trackproof_hil.rigs.terminals import RealTime, Terminal
from trackproof_profiles.wiring.model import LOCAL, SERIAL, TCP, Line
from trackproof_sim.condition import Condition
from trackproof_sim.lines.wire import Cable, Sink
from trackproof_sim.world import World

LOOPBACK = "127.0.0.1"
_CALLERS_MAX = 8


class End(ABC):
    """Where a channel finds one of its lines. The address stays the same through unplugging."""

    kind: str
    address: str

    def __init__(self, time: RealTime, cable: Cable) -> None:
        self.heard = False
        self.tap: Sink = lambda data: None  # Given all that comes, even before time 0.
        self.plugged_in = False
        self._time = time
        self._send = cable.from_channel.send
        cable.to_channel.sink = self._write

    def plug(self, plugged_in: bool) -> None:
        if plugged_in != self.plugged_in:
            (self._plug_in if plugged_in else self._pull_out)()
            self.plugged_in = plugged_in

    def follow(self, unplugged: Condition) -> None:
        unplugged.listeners.append(lambda: self.plug(not unplugged.holds))
        self.plug(not unplugged.holds)

    def close(self) -> None:
        self.plug(False)

    def _note(self, data: bytes) -> None:
        self.heard = True
        self.tap(data)

    @abstractmethod
    def _plug_in(self) -> None: ...

    @abstractmethod
    def _pull_out(self) -> None: ...

    @abstractmethod
    def _write(self, data: bytes) -> None: ...


class _SerialEnd(End):
    """A link to a pseudo-terminal, as udev makes for an adapter."""

    kind = SERIAL

    def __init__(self, time: RealTime, cable: Cable, path: Path) -> None:
        super().__init__(time, cable)
        self.address = str(path)
        self._path = path

    def _plug_in(self) -> None:
        self._terminal = Terminal(self._time, self._send)
        self._terminal.tap = self._note
        if self._path.is_symlink():  # An earlier run was killed.
            self._path.unlink()
        self._path.symlink_to(self._terminal.device)

    def _pull_out(self) -> None:
        self._path.unlink(missing_ok=True)
        self._terminal.close()

    def _write(self, data: bytes) -> None:
        if self.plugged_in:
            self._terminal.write(data)


class LocalEnd(End):
    """A Unix socket. What the world sends goes to whoever last called or spoke."""

    kind = LOCAL

    def __init__(self, time: RealTime, cable: Cable, path: Path) -> None:
        super().__init__(time, cable)
        self.address = str(path)
        self._callers: list[socket.socket] = []
        self._loop = asyncio.get_running_loop()

    def _listen(self) -> socket.socket:
        return listen(Path(self.address))

    def _plug_in(self) -> None:
        self._listener = self._listen()
        self._loop.add_reader(self._listener, self._accept)

    def _pull_out(self) -> None:
        self._loop.remove_reader(self._listener)
        self._listener.close()
        if self.kind == LOCAL:
            Path(self.address).unlink(missing_ok=True)
        while self._callers:
            self._hang_up(self._callers[0])

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            caller, _ = self._listener.accept()
            caller.setblocking(False)
            self._callers.append(caller)
            self._loop.add_reader(caller, self._read, caller)
            if len(self._callers) > _CALLERS_MAX:
                self._hang_up(self._callers[0])

    def _hang_up(self, caller: socket.socket) -> None:
        if caller in self._callers:
            self._callers.remove(caller)
            self._loop.remove_reader(caller)
            caller.close()

    def _read(self, caller: socket.socket) -> None:
        try:
            data = caller.recv(65536)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self._hear(caller, data)
        else:
            self._hang_up(caller)

    def _hear(self, caller: socket.socket, data: bytes) -> None:
        self._callers.sort(key=lambda each: each is caller)
        self._note(data)
        self._time.enter(self._send, data)

    def _write(self, data: bytes) -> None:
        if self._callers:
            with contextlib.suppress(OSError):  # Nobody is reading, so the bytes are lost.
                self._callers[-1].send(data)


class TcpEnd(LocalEnd):
    kind = TCP

    def __init__(self, time: RealTime, cable: Cable, path: Path) -> None:
        super().__init__(time, cable, path)
        # This one never listens. It keeps the port from others while the line is unplugged.
        self._holder = _bound(0)
        self.address = f"{LOOPBACK}:{self._holder.getsockname()[1]}"

    def close(self) -> None:
        super().close()
        self._holder.close()

    def _listen(self) -> socket.socket:
        listener = _bound(self._holder.getsockname()[1])
        # Each connection inherits these two.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        listener.listen()
        listener.setblocking(False)
        return listener


def _bound(port: int) -> socket.socket:
    bound = socket.socket()
    bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    if sys.platform != "linux":
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
    bound.bind((LOOPBACK, port))
    return bound


def open_end(stack: AsyncExitStack, time: RealTime, kind: str, path: Path, cable: Cable) -> End:
    """A line that is neither serial nor TCP is put on a Unix socket, where the rig listens."""
    end = {SERIAL: _SerialEnd, TCP: TcpEnd}.get(kind, LocalEnd)(time, cable, path)
    stack.callback(end.close)
    end.plug(True)
    return end


async def serve_lines(
    stack: AsyncExitStack,
    time: RealTime,
    world: World,
    unit: int,
    folder: Path,
    lines: Iterable[Line],
) -> dict[str, End]:
    """By the lines' names, which their links and sockets in `folder` have too."""
    ends = {}
    for line in lines:
        carrier = world.carriers[unit][line]
        ends[line.name] = open_end(stack, time, line.kind, folder / line.name, carrier.cable)
        ends[line.name].follow(carrier.unplugged)
    for board in world.design.units[unit].wiring.boards():
        if board.line.name in ends and board.line.kind in (SERIAL, TCP):
            await serve_board(stack, time, world.wired_boards[board])
    return ends
