from __future__ import annotations

import contextlib
import os
import time

import serial

_CHUNK = 4096
_REOPEN_S = 1.0


class SerialLine:
    """A port that never waits. While its device is missing it is silent, and keeps trying.

    pyserial opens and configures the device, but reads and writes go to the descriptor:
    `Serial.write` spins for ever on a full buffer, which a frozen partner would cause.
    """

    def __init__(self, device: str, baud: int) -> None:
        self._device = device
        self._baud = baud
        self._read_max = baud // 50  # What the line can carry in two of the longest cycles.
        self._serial: serial.Serial | None = None
        self._retry_at = 0.0
        self._descriptor()

    def read(self) -> bytes:
        descriptor, data = self._descriptor(), b""
        try:
            while descriptor is not None and len(data) < self._read_max:
                chunk = os.read(descriptor, _CHUNK)
                data += chunk
                if len(chunk) < _CHUNK // 2:
                    break
        except BlockingIOError:
            pass
        except OSError:
            self.close()
        return data

    def write(self, data: bytes) -> None:
        """A frame that doesn't fit is dropped or cut short. The far end copes with either."""
        descriptor = self._descriptor()
        try:
            if descriptor is not None:
                os.write(descriptor, data)
        except BlockingIOError:
            pass
        except OSError:
            self.close()

    def close(self) -> None:
        if self._serial:
            with contextlib.suppress(OSError):
                self._serial.close()
        self._serial = None

    def _descriptor(self) -> int | None:
        if self._serial is None and time.monotonic() >= self._retry_at:
            self._retry_at = time.monotonic() + _REOPEN_S
            # Not only OSError: a device that vanishes while it is set up raises termios.error.
            with contextlib.suppress(Exception):
                self._serial = serial.Serial(self._device, self._baud, timeout=0, exclusive=True)
        return self._serial.fileno() if self._serial else None
