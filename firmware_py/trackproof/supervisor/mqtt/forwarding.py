"""Sends the log's events in order, each at least once. The log is its only queue."""

from __future__ import annotations

import asyncio
import threading
from dataclasses import fields
from pathlib import Path
from typing import Any

from trackproof.service import ServiceError
from trackproof.supervisor import events
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.log.reader import Entry, LogReader, Query
from trackproof.supervisor.mqtt import cursor
from trackproof.supervisor.mqtt.connection import WINDOW, Connection, Message, RefusedError
from trackproof.supervisor.mqtt.cursor import Cursor
from trackproof.supervisor.mqtt.topics import encode
from trackproof.supervisor.mqtt.troubles import Troubles

BATCH = 100  # In each tick, so that catching up swamps neither the unit nor a subscriber.
SAVE_S = 30.0  # Spares an SD card. After a power cut, this much may be sent again.
RETRY_S = 5.0


class Forwarder:
    def __init__(
        self,
        supervisor: Supervisor,
        reader: LogReader,
        path: Path,
        topic: str,
        access_events: bool,
        troubles: Troubles,
    ) -> None:
        self._supervisor = supervisor
        self._reader = reader
        self._path = path
        self._topic = topic
        self._access_events = access_events
        self._troubles = troubles
        self._cursor = Cursor(supervisor.journal.last_number)  # Unless one was kept.
        self._saved: Cursor | None = None
        self._anew = False  # The next event is a log's oldest, whatever its number.
        self._saving = threading.Lock()
        self._loaded = asyncio.Event()
        self._wake = asyncio.Event()
        self.tried = asyncio.Event()  # On this connection, which has survived it.

    @property
    def behind(self) -> bool:
        return self._supervisor.journal.last_number != self._cursor.number

    def tick(self) -> None:
        if self.behind:
            self._wake.set()

    async def keep_cursor(self) -> None:
        """Runs with or without a broker."""
        while not await self._load():
            self.tried.set()
            await asyncio.sleep(RETRY_S)
        self._loaded.set()
        while True:
            await self.save()
            await asyncio.sleep(SAVE_S)

    async def save(self) -> None:
        if self._loaded.is_set() and self._cursor != self._saved:
            try:
                await asyncio.to_thread(self._write)
                self._troubles.set("cursor", "")
            except ServiceError as error:
                self._troubles.set("cursor", str(error))

    async def run(self, connection: Connection) -> None:
        await self._loaded.wait()
        while True:
            sent = await self._try(connection)
            self.tried.set()
            if sent:
                self._wake.clear()
                await self._wake.wait()
            else:
                await asyncio.sleep(RETRY_S)

    async def finish(self, connection: Connection) -> None:
        if self._loaded.is_set():
            await self._try(connection)

    async def _load(self) -> bool:
        try:
            self._saved = await asyncio.to_thread(cursor.load, self._path)
            self._cursor = self._saved or self._cursor
        except cursor.DamagedError:
            self._start_again(f"{self._path.name} is damaged", "cursor_damaged")
        except ServiceError as error:
            self._troubles.set("cursor", f"no events are sent: {error}")
            return False
        self._troubles.set("cursor", "")
        return True

    def _write(self) -> None:
        with self._saving:  # A thread outlives the task that started it.
            latest = self._cursor
            cursor.save(self._path, latest)
            self._saved = latest

    async def _try(self, connection: Connection) -> bool:
        try:
            await self._send(connection, await self._next())
        except RefusedError as error:
            self._troubles.set("events", str(error))
        except ServiceError as error:
            self._troubles.set("events", f"no events are sent: {error}")
        else:
            self._troubles.set("events", "")
            return True
        return False

    async def _next(self) -> list[Entry]:
        """Reads the cursor's own event again, to see that this is still the same log."""
        number, hash = self._cursor
        query = Query(after=max(0, number - 1), limit=BATCH + 1)
        try:
            entries = await asyncio.to_thread(self._reader.events, query)
        except OSError as error:
            raise ServiceError(f"the log can't be read: {error.strerror}") from None
        if not number or (entries and entries[0].number > number):
            return entries
        if entries and hash in ("", entries[0].hash):
            return entries[1:]
        self._start_again("the log has been replaced", "log_replaced")
        return await self._next()

    async def _send(self, connection: Connection, entries: list[Entry]) -> None:
        for start in range(0, len(entries), WINDOW):
            window = entries[start : start + WINDOW]
            await connection.send([Message(self._topic, self._payload(each)) for each in window])
            for each in window:
                if each.number != self._cursor.number + 1 and not self._anew:
                    self._tell_of_loss(self._cursor.number + 1, each.number - 1)
                self._cursor, self._anew = Cursor(each.number, each.hash), False

    def _payload(self, entry: Entry) -> bytes:
        if entry.kind == events.ACCESS and not self._access_events:
            # Its number still goes out, so that a gap in the numbers always means a loss.
            kept = {key: getattr(entry, key) for key in ("number", "time_ms", "kind", "hash")}
            return encode(kept | {"withheld": True})
        return encode({each.name: getattr(entry, each.name) for each in fields(entry)})

    def _start_again(self, cause: str, word: str) -> None:
        self._cursor, self._anew = Cursor(0), True
        self._tell(f"{cause}, so the log is sent to the broker from its start", {"mqtt": word})

    def _tell_of_loss(self, first: int, last: int) -> None:
        text = f"events {first} to {last} had left the log before they could be sent to the broker"
        self._tell(text, {"mqtt": "events_lost", "first": first, "last": last})

    def _tell(self, text: str, data: dict[str, Any]) -> None:
        self._supervisor.record(events.SUPERVISOR, "mqtt", text, data)
