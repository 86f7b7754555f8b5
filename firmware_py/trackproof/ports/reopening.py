"""What every real port shares: it may be missing, and it comes back by itself."""

from __future__ import annotations

import contextlib
import logging
import threading
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

H = TypeVar("H")

RETRY_S = 0.25
_CHECK_S = 0.5
_CLOSE_WAIT_S = 1.0
_log = logging.getLogger("trackproof.ports")
_log.addHandler(logging.NullHandler())  # Silent unless the program sets up logging.


class Reopening(ABC, Generic[H]):
    """A port that never waits or raises. While its device is missing it is silent.

    Opening, closing and logging can each take seconds, so a thread of the port's own does them.
    It never carries data: a channel that has stopped sends nothing.
    """

    _always_checked = False  # Or else `_works` is asked only until it has said yes.
    _retry_s = RETRY_S

    def __init__(self, label: str) -> None:
        """Call last, since it starts to open the device."""
        self.label = label
        self.trouble = ""  # Why it doesn't work. Empty once it has been seen to.
        self._handle: H | None = None
        self._cause = ""
        self._closed = threading.Event()
        self._lost = threading.Event()
        self._tried = threading.Event()
        self._keeper = threading.Thread(target=self._keep, name=label, daemon=True)
        self._keeper.start()

    @abstractmethod
    def _open(self) -> H:
        """May wait. An exception says why the device can't be had."""

    @abstractmethod
    def _shut(self, handle: H) -> None:
        """May wait."""

    @abstractmethod
    def _read(self, handle: H) -> bytes:
        """An OSError from here or from `_write`, but for BlockingIOError, loses the device."""

    @abstractmethod
    def _write(self, handle: H, data: bytes) -> None: ...

    def _works(self, handle: H) -> bool:
        """Asked now and then, on the port's thread. It may raise OSError too."""
        return True

    def read(self) -> bytes:
        handle = self._handle
        try:
            return b"" if handle is None else self._read(handle)
        except OSError as error:
            self._lose(error)
            return b""

    def write(self, data: bytes) -> None:
        handle = self._handle
        try:
            if handle is not None:
                self._write(handle, data)
        except OSError as error:
            self._lose(error)

    def settle(self, within_s: float) -> bool:
        """Waits for the first attempt to open it, and returns whether it is open now."""
        self._tried.wait(max(0, within_s))
        return self._handle is not None

    def close(self) -> None:
        """For good. This waits a moment for the device to be free."""
        self._closed.set()
        self._lost.set()
        if self._handle is not None:
            self._keeper.join(_CLOSE_WAIT_S)

    def _lose(self, error: OSError) -> None:
        if not isinstance(error, BlockingIOError):
            self._handle, self._cause = None, _cause(error)
            self._lost.set()

    def _keep(self) -> None:
        while not self._closed.is_set():
            try:
                handle = self._open()
            except Exception as error:  # A device that vanishes meanwhile raises termios.error.
                self._complain("can't be opened", _cause(error))
                self._tried.set()
            else:
                self._hold(handle)
            self._closed.wait(self._retry_s)

    def _hold(self, handle: H) -> None:
        self._lost.clear()
        self._handle = handle
        self._tried.set()
        while not self._closed.is_set():
            if self._lost.wait(_CHECK_S if self.trouble or self._always_checked else None):
                break
            try:
                # Only now is it called found, so that one that keeps failing fills no log.
                if self._works(handle) and self.trouble:
                    self.trouble = ""
                    _log.warning("%s: found", self.label)
            except OSError as error:
                self._lose(error)
        self._handle = None
        with contextlib.suppress(Exception):
            self._shut(handle)
        if not self._closed.is_set():
            self._complain("lost", self._cause)

    def _complain(self, what: str, cause: str) -> None:
        if not self.trouble:
            _log.warning("%s: %s: %s", self.label, what, cause)
        self.trouble = cause


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
