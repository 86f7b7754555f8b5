"""What the interlocking believes of each section and detection point, and what it has asked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import cast

from trackproof.link.sci import codes
from trackproof.link.sci.telegram import Telegram, TelegramError, pad, unpad
from trackproof.link.sci.words import CAUSES, SWEEP_FAILURES, title
from trackproof.link.ticks import elapsed
from trackproof_sim.interlocking.events import (
    Event,
    Measured,
    Notice,
    PointBelief,
    Rejected,
    SectionBelief,
    SweepFailed,
)
from trackproof_sim.interlocking.plan import Plan
from trackproof_sim.interlocking.statuses import Point, Section

NAMES_MAX = 2000  # Learnt from a unit, which could invent them for ever.
_SWEEPS = {codes.FC_P_FAILED: "fc-p", codes.FC_P_A_FAILED: "fc-p-a"}
_SWEEPING = ("awaiting sweep", "sweep detected", "awaiting acknowledgement")


@dataclass
class _Element:
    name: str
    is_point: bool
    status: Section | Point | None = None
    unanswered: tuple[str, int] | None = None  # The last command, and when it was sent.
    # A status doesn't say which command it answers, so these two are upper bounds.
    may_reject: int = 0
    may_fail: bool = False
    remarked: set[str] = field(default_factory=set)


class Beliefs:
    """Keys are padded names. Statuses are gathered in silence until `establish`."""

    def __init__(self, plan: Plan, tell: Callable[[Event], None]) -> None:
        self._plan = plan
        self._tell = tell
        self._learns = not plan.sections and not plan.points
        self._live = False
        self._elements = self._planned()

    def names(self, points: bool) -> list[str]:
        return [each.name for each in self._elements.values() if each.is_point == points]

    def spelling(self, name: bytes) -> str:
        return self._elements[name].name if name in self._elements else unpad(name)

    def status(self, name: bytes) -> Section | Point | None:
        return self._elements[name].status if self._live and name in self._elements else None

    def begin(self) -> None:
        self._elements = self._planned()

    def missing(self) -> list[str]:
        return [each.name for each in self._elements.values() if each.status is None]

    def establish(self, now_ms: int) -> None:
        self._live = True
        for element in list(self._elements.values()):
            if element.status:
                self._publish(now_ms, element)

    def forget(self, now_ms: int, name: bytes | None = None) -> None:
        """One name's status, or every one."""
        held = [each for key, each in self._elements.items() if each.status and name in (None, key)]
        for element in held:
            element.status = None
        for element in held:
            self._publish(now_ms, element)

    def end(self, now_ms: int) -> None:
        self.forget(now_ms)
        self._live = False

    def asked(self, now_ms: int, name: bytes, command: str) -> None:
        """A tester may ask a name that the unit never gave, to see what it does."""
        if element := self._elements.get(name):
            element.unanswered = command, now_ms
            element.may_reject += 1
            element.may_fail |= command in _SWEEPS.values()

    def tick(self, now_ms: int) -> None:
        for element in self._elements.values():
            if element.unanswered and elapsed(element.unanswered[1], now_ms) > self._plan.answer_ms:
                command, element.unanswered = element.unanswered[0], None
                waited = f"{self._plan.answer_ms / 1000:g} s"
                self._tell(Notice(now_ms, f"{element.name} left {command} unanswered for {waited}"))

    def hear(self, now_ms: int, telegram: Telegram) -> None:
        """Takes a report. Raises TelegramError if it is a breach."""
        kind, values = telegram.kind, telegram.values
        if kind in (codes.STATUS, codes.TDP_STATUS):
            self._hear_status(now_ms, telegram)
            return
        if kind == codes.REJECTED and telegram.sender not in self._elements:
            self._tell(Rejected(now_ms, unpad(telegram.sender), CAUSES[values[0]]))
            return
        element = self._find(telegram)
        if kind == codes.ADDITIONAL:
            self._tell(Measured(now_ms, element.name, *values))
            return
        element.unanswered = None
        if kind == codes.REJECTED:
            element.may_reject -= 1
            self._tell(Rejected(now_ms, element.name, CAUSES[values[0]]))
            if element.may_reject < 0:
                element.may_reject = 0
                raise TelegramError(codes.PROTOCOL_ERROR, f"{title(telegram)} answers no command")
            return
        if not element.may_fail:
            self._remark(now_ms, element, "reports a failed sweep, but none was seen to run")
        if values[0] == codes.WITHDRAWN:
            self._remark(now_ms, element, "gives a reason for a failed sweep that is withdrawn")
        element.may_fail = False
        self._tell(SweepFailed(now_ms, element.name, _SWEEPS[kind], SWEEP_FAILURES[values[0]]))

    def _hear_status(self, now_ms: int, telegram: Telegram) -> None:
        is_point = telegram.kind == codes.TDP_STATUS
        is_new = telegram.sender not in self._elements
        if is_new and self._learns and len(self._elements) < NAMES_MAX:
            self._elements[telegram.sender] = _Element(unpad(telegram.sender), is_point)
        element = self._find(telegram)
        status = (Point if is_point else Section).read(telegram.values)
        element.status, element.unanswered = status, None
        if isinstance(status, Section):
            element.may_fail |= status.occupancy in _SWEEPING
            if status.vacant and status.filling:
                self._remark(now_ms, element, "is vacant with a filling level above zero")
            if status.vacant and (status.disturbance or status.supply == "bad"):
                self._remark(now_ms, element, "is vacant with a disturbance or a bad supply")
        self._publish(now_ms, element)
        if is_new and self._live:
            what = f"{element.name} was left out of the initialisation"
            raise TelegramError(codes.PROTOCOL_ERROR, what)

    def _find(self, telegram: Telegram) -> _Element:
        element = self._elements.get(telegram.sender)
        if element is None:
            raise TelegramError(codes.FORMAL_ERROR, f"{title(telegram)}, which is an unknown name")
        wants_point = telegram.kind == codes.TDP_STATUS
        if element.is_point != wants_point and telegram.kind != codes.ADDITIONAL:
            what = "a detection point" if element.is_point else "a section"
            raise TelegramError(codes.FORMAL_ERROR, f"{title(telegram)}, which is {what}")
        return element

    def _remark(self, now_ms: int, element: _Element, what: str) -> None:
        """Once in each connection, since some units do such things in every telegram."""
        if what not in element.remarked:
            element.remarked.add(what)
            self._tell(Notice(now_ms, f"{element.name} {what}"))

    def _publish(self, now_ms: int, element: _Element) -> None:
        if not self._live:
            return
        if element.is_point:
            self._tell(PointBelief(now_ms, element.name, cast(Point | None, element.status)))
        else:
            self._tell(SectionBelief(now_ms, element.name, cast(Section | None, element.status)))

    def _planned(self) -> dict[bytes, _Element]:
        sections = {pad(name): _Element(name, False) for name in self._plan.sections}
        return sections | {pad(name): _Element(name, True) for name in self._plan.points}
