"""The journal: takes events without ever waiting, and a thread of its own stores them."""

from __future__ import annotations

import contextlib
import os
import threading
import time
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from trackproof.supervisor.events import Event
from trackproof.supervisor.log.backlog import Backlog, Batch
from trackproof.supervisor.log.keeper import Keeper
from trackproof.supervisor.log.schema import LogError
from trackproof.supervisor.log.settings import LogSettings

COMMIT_S = 1.0  # At most one commit in this time, to spare the card, unless there is a command.
RETRY_S = 1.0
TIDY_S = 60.0  # How far the file itself, and the second copy, may lag behind the WAL.
HUNG_S = 10.0


class Log:
    def __init__(self, path: Path, settings: LogSettings | None = None) -> None:
        """Waits for the disk. Refuses only a log of a later format, or one with a writer."""
        settings = settings or LogSettings()
        self._keeper = Keeper(Path(os.path.realpath(path)), settings)
        try:
            with contextlib.suppress(OSError):  # The first write will say why.
                self._keeper.lock()
            self._memo = self._keeper.recall()
        except LogError:
            self._keeper.close()
            raise
        self._backlog = Backlog(settings.queue_bytes)
        self._counted: Counter[str] = Counter()
        self._summed: tuple[object, Counter[str]] | None = None
        self._changed = threading.Condition()  # Never held while the disk is waited for.
        self._offered = self._done = self._hurried = 0  # Calls of `store`.
        self._closing = False
        self._trouble = self._copy_trouble = ""
        self._busy_since: float | None = None
        self._thread = threading.Thread(target=self._run, name="log", daemon=True)
        self._thread.start()

    @property
    def trouble(self) -> str:
        since = self._busy_since
        if since is not None and time.monotonic() - since > HUNG_S:
            return "the disk doesn't answer"
        return self._trouble or self._copy_trouble

    @property
    def last_number(self) -> int:
        return self._keeper.stored.last

    def memo(self) -> dict[str, Any]:
        return self._memo

    def store(self, events: list[Event], memo: dict[str, Any]) -> None:
        with self._changed:
            if events and not self._closing:
                self._backlog.add(events, memo, self._counted)
                self._offered += 1
                self._changed.notify_all()

    def count_reset(self, section: str) -> int:
        with self._changed:
            self._counted[section] += 1
        self._summed = None
        return self.resets()[section]

    def resets(self) -> Mapping[str, int]:
        before = self._keeper.before  # A log that couldn't be read at first may yet raise it.
        if not self._summed or self._summed[0] is not before:
            self._summed = before, Counter(before) + self._counted
        return self._summed[1]

    def flush(self, timeout_s: float = 60) -> bool:
        """Waits until all that came before is stored, and says whether it is. Not for a loop."""
        with self._changed:
            wanted = self._hurried = self._offered
            self._changed.notify_all()
            return self._changed.wait_for(lambda: self._done >= wanted, timeout_s)

    def close(self) -> None:
        """Stores what is left, if it can. A disk that hangs is not waited for."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        while self._thread.is_alive():
            since = self._busy_since
            if since is not None and time.monotonic() - since > HUNG_S:
                return
            self._thread.join(0.05)

    def _run(self) -> None:
        tidy_at: float | None = None
        while True:
            with self._changed:
                wait_s = None if tidy_at is None else tidy_at - time.monotonic()
                self._changed.wait_for(lambda: self._backlog.offered or self._closing, wait_s)
                closing, offered = self._closing, self._offered
                batch = self._backlog.take() if self._backlog.offered else None
            if batch and not self._insist(batch):
                break
            if batch:
                tidy_at = tidy_at or time.monotonic() + TIDY_S
            if closing:
                break
            if tidy_at and time.monotonic() >= tidy_at:
                self._tidy()
                tidy_at = time.monotonic() + TIDY_S if self._copy_trouble else None
            with self._changed:
                self._done = offered
                self._changed.notify_all()
                self._changed.wait_for(self._in_a_hurry, COMMIT_S)
        self._tidy()
        self._busy_since = time.monotonic()
        self._keeper.close()
        self._busy_since = None

    def _in_a_hurry(self) -> bool:
        return self._closing or self._backlog.urgent or self._hurried > self._done

    def _insist(self, batch: Batch) -> bool:
        """Until it is stored, or the log is closed."""
        while True:
            closing = self._closing
            self._busy_since = time.monotonic()
            try:
                self._keeper.write(batch)
                self._trouble = ""
            except Exception as error:  # Whatever it was, the thread must live.
                if not isinstance(error, LogError):
                    self._keeper.disconnect()
                self._trouble = _cause(error)
            self._save_copy(always=False)
            self._busy_since = None
            if closing or not self._trouble:
                return not self._trouble
            with self._changed:
                self._changed.wait_for(lambda: self._closing, RETRY_S)

    def _tidy(self) -> None:
        self._busy_since = time.monotonic()
        self._save_copy(always=True)
        with contextlib.suppress(Exception):  # The WAL still has it all.
            self._keeper.checkpoint()
        self._busy_since = None

    def _save_copy(self, always: bool) -> None:
        with self._changed:
            counted = dict(self._counted)
        try:
            self._keeper.save_copy(counted, always)
            self._copy_trouble = ""
        except OSError as error:
            self._copy_trouble = f"the reset counters' second copy: {_cause(error)}"


def _cause(error: Exception) -> str:
    if isinstance(error, LogError):
        return str(error)
    said = getattr(error, "strerror", None) or error
    return f"the disk can't be written: {said}"
