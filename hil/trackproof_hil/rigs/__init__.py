"""Runs a scenario against the firmware, in simulated or real time."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol, TypeVar

if TYPE_CHECKING:
    from trackproof_hil.rigs.programs import Programs
    from trackproof_hil.rigs.stage import Stage

T = TypeVar("T")


class RigError(Exception):
    """The rig itself can't run. It says nothing about the unit."""


class Run(Protocol):
    """A stage that is powered up on some rig. An error in its world is raised from either call."""

    def call(self, action: Callable[[], T]) -> T:
        """Does it now. Until the run is closed, this is the only safe way to touch the stage."""

    def wait_until(self, time_us: int) -> None: ...

    def close(self) -> None:
        """Stops the clock and clears away. It may be called again."""


def _virtual(stage: Stage, end_us: int, programs: Programs) -> Run:
    from trackproof_hil.rigs.virtual import VirtualRun

    return VirtualRun(stage)


def _live(stage: Stage, end_us: int, programs: Programs) -> Run:
    if not importlib.util.find_spec("termios"):
        raise RigError(
            "the live rig needs pseudo-terminals and Unix signals, which this system lacks;"
            " use the virtual rig, or run under Linux or WSL"
        )
    from trackproof_hil.rigs.live import serve
    from trackproof_hil.rigs.live_thread import LiveRun

    return LiveRun(stage, end_us, lambda time: serve(stage, time, programs))


# Each powers up a stage, for a run that will last until `end_us` at most, or raises RigError.
RIGS: dict[str, Callable[[Stage, int, Programs], Run]] = {"virtual": _virtual, "live": _live}
