"""Offers this computer's consoles to a supervisor on another. It passes bytes, and reads none."""

from __future__ import annotations

import asyncio
import contextlib
import os
import socket
import time
from collections.abc import Callable

from trackproof.service import ServiceError, versions
from trackproof.service.folder import LETTERS, StateFolder
from trackproof.supervisor.consoles import keyed
from trackproof.supervisor.consoles.keyed import KeyedLine
from trackproof.supervisor.consoles.local import console_entry, open_console

SILENT_S = 5.0
STRANGERS_MAX = 32
SUPERVISORS_MAX = 4
_GREETING_S = 3.0
_IDLE_S = 0.5
_REPEAT_S = 600
_NOTES_MAX = 64


class Relay:
    def __init__(
        self, folder: StateFolder, address: str, port: int, say: Callable[[str], None]
    ) -> None:
        """Listens from now on, or raises ServiceError."""
        versions.installed(folder)
        self._folder = folder
        self._key = keyed.read_key(folder)
        self._say = say
        self._said: dict[str, float] = {}
        self._strangers: list[asyncio.StreamWriter] = []
        self._supervisors: list[asyncio.StreamWriter] = []
        self._listener = _listen(address, port)
        self.port: int = self._listener.getsockname()[1]

    async def run(self) -> None:
        """Until cancelled."""
        async with asyncio.TaskGroup() as tasks:

            def admit(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
                _enrol(self._strangers, writer, STRANGERS_MAX)
                tasks.create_task(self._serve(reader, writer))

            with contextlib.closing(await asyncio.start_server(admit, sock=self._listener)):
                await asyncio.Future()

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        peer = (writer.get_extra_info("peername") or ["someone"])[0]
        try:
            async with asyncio.timeout(_GREETING_S):
                line = await KeyedLine.greet(reader, writer, self._key, False)
                line.send(keyed.DATA)  # From which a caller can tell that the keys differ.
                kind, letter = await line.receive()
            if kind == keyed.OPEN and letter in (b"A", b"B") and writer in self._strangers:
                self._strangers.remove(writer)
                _enrol(self._supervisors, writer, SUPERVISORS_MAX)
                await self._join(line, LETTERS.index(letter.decode()), peer)
        except keyed.ForgedError as error:
            self._note(f"{peer} is refused: {error}")
        except OSError:
            pass
        finally:
            for callers in (self._strangers, self._supervisors):
                if writer in callers:
                    callers.remove(writer)
            if writer.transport.get_write_buffer_size():
                writer.transport.abort()
            writer.close()

    async def _join(self, line: KeyedLine, channel: int, peer: str) -> None:
        try:
            version = await asyncio.to_thread(versions.installed, self._folder)
            entry = console_entry(version, channel)
            reader, writer = await open_console(self._folder, entry, channel)
        except (OSError, ServiceError) as error:
            self._note(str(error))
            line.send(keyed.TROUBLE, str(error).encode(errors="replace")[: keyed.DATA_MAX])
            return
        self._note(f"{peer} watches channel {LETTERS[channel]}")
        outward = asyncio.create_task(_pass_out(reader, line, channel))
        try:
            while not outward.done():
                async with asyncio.timeout(SILENT_S):
                    kind, data = await line.receive()
                if kind == keyed.PING:
                    line.send(keyed.PING)
                elif kind == keyed.DATA and keyed.has_room(writer):
                    writer.write(data)
        finally:
            outward.cancel()
            writer.transport.abort()

    def _note(self, text: str) -> None:
        """A caller that keeps trying fills no log."""
        now_s = time.monotonic()
        self._said = {said: at for said, at in self._said.items() if now_s - at < _REPEAT_S}
        if text not in self._said and len(self._said) < _NOTES_MAX:
            self._said[text] = now_s
            self._say(text)


async def _pass_out(console: asyncio.StreamReader, line: KeyedLine, channel: int) -> None:
    """What a slow network has no room for is dropped, and the supervisor recalls it."""
    with contextlib.suppress(OSError):
        while True:
            try:
                async with asyncio.timeout(_IDLE_S):
                    data = await console.read(keyed.DATA_MAX)
            except TimeoutError:
                line.send(keyed.DATA)  # The channel is silent, but the relay isn't.
                continue
            if not data:
                break
            line.send(keyed.DATA, data)
    line.send(keyed.TROUBLE, f"channel {LETTERS[channel]} closed its console".encode())


def _enrol(callers: list[asyncio.StreamWriter], writer: asyncio.StreamWriter, most: int) -> None:
    """The oldest makes way, so that idle connections can't shut anyone out."""
    callers.append(writer)
    if len(callers) > most:
        callers.pop(0).transport.abort()


def _listen(address: str, port: int) -> socket.socket:
    try:
        (family, *_, place), *_ = socket.getaddrinfo(address, port, type=socket.SOCK_STREAM)
        return socket.create_server(place[:2], family=family)
    except (socket.gaierror, ValueError):
        cause = "it is not an address of this computer"
    except OSError as error:
        cause = os.strerror(error.errno or 0)
    raise ServiceError(f"can't listen on {address}, port {port}: {cause}")
