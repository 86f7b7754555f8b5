"""This computer's boot, uptime and calendar."""

from __future__ import annotations

import contextlib
import ctypes
import secrets
import sys
import time
from pathlib import Path

from trackproof.supervisor.clock import Stamp

BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_TIME_ERROR = 5
_ERROR_MAX_US = 16_000_000  # Where the kernel stops counting, about 9 hours after its last update.


class _Timex(ctypes.Structure):
    """The start of Linux's `struct timex`, and room for the rest. With no modes, it only reads."""

    _fields_ = (
        ("modes", ctypes.c_uint),
        ("offset", ctypes.c_long),
        ("freq", ctypes.c_long),
        ("maxerror", ctypes.c_long),
        ("rest", ctypes.c_char * 512),
    )


class SystemClock:
    def __init__(self, trust_clock: bool = False) -> None:
        """`trust_clock` is for a computer with a clock battery and no time source."""
        self._trust_clock = trust_clock
        self._boot = _boot()
        self._libc = None
        if sys.platform == "linux" and not trust_clock:
            with contextlib.suppress(OSError):
                self._libc = ctypes.CDLL(None)

    def now(self) -> Stamp:
        trusted = self._trust_clock or self._synchronised()
        return Stamp(self._boot, _uptime_ns() // 10**6, time.time_ns() // 10**6, trusted)

    def _synchronised(self) -> bool:
        adjtimex, timex = getattr(self._libc, "adjtimex", None), _Timex()
        if not adjtimex:
            return False
        state = adjtimex(ctypes.byref(timex))
        # As timedatectl does, go by the error: chrony may leave the state at TIME_ERROR.
        return bool(0 <= state <= _TIME_ERROR and timex.maxerror < _ERROR_MAX_US)


def _boot() -> str:
    """Where the system doesn't say, each start of the program counts as a boot."""
    with contextlib.suppress(OSError, ValueError):
        if boot := BOOT_ID.read_text().strip().replace("-", "")[:12]:
            return boot
    return secrets.token_hex(6)


def _uptime_ns() -> int:
    """It goes on through a suspend, where it can, so that a suspend isn't taken for a step."""
    clock = getattr(time, "CLOCK_BOOTTIME", None)
    return time.monotonic_ns() if clock is None else time.clock_gettime_ns(clock)
