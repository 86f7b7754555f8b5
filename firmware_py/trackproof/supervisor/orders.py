"""One person's request for a command on some sections, from the asking to the answers."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field

from trackproof import explain
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.plant import LETTERS
from trackproof.vital import codes

WHY_MAX = 500
ASKING, SIGNING, ANSWERING, ENDED = range(4)
# Outcomes. `partly` is what one channel did and the other didn't, or a block that wasn't stored.
DONE, PARTLY, WAITING, REFUSED, UNANSWERED = "done", "partly", "waiting", "refused", "unanswered"
_CLOCKS_APART_MS = 300


def may_answer(sent: Stamp, answered: Stamp) -> bool:
    """An answer that is caught up from the past is not to a command of the present."""
    return sent.boot == answered.boot and answered.since(sent) >= -_CLOCKS_APART_MS


class OrderError(Exception):
    """The request makes no sense, and nothing was sent to a channel."""


@dataclass(frozen=True)
class Asker:
    name: str
    role: str
    via: str  # panel, command line, mqtt, button or console.
    address: str = ""


@dataclass(frozen=True)
class Challenge:
    section: str
    channel: str
    challenge: str  # In hex.


@dataclass(frozen=True)
class Signature:
    section: str
    channel: str
    signature: str  # In hex.


@dataclass(frozen=True)
class Outcome:
    section: str
    outcome: str
    reason: str


@dataclass(eq=False)
class Item:
    """An order's part for one section."""

    order: Order
    section: str
    number: int
    challenges: dict[int, bytes] = field(default_factory=dict)  # By channel, as are the next two.
    awaited: set[int] = field(default_factory=set)
    answers: dict[int, int] = field(default_factory=dict)
    acted: bool = False  # Whether it has been logged as done, or partly.
    outcome: Outcome | None = None

    def judge(self) -> tuple[str, str]:
        """The outcome and its reason, from the answers that came."""
        answers = list(self.answers.values())
        silent = [letter for channel, letter in enumerate(LETTERS) if channel not in self.answers]
        own = [code for code in answers if code not in (codes.OK, codes.PARTNER_REFUSED)]
        code = next(iter(own or filter(None, answers)), codes.OK)
        reasons = [explain.reason_text(code)] if code else []
        reasons += [f"no answer from channel {' or '.join(silent)}"] if silent else []
        reason = "; ".join(reasons)
        if codes.OK in answers or codes.NOT_STORED in answers:
            return PARTLY if reason else DONE, reason
        if self.awaited:
            return UNANSWERED, reason
        return WAITING if code == codes.NEEDS_SECOND_PERSON else REFUSED, reason


@dataclass(eq=False)
class Order:
    id: str
    asker: Asker
    command: str
    why: str
    phase: int
    since: Stamp  # When the phase began.
    items: list[Item] = field(default_factory=list)
    watchers: list[Callable[[], None]] = field(default_factory=list)  # Called at each new phase.

    def open_items(self) -> list[Item]:
        return [item for item in self.items if not item.outcome]

    def challenges(self) -> list[Challenge]:
        return [
            Challenge(item.section, LETTERS[channel], challenge.hex())
            for item in self.open_items()
            for channel, challenge in sorted(item.challenges.items())
        ]

    def outcomes(self) -> list[Outcome]:
        return [item.outcome for item in self.items if item.outcome]

    def enter(self, phase: int, at: Stamp) -> None:
        self.phase, self.since = phase, at
        for watcher in self.watchers:
            watcher()

    async def reach(self, phase: int) -> None:
        """Returns at that phase or a later one. Every phase has a time limit."""
        changed = asyncio.Event()
        self.watchers.append(changed.set)
        while self.phase < phase:
            await changed.wait()
            changed.clear()
