"""What a console's stream is made of. A date is in the supervisor's present uptime."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from trackproof.link.frame import Frame
from trackproof.link.messages import ANSWER, PRESSED, STATUS
from trackproof.link.ticks import HALF, elapsed
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.consoles.dating import Dater

SILENT, RESTARTED = "silent", "restarted"
LONG_AGO = -(2**62)  # The date of anything before this boot.


class Mark(NamedTuple):
    """The last frame that has been passed on."""

    session: int
    sequence: int
    stamp_ms: int
    event: int  # The highest event number up to it.
    at: Stamp


class Held(NamedTuple):
    frame: Frame
    arrived_ms: int
    dater: Dater

    @property
    def date(self) -> int:
        return self.dater.date(self.frame.stamp_ms, self.arrived_ms)


class Heard(NamedTuple):
    date: int
    frame: Frame
    recalled: bool = False


class Gap(NamedTuple):
    date: int
    began: Stamp
    until: int
    lost: int | None


class Turn(NamedTuple):
    date: int
    fault: str
    present: bool


News = Heard | Gap | Turn


def date_of(then: Stamp, now: Stamp) -> int:
    return then.uptime_ms if then.boot == now.boot else LONG_AGO


def stamp_of(date: int, now: Stamp) -> Stamp:
    return now.earlier(now.uptime_ms - date)


def events_after(event: int, frames: Iterable[Frame]) -> set[int]:
    """How far beyond `event` each new number is. A refresh repeats old ones."""
    steps = {
        elapsed(event, row[0])
        for frame in frames
        for message in (STATUS, ANSWER, PRESSED)
        for row in message.unpack(frame.kind, frame.payload)
    }
    return {step for step in steps if 0 < step < HALF}


def skipped(steps: set[int]) -> int:
    return max(steps, default=0) - len(steps)
