"""Keeps a line open to each channel's console: by its socket, a serial device or a relay."""

from __future__ import annotations

import asyncio
import contextlib
import json
import os
import socket
from collections.abc import AsyncGenerator, Callable
from functools import partial
from typing import TYPE_CHECKING

from trackproof.ports.serial_line import SerialLine
from trackproof.service import ServiceError
from trackproof.service.folder import LETTERS
from trackproof.supervisor.consoles import keyed
from trackproof.supervisor.consoles.keyed import ForgedError, KeyedLine, LineError
from trackproof.supervisor.consoles.local import NotRunningError, console_entry, open_console

if TYPE_CHECKING:
    from trackproof.service.versions import Version
    from trackproof.supervisor.consoles.settings import ConsoleSettings, Route
    from trackproof.supervisor.core import Supervisor
    from trackproof.supervisor.home import Home

RETRY_S = 0.25
PING_S = 1.0
LATE_S = 3.0  # No echo of a later ping within this long, and what the relay says is too old.
_POLL_S = 0.02

Chunks = AsyncGenerator[bytes, None]


class Consoles:
    def __init__(self, home: Home, version: Version, settings: ConsoleSettings) -> None:
        """Raises ServiceError if the settings don't suit the wiring."""
        self._home = home
        self._version = version
        self._entries = [console_entry(version, channel) for channel in (0, 1)]
        self._routes = (settings.A, settings.B)
        self._senders: dict[int, Callable[[bytes], None]] = {}
        self._serial: dict[int, SerialLine] = {}
        for channel, route in enumerate(self._routes):
            if route and (cause := self._objection(channel, route)):
                raise ServiceError(f"{home.settings}: consoles.{LETTERS[channel]}: {cause}")

    def send(self, channel: int, data: bytes) -> None:
        if sender := self._senders.get(channel):
            sender(data)

    async def run(self, supervisor: Supervisor) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                for channel in (0, 1):
                    tasks.create_task(self._keep(channel, supervisor))
        finally:
            while self._serial:
                await asyncio.to_thread(self._serial.popitem()[1].close)

    def _objection(self, channel: int, route: Route) -> str:
        is_serial = self._entries[channel]["kind"] == "serial"
        if is_serial != bool(route.device):
            has, key = ("a serial line", "device") if is_serial else ("a socket", "host")
            return f"the wiring makes this console {has}, so give {key}"
        # Holding a channel's own device would keep it off that line at its next start.
        folder, (first, second) = self._home.unit.path, self._version.computers
        ours = os.path.realpath(folder / route.device)
        for name, entry in json.loads(self._version.ports)["ports"].items():
            its_far_end = first != second and entry == self._entries[channel]
            same = entry["kind"] == "serial" and os.path.realpath(folder / entry["address"]) == ours
            if same and not its_far_end:
                return f"{route.device} is the unit's own port {name}; use an adapter of its own"
        return ""

    async def _keep(self, channel: int, supervisor: Supervisor) -> None:
        name, route = f"console {LETTERS[channel]}", self._routes[channel]
        while True:
            if not route:
                chunks = self._by_socket(channel)
            else:
                chunks = (self._by_relay if route.host else self._by_serial)(channel, route)
            try:
                async with contextlib.aclosing(chunks):
                    first = await anext(chunks)
                    supervisor.troubles.pop(name, None)
                    supervisor.feed(channel, first)
                    async for data in chunks:
                        supervisor.feed(channel, data)
                        await asyncio.sleep(0)  # A backlog is read without a pause otherwise.
            except (OSError, ServiceError) as error:
                supervisor.troubles[name] = str(error)
            finally:
                self._senders.pop(channel, None)
            await asyncio.sleep(RETRY_S * (2 if route else 1))

    async def _by_socket(self, channel: int) -> Chunks:
        try:
            reader, writer = await open_console(self._home.unit, self._entries[channel], channel)
        except NotRunningError as error:
            raise LineError(f"{error}{self._if_elsewhere(channel)}") from None
        try:
            self._senders[channel] = partial(_write, writer)
            with contextlib.suppress(ConnectionError):
                while data := await reader.read(keyed.DATA_MAX):
                    yield data
            raise LineError(f"channel {LETTERS[channel]} closed its console")
        finally:
            writer.transport.abort()

    def _if_elsewhere(self, channel: int) -> str:
        computers, letter = self._version.computers, LETTERS[channel]
        if computers[0] == computers[1] or self._routes[1 - channel]:
            return ""
        return (
            f". If this isn't {computers[channel]}, run `trackproof relay` there, and put"
            f' {letter} = {{ host = "ITS ADDRESS" }} under [consoles] in {self._home.settings}'
        )

    async def _by_serial(self, channel: int, route: Route) -> Chunks:
        entry, device = self._entries[channel], str(self._home.unit.path / route.device)
        if channel not in self._serial:  # It opens itself again whenever it is lost.
            settings = (entry[key] for key in ("baud", "parity", "stop_bits"))
            self._serial[channel] = SerialLine(device, *settings)
        line = self._serial[channel]
        self._senders[channel] = line.write
        if await asyncio.to_thread(line.settle, LATE_S) and not line.trouble:
            yield b""
            while not line.trouble:
                await asyncio.sleep(_POLL_S)
                if data := line.read():
                    yield data
        raise LineError(f"{device}: {line.trouble or 'it is slow to open'}")

    async def _by_relay(self, channel: int, route: Route) -> Chunks:
        key = await asyncio.to_thread(keyed.read_key, self._home.unit)
        try:
            reader, writer = await _call(route)
            try:
                async with asyncio.timeout(LATE_S):
                    line = await KeyedLine.greet(reader, writer, key, True)
                line.send(keyed.OPEN, LETTERS[channel].encode())
                self._senders[channel] = partial(line.send, keyed.DATA)
                async with contextlib.aclosing(_listen(line)) as chunks:
                    async for data in chunks:
                        yield data
            finally:
                writer.transport.abort()
        except OSError as error:
            raise LineError(
                f"the relay at {route.host}, port {route.port}: {_why(error)}"
            ) from None


def _write(writer: asyncio.StreamWriter, data: bytes) -> None:
    if keyed.has_room(writer):
        writer.write(data)


async def _call(route: Route) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
    # A look-up can't be cancelled, so with a timeout they would pile up in the loop's threads.
    try:
        found = await asyncio.get_running_loop().getaddrinfo(
            route.host, route.port, type=socket.SOCK_STREAM
        )
    except (socket.gaierror, UnicodeError):
        raise LineError("no computer of that name is known") from None
    *others, last = (str(each[4][0]) for each in found)
    for address in others:
        with contextlib.suppress(OSError):
            return await asyncio.wait_for(asyncio.open_connection(address, route.port), LATE_S)
    return await asyncio.wait_for(asyncio.open_connection(last, route.port), LATE_S)


async def _listen(line: KeyedLine) -> Chunks:
    """The relay echoes each ping among its data, which bounds that data's age."""
    loop = asyncio.get_running_loop()
    proved_s, pinged_s = loop.time(), None
    while True:
        if pinged_s is None and loop.time() - proved_s >= PING_S:
            pinged_s = loop.time()
            line.send(keyed.PING)
        async with asyncio.timeout_at(proved_s + PING_S + LATE_S):
            kind, data = await line.receive()
        if kind == keyed.DATA and data:
            yield data
        elif kind == keyed.PING and pinged_s is not None:
            proved_s, pinged_s = pinged_s, None
        elif kind == keyed.TROUBLE:
            raise LineError(data.decode(errors="replace"))


def _why(error: OSError) -> str:
    if isinstance(error, ForgedError):
        return (
            f"{error}; give both computers the same keys, run `sudo trackproof relay --make-key`"
            " on each, and restart the relay"
        )
    if isinstance(error, ConnectionRefusedError):
        return "nothing listens there; start `trackproof relay --listen ADDRESS` on that computer"
    if isinstance(error, TimeoutError):
        return "it doesn't answer in time; check that computer and the network"
    return os.strerror(error.errno) if error.errno else str(error)
