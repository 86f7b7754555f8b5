"""Commands that a channel may have answered unheard, so that an answer which is caught up later
finds its asker, and its reset is counted once."""

from __future__ import annotations

from dataclasses import astuple
from typing import Any, NamedTuple

from trackproof import explain
from trackproof.supervisor import orders
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.orders import Asker, Item, Order

_ANSWERED_WITHIN_MS = 5000  # A challenge's life and a vote, with room to spare.


class _End(NamedTuple):
    """It is plain data, for the memo."""

    id: str
    asker: tuple[str, str, str, str]
    command: str
    why: str
    since: Stamp
    section: str
    number: int
    awaited: list[int]
    answers: list[tuple[int, int]]
    acted: bool
    judged: bool

    def revive(self) -> Item:
        asker = Asker(*self.asker)
        order = Order(self.id, asker, self.command, self.why, orders.ANSWERING, self.since)
        answers, awaited = dict(self.answers), set(self.awaited)
        order.items = [Item(order, self.section, self.number, {}, awaited, answers, self.acted)]
        return order.items[0]


def _end_of(item: Item) -> _End:
    order = item.order
    # No event is logged at the signing, so a memo from before it must allow for it.
    awaited = sorted(item.awaited) if order.phase == orders.ANSWERING else [0, 1]
    request = order.id, astuple(order.asker), order.command, order.why, order.since
    heard = awaited, list(item.answers.items()), item.acted, bool(item.outcome)
    return _End(*request, item.section, item.number, *heard)


class LooseEnds:
    def __init__(self, memo: list[Any]) -> None:
        ends = map(_End._make, memo)
        self._ends = [end._replace(since=Stamp(*end.since)) for end in ends]

    def memo(self, under_way: list[Item]) -> list[Any]:
        return [*self._ends, *map(_end_of, under_way)]

    def add(self, item: Item) -> None:
        self._ends.append(_end_of(item))

    def claim(self, channel: int, answered: tuple[int, int, int], at: Stamp) -> Item | None:
        """The item, in an order of its own, that awaited this section, role and kind."""
        for end in reversed(self._ends):
            asked = end.number, explain.ASKERS[end.asker[1]], explain.COMMANDS[end.command]
            # One that a kill cut short may never have been sent.
            sent = end.judged or at.since(end.since) < _ANSWERED_WITHIN_MS
            awaited = asked == answered and channel in end.awaited
            if sent and awaited and orders.may_answer(end.since, at):
                self._ends.remove(end)
                return end.revive()
        return None

    def settle(self, now: Stamp) -> list[Item]:
        """Call once the past is caught up. Gives those that a kill left with no outcome."""
        unjudged = [end.revive() for end in self._ends if not end.judged]
        self._ends = [
            end
            for end in self._ends
            if end.judged and end.since.boot == now.boot
            if now.since(end.since) < _ANSWERED_WITHIN_MS
        ]
        return unjudged
