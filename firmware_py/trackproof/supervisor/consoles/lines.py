"""Keeps a line open to each channel's console."""

from __future__ import annotations

import asyncio
import json
from typing import TYPE_CHECKING

from trackproof.ports import local_line
from trackproof.supervisor.plant import LETTERS

if TYPE_CHECKING:
    from trackproof.service.versions import Version
    from trackproof.supervisor.consoles.settings import ConsoleSettings
    from trackproof.supervisor.core import Supervisor
    from trackproof.supervisor.home import Home

RETRY_S = 0.25
_UNSENT_MAX = 1 << 16


class Consoles:
    def __init__(self, home: Home, version: Version, settings: ConsoleSettings) -> None:
        image, entries = version.image, json.loads(version.ports)["ports"]
        names = [image.text(image.rows("lines")[row[2]][1]) for row in image.rows("channels")]
        self._paths = [home.unit.path / entries[name]["address"] for name in names]
        self._writers: dict[int, asyncio.StreamWriter] = {}

    def send(self, channel: int, data: bytes) -> None:
        writer = self._writers.get(channel)
        if writer and writer.transport.get_write_buffer_size() < _UNSENT_MAX:
            writer.write(data)

    async def run(self, supervisor: Supervisor) -> None:
        await asyncio.gather(self._keep(0, supervisor), self._keep(1, supervisor))

    async def _keep(self, channel: int, supervisor: Supervisor) -> None:
        name, path = f"console {LETTERS[channel]}", self._paths[channel]
        while True:
            try:
                connection = await asyncio.to_thread(local_line.connect, path)
                reader, self._writers[channel] = await asyncio.open_unix_connection(sock=connection)
                supervisor.troubles.pop(name, None)
                while data := await reader.read(4096):
                    supervisor.feed(channel, data)
            except OSError as error:
                supervisor.troubles[name] = f"{path}: {error.strerror or error}"
            finally:
                if writer := self._writers.pop(channel, None):
                    writer.transport.abort()
            await asyncio.sleep(RETRY_S)
