"""What channel A has to tell the interlocking, and in which order. It runs the PDI.

A status is made only when it can go, so nothing queues behind a slow connection. The exception is
the first status after "vacant", which is kept until it has gone, and goes before all else.
"""

from __future__ import annotations

from trackproof.channel.sci_status import PointStatus, SectionStatus
from trackproof.link.sci import codes as sci
from trackproof.link.sci.pdi import INITIALISING, Pdi
from trackproof.vital import codes
from trackproof.vital.belief import STATUSES
from trackproof.vital.orders import ORDERS
from trackproof.vital.point import UNKNOWN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from trackproof.channel.sci_tds import Agreed, Answer
    from trackproof.link.sci.telegram import Telegram

    Values = tuple[int, ...]
    MayClear = Callable[[int], bool]  # Of a section or a point, by its number.

_REPLIES_MAX = 64
_TECHNICAL = (codes.SELF_TEST, codes.SELF_TEST_FAILED, codes.IS_FAILED, codes.PARTNER_REFUSED)
_FAILED = {codes.PREPARATORY: sci.FC_P_FAILED, codes.ACKNOWLEDGED: sci.FC_P_A_FAILED}


class Reporter:
    def __init__(self, agreed: Agreed, order: Callable[[int, int, int], None]) -> None:
        """`order` is given the time, a section's number and a kind of command."""
        self._agreed = agreed
        self._order = order
        names = agreed.names[: len(agreed.sections)]
        self._numbers = {name: number for number, name in enumerate(agreed.names)}
        self._by_index = {index: number for number, index in enumerate(agreed.indices)}
        self.pdi = Pdi(agreed.names[-1], agreed.peer, agreed.version, agreed.checksum, names)
        sections = zip(agreed.sections, agreed.progress, agreed.supplies)
        self._sections = [SectionStatus(*each) for each in sections]
        self.points = [PointStatus(each, agreed.cycle_ms) for each in agreed.points]
        self.unanswered = 0  # Replies for which there was no room. Wraps at 16 bits.
        self.disconnect()

    def disconnect(self) -> None:
        self.pdi.disconnect()
        self._generic: list[bytes] = []  # The PDI's own telegrams.
        self._forget()

    def _forget(self) -> None:
        self._told: list[Values | None] = [None] * len(self._agreed.names)
        self._urgent: list[tuple[int, Values]] = []
        self._replies: list[bytes] = []
        self._asked: dict[int, bool] = {}  # Sections due a status, and if with the filling level.
        self._standing: dict[int, int] = {}  # Commands that wait for a block section's other end.

    def _follow(self, telegrams: list[bytes]) -> None:
        self._queue(self._generic, telegrams)
        if not self.pdi.reporting:
            self._forget()

    def _queue(self, queue: list[bytes], telegrams: list[bytes]) -> None:
        if len(queue) < _REPLIES_MAX:
            queue += telegrams
        elif telegrams:
            self.unanswered = (self.unanswered + 1) & 0xFFFF

    def _reply(self, number: int, kind: int, reason: int) -> None:
        if self.pdi.reporting:
            telegram = self.pdi.report(self._agreed.names[number], kind, (reason,))
            self._queue(self._replies, [telegram])

    def receive(self, now_ms: int, message: bytes) -> None:
        replies, command = self.pdi.receive(message)
        self._follow(replies)
        if not command:
            return
        number = self._numbers[command.receiver]
        section = self._agreed.sections[number]
        if command.kind != sci.UPDATE_FILLING:
            self._order(now_ms, number, ORDERS[(command.kind,) + command.values])
        elif not section.detector.COUNTS_AXLES:
            self._reply(number, sci.REJECTED, sci.OPERATIONAL)
        elif section.state == codes.FAILED:
            self._reply(number, sci.REJECTED, sci.TECHNICAL)
        else:
            self._asked[number] = True

    def watch(self, answers: list[Answer]) -> None:
        """Call after every evaluation, with the answers to everybody's commands."""
        for index, role, kind, outcome in answers:
            if index in self._by_index:
                self._answer(self._by_index[index], role, kind, outcome)
        for number, status in enumerate(self._sections):
            if status.update() and number not in self._asked:
                self._asked[number] = False
            failure = status.progress.sweep_failure()
            if failure:
                self._reply(number, _FAILED[failure[0]], failure[1])
            told = self._told[number]
            if told and told[0] == sci.VACANT and status.values[0] != sci.VACANT:
                self.insist(number)

    def _answer(self, number: int, role: int, kind: int, outcome: int) -> None:
        ours = role == codes.INTERLOCKING
        if role == codes.NEIGHBOUR:
            ours = self._standing.pop(number, None) == kind
        if outcome == codes.OK:
            self._sections[number].commanded(ours)
        elif ours and outcome == codes.NEEDS_OTHER_END:
            self._standing[number] = kind
        elif ours:
            reason = sci.TECHNICAL if outcome in _TECHNICAL else sci.OPERATIONAL
            self._reply(number, sci.REJECTED, reason)

    def advance(self, now_ms: int) -> None:
        """Call in every cycle, after `watch`."""
        telegrams = self.pdi.set_ready(self._agreed.evaluator.fault == codes.OK)
        if telegrams:
            self._follow(telegrams)
        for point in self.points:
            point.update(now_ms, self.pdi.reporting)

    def instead_of_vacant(self, number: int) -> Values:
        return self._sections[number].not_vacant() if number < len(self._sections) else UNKNOWN

    def insist(self, number: int) -> None:
        """The interlocking must hear that it is not vacant, even if by then it is so again."""
        if self.pdi.reporting and not any(each == number for each, _ in self._urgent):
            self._urgent.append((number, self.instead_of_vacant(number)))

    def note(self, telegram: Telegram) -> None:
        """One that is sent again, or was changed, and so may not be what we last made."""
        if telegram.kind in STATUSES and self.pdi.reporting:
            number = self._numbers[telegram.sender]
            if self._told[number]:  # Else it is of an earlier initialisation.
                values = telegram.values
                self._told[number] = _with_filling(values) if values[2:] else values

    def next_message(self, owed: list[int], may_clear: MayClear, routine: bool) -> bytes | None:
        """`owed` are what must be taken back. Unless `routine`, nothing else can go."""
        if self._generic:  # While there are any, the interlocking awaits no status.
            return self._generic.pop(0)
        if not self.pdi.reporting:
            return None
        if self._urgent:
            return self._tell(*self._urgent.pop(0))
        for number in owed:
            if number < len(self._sections):
                return self._tell(number, self.instead_of_vacant(number))
            message = self._tell_point(number, False, False)
            if message:
                return message
        if not routine:
            return None
        if self._replies:
            return self._replies.pop(0)
        # So that changes, however many, can't keep an initialisation from completing.
        if self.pdi.state == INITIALISING and all(self._told[:-1]):
            return self.pdi.complete()[0]
        return self._next_status(may_clear) or self._next_point(may_clear, owed)

    def _next_status(self, may_clear: MayClear) -> bytes | None:
        for number, status in enumerate(self._sections):
            values, told = status.values, self._told[number]
            if values == told and number not in self._asked:
                continue
            if values[0] == sci.VACANT and not may_clear(number):
                if told:
                    continue
                values = status.not_vacant()
            if self._asked.pop(number, False):
                return self._tell(number, values, status.filling())
            return self._tell(number, values)
        return None

    def _tell(self, number: int, values: Values, filling: int = sci.NO_FILLING) -> bytes:
        self._told[number] = values
        name = self._agreed.names[number]
        return self.pdi.report(name, sci.STATUS, _with_filling(values, filling))

    def _next_point(self, may_clear: MayClear, owed: list[int]) -> bytes | None:
        for number in range(len(self._sections), len(self._agreed.reported)):
            may_wait = bool(self._told[number]) and number not in owed
            message = self._tell_point(number, may_clear(number), may_wait)
            if message:
                return message
        return None

    def _tell_point(self, number: int, may_clear: bool, may_wait: bool) -> bytes | None:
        point = self.points[number - len(self._sections)]
        values = point.next_values(may_clear, may_wait)
        if values is None or values == self._told[number]:
            return None
        self._told[number] = values
        return self.pdi.report(self._agreed.names[number], sci.TDP_STATUS, values)


def _with_filling(values: Values, filling: int = sci.NO_FILLING) -> Values:
    return values[:2] + (filling,) + values[3:]
