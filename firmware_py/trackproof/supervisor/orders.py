"""One person's request for a command on some sections, from the asking to the answers."""

from __future__ import annotations

import asyncio
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field

from trackproof import explain
from trackproof.link.mac import MAC_SIZE
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.plant import LETTERS, Plant
from trackproof.vital import codes

WHY_MAX = 500
ASKING, SIGNING, ANSWERING, ENDED = range(4)
# Outcomes. `partly` is what one channel did and the other didn't, or a block that wasn't stored.
DONE, PARTLY, WAITING, REFUSED, UNANSWERED = "done", "partly", "waiting", "refused", "unanswered"
# On a block section: this end has agreed and waits, and in the log alone, the other end has.
OTHER_END, ASKED_THERE = "other_end", "asked_there"
AWAITING = {WAITING, OTHER_END}
# Each is both a role and a way by which a command comes.
INTERLOCKING, NEIGHBOUR = "interlocking", "neighbour"
TWO_PEOPLE = ("unconditional", "lift")
_CLOCKS_APART_MS = 300
_WAITS = {codes.NEEDS_SECOND_PERSON: WAITING, codes.NEEDS_OTHER_END: OTHER_END}


def new_id() -> str:
    return secrets.token_hex(8)


def may_answer(sent: Stamp, answered: Stamp) -> bool:
    """An answer that is caught up from the past is not to a command of the present."""
    return sent.boot == answered.boot and answered.since(sent) >= -_CLOCKS_APART_MS


class OrderError(Exception):
    """The request makes no sense, and nothing was sent to a channel."""


@dataclass(frozen=True)
class Asker:
    name: str
    role: str
    via: str  # panel, command line, mqtt, button, console, interlocking or neighbour.
    address: str = ""


def check(plant: Plant, asker: Asker, command: str, sections: list[str], why: str) -> None:
    if asker.role not in explain.ROLES:
        raise OrderError(f"a {asker.role} can't give commands")
    if command not in explain.COMMANDS:
        raise OrderError(f"the command must be one of {', '.join(explain.COMMANDS)}")
    if not sections:
        raise OrderError("name at least one section")
    for name in sections:
        if name not in plant.numbers:
            raise OrderError(f"there is no section {name[:80]!r}")
    if not 0 < len(why) <= WHY_MAX:
        raise OrderError(f"give a reason, of at most {WHY_MAX} characters")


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

    def mac(self) -> bytes:
        try:
            mac = bytes.fromhex(self.signature)
        except ValueError:
            mac = b""
        if len(mac) != MAC_SIZE:
            raise OrderError(f"a signature must be {MAC_SIZE} bytes, in hex")
        return mac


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
    begun: str = ""  # If it ends a request that waited for the other end: who made that.

    @property
    def straddles(self) -> bool:
        """One channel has acted, just as the other said that it waits. That one will act too."""
        return set(self.answers.values()) == {codes.OK, codes.NEEDS_OTHER_END}

    def judge(self) -> tuple[str, str]:
        """The outcome and its reason, from the answers that came."""
        answers = list(self.answers.values())
        silent = [letter for channel, letter in enumerate(LETTERS) if channel not in self.answers]
        vague = (codes.WITHDRAWN_THERE, codes.PARTNER_REFUSED, codes.NEEDS_OTHER_END)
        own = [code for code in answers if code and code not in vague]
        code = own[0] if own else next((c for c in vague if c in answers), codes.OK)
        reasons = [explain.reason_text(code)] if code else []
        reasons += [f"no answer from channel {' or '.join(silent)}"] if silent else []
        reason = "; ".join(reasons)
        if codes.OK in answers or codes.NOT_STORED in answers:
            return PARTLY if reason else DONE, reason
        if self.awaited:
            return UNANSWERED, reason
        return _WAITS.get(code, REFUSED), reason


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
