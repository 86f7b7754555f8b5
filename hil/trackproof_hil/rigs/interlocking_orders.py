"""An interlocking's commands, and what came of each.

Whether one was accepted is for the interlocking to see, in telegrams. Whether it was carried out
is the channels' word, as for a person's, since the telegram that says so may be lost.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from trackproof.explain import reason_text
from trackproof.vital import codes
from trackproof_hil.reports.interlocking import Believed, Ordered
from trackproof_sim.scheduler import Scheduler

# Each command that the channels decide on: its name in results, and its number in their answers.
KINDS = {
    "fc-p": ("preparatory", codes.PREPARATORY),
    "fc-p-a": ("acknowledged", codes.ACKNOWLEDGED),
    "fc-c": ("conditional", codes.CONDITIONAL),
    "fc-u": ("unconditional", codes.UNCONDITIONAL),
    "acknowledge": ("acknowledge", codes.ACKNOWLEDGE),
    "cancel": ("cancel", codes.CANCEL),
    "drfc": ("lift", codes.LIFT),
}
_DECIDED_US = 800_000  # The longest that the channels take, once they have a command.
_STANDS_US = 30_000_000  # How long one end of a shared section waits for the other to ask.


@dataclass
class Order:
    time_us: int
    section: str
    command: str
    unsent: str = ""  # Why it could not be sent.
    answered: bool = False  # A telegram has told of its success.
    rejected: str | None = None
    carried_out: bool = False
    refusal: int = codes.OK
    standing: bool = False  # It had to wait for the other end of a shared section.

    @property
    def accepted(self) -> bool:
        """A status may still give an earlier command as its cause, so that alone is not enough."""
        done = self.carried_out or self.command not in KINDS
        return self.answered and done and not self.rejected

    @property
    def reason(self) -> str:
        if self.unsent or self.accepted:
            return self.unsent
        if self.standing and not (self.rejected or self.carried_out):
            return f"no answer came: {reason_text(codes.NEEDS_OTHER_END)}"
        if not self.rejected:
            return "no answer came" + ", though the unit carried it out" * self.carried_out
        why = f": {reason_text(self.refusal)}" if self.refusal else ""
        return f"it was rejected ({self.rejected}){why}"

    def record(self) -> Ordered:
        outcome = self.accepted, self.rejected, self.reason
        return Ordered(self.time_us, self.section, self.command, *outcome)


class Orders:
    def __init__(
        self, scheduler: Scheduler, patience_us: int, acted: Callable[[str, str, int], None]
    ) -> None:
        """`acted` is told the section, kind and time of each command that is carried out."""
        self.all: list[Order] = []
        self.unheard = False  # No console is heard, so a status is all the proof that there is.
        self._scheduler = scheduler
        self._patience_us = patience_us
        self._acted = acted
        self._recent: dict[str, list[Order]] = {}  # By section.

    def add(self, order: Order) -> None:
        self.all.append(order)
        if not order.unsent:
            self._recent[order.section] = [*self._open(order.section), order]

    def awaited(self) -> bool:
        orders = (order for section in self._recent for order in self._open(section))
        return any(not (order.accepted or order.rejected or order.standing) for order in orders)

    def hear_status(self, status: Believed) -> None:
        for order in self._unanswered(status.section):
            counted = order.command == "filling" and status.axles is not None
            if counted or status.trigger == "interlocking":
                order.answered = True
                self._infer(order)
                return

    def hear_cancelled(self, section: str) -> None:
        for order in self._unanswered(section):
            order.answered |= order.command == "cancel"
            self._infer(order)

    def hear_rejection(self, section: str, reason: str) -> Order | None:
        """The telegram doesn't say of which command, so the channels' answers help to tell."""
        orders = [order for order in self._open(section) if not order.rejected]
        orders.sort(key=lambda order: (not order.refusal, order.carried_out or order.answered))
        for order in orders[:1]:
            order.rejected = reason
            return order
        return None

    def hear_answer(self, section: str, role: int, code: int, outcome: int) -> None:
        """From either channel. Nothing that the interlocking has not asked for is counted."""
        alike = [o for o in self._open(section) if KINDS.get(o.command, ("", None))[1] == code]
        alike = [each for each in alike if each.standing or role == codes.INTERLOCKING]
        for order in [each for each in alike if not each.carried_out][-1:]:
            if outcome == codes.NEEDS_OTHER_END and role == codes.INTERLOCKING:
                order.standing = True
            elif outcome == codes.OK:
                order.carried_out = True
                came_us = max(order.time_us, self._scheduler.now_us - _DECIDED_US)
                self._acted(section, KINDS[order.command][0], came_us)
            elif order.refusal in (codes.OK, codes.PARTNER_REFUSED):
                order.refusal = outcome

    def _infer(self, order: Order) -> None:
        if self.unheard and order.answered and order.command in KINDS:
            self.hear_answer(order.section, codes.INTERLOCKING, KINDS[order.command][1], codes.OK)

    def _open(self, section: str) -> list[Order]:
        since_us = self._scheduler.now_us - self._patience_us
        recent = self._recent.get(section, ())
        return [each for each in recent if each.time_us + _STANDS_US * each.standing >= since_us]

    def _unanswered(self, section: str) -> Iterator[Order]:
        orders = self._open(section)
        return (each for each in orders if not (each.answered or each.rejected or each.refusal))
