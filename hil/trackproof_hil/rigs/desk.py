"""The client through which people command a unit. It holds their keys and signs for them."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from trackproof.explain import COMMANDS, REASONS, ROLES, reason_text
from trackproof.link.frame import Frame, Framer
from trackproof.link.mac import Key
from trackproof.link.messages import (
    ANSWER,
    ASK,
    CHALLENGE,
    COMMAND,
    SUPERVISOR,
    Message,
    Row,
    signed_text,
)
from trackproof.vital import codes
from trackproof_profiles.wiring.model import CHANNELS
from trackproof_sim.lines.wire import Sink
from trackproof_sim.scheduler import Scheduler

CHALLENGE_WAIT_US = 500_000  # A request that is not taken up by then is never sent.
ANSWER_WAIT_US = 3_000_000  # By then the channel's challenge and vote have both run out.
OTHER_END_WAIT_US = 1_000_000  # For the outcome, where both ends of a section are asked at once.
_SILENT = -1


@dataclass
class _Exchange:
    """One request's progress with one channel."""

    roles: list[int]  # Those who have yet to sign. The first is signing now.
    challenges: dict[int, bytes] = field(default_factory=dict)
    outcome: int | None = None
    held: bool = False  # The channel has said that it needs the other end.


@dataclass
class Request:
    section: int
    kind: str
    roles: list[str]
    done: Callable[[Request], None]
    with_other_end: bool = False  # That is being asked too.
    unit: str = ""  # Its name.
    exchanges: list[_Exchange] = field(default_factory=list)

    @property
    def accepted(self) -> bool:
        return bool(self.exchanges) and all(each.outcome == codes.OK for each in self.exchanges)

    @property
    def acted(self) -> bool:
        """Whether either channel carried it out."""
        return any(each.outcome == codes.OK for each in self.exchanges)

    @property
    def fate(self) -> str:
        """In a word, if it was not accepted."""
        waits = all(each.outcome == codes.NEEDS_OTHER_END for each in self.exchanges)
        return "waiting" if waits else "refused"

    @property
    def reason(self) -> str:
        outcomes = [each.outcome for each in self.exchanges]
        if not outcomes or None in outcomes:
            return "the run ended before the answer"
        own = [o for o in outcomes if o and o not in (_SILENT, codes.PARTNER_REFUSED)]
        silent = [CHANNELS[channel] for channel, o in enumerate(outcomes) if o == _SILENT]
        reasons = [reason_text(own[0])] if own else []
        reasons += [f"no answer from channel {' or '.join(silent)}"] if silent else []
        return "; ".join(reasons) or ("" if self.accepted else REASONS[codes.PARTNER_REFUSED])

    @property
    def place(self) -> str:
        return f" at {self.unit}" if self.unit else ""


class Desk:
    def __init__(
        self,
        scheduler: Scheduler,
        digest: bytes,
        identities: tuple[int, int],
        lines: Sequence[Sink],
        secrets: dict[int, bytes],
    ) -> None:
        # Given each answer first, with its channel. True if it was to someone else's command.
        self.not_ours: Callable[[int, Row], bool] = lambda channel, row: False
        self._scheduler = scheduler
        self._digest = digest
        self._identities = identities
        self._lines = lines
        self._keys = {role: Key(secret) for role, secret in secrets.items()}
        self._framer = Framer(digest)
        self._sequence = 0
        self._queues: dict[int, deque[Request]] = defaultdict(deque)  # The first is under way.
        self._outbox: dict[tuple[int, Message], list[Row]] = {}

    def ask(self, request: Request) -> None:
        queue = self._queues[request.section]
        queue.append(request)
        if len(queue) == 1:
            self._begin(request)

    def hear(self, channel: int, frame: Frame) -> None:
        for section, role, challenge in CHALLENGE.unpack(frame.kind, frame.payload):
            for request, exchange in self._under_way(section, channel):
                exchange.challenges[role] = challenge
                if role == exchange.roles[0]:
                    self._sign(request, channel)
        for row in ANSWER.unpack(frame.kind, frame.payload):
            if self.not_ours(channel, row):
                continue
            _, section, role, kind, outcome = row
            for request, exchange in self._under_way(section, channel):
                asker = codes.NEIGHBOUR if exchange.held else exchange.roles[0]
                if (role, kind) != (asker, COMMANDS[request.kind]):
                    continue
                if outcome == codes.NEEDS_SECOND_PERSON and len(exchange.roles) > 1:
                    del exchange.roles[0]
                    self._sign(request, channel)
                elif outcome == codes.NEEDS_OTHER_END and request.with_other_end:
                    exchange.held = True
                    self._scheduler.after(OTHER_END_WAIT_US, self._stop_waiting, request, exchange)
                else:
                    self._conclude(request, exchange, outcome)

    def _under_way(self, section: int, channel: int) -> list[tuple[Request, _Exchange]]:
        queue = self._queues[section]
        if queue and queue[0].exchanges[channel].outcome is None:
            return [(queue[0], queue[0].exchanges[channel])]
        return []

    def _begin(self, request: Request) -> None:
        for channel in (0, 1):
            request.exchanges.append(_Exchange([ROLES[role] for role in request.roles]))
            for role in request.roles:
                self._post(channel, ASK, (request.section, ROLES[role]))
        self._scheduler.after(CHALLENGE_WAIT_US, self._give_up, request, False)
        self._scheduler.after(ANSWER_WAIT_US, self._give_up, request, True)

    def _sign(self, request: Request, channel: int) -> None:
        exchange, kind = request.exchanges[channel], COMMANDS[request.kind]
        role = exchange.roles[0]
        if role in exchange.challenges:
            text = signed_text(self._digest, exchange.challenges[role], request.section, role, kind)
            self._post(channel, COMMAND, (request.section, role, kind, self._keys[role].sign(text)))

    def _give_up(self, request: Request, even_if_sent: bool) -> None:
        for exchange in request.exchanges:
            unheard = exchange.outcome is None and not exchange.held
            if unheard and (even_if_sent or not exchange.challenges):
                self._conclude(request, exchange, _SILENT)

    def _stop_waiting(self, request: Request, exchange: _Exchange) -> None:
        if exchange.outcome is None:
            self._conclude(request, exchange, codes.NEEDS_OTHER_END)

    def _conclude(self, request: Request, exchange: _Exchange, outcome: int) -> None:
        exchange.outcome = outcome
        if all(each.outcome is not None for each in request.exchanges):
            queue = self._queues[request.section]
            queue.popleft()
            request.done(request)
            if queue:
                self._begin(queue[0])

    def _post(self, channel: int, message: Message, row: Row) -> None:
        """Rows posted at one instant share their frames."""
        if not self._outbox:
            self._scheduler.after(0, self._send)
        self._outbox.setdefault((channel, message), []).append(row)

    def _send(self) -> None:
        outbox, self._outbox = self._outbox, {}
        for (channel, message), rows in outbox.items():
            for payload in message.pack(rows):
                self._sequence += 1
                target = self._identities[channel]
                frame = Frame(message.kind, SUPERVISOR, target, 1, self._sequence, 0, 0, 0, payload)
                self._lines[channel](self._framer.encode(frame))
