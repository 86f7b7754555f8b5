"""Requests on block sections that wait for one end: who made ours, and what the other asks."""

from __future__ import annotations

from typing import Any, NamedTuple

from trackproof import explain
from trackproof.link.block_ends import REQUESTS
from trackproof.link.frame import Frame
from trackproof.supervisor import events, orders
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.events import Emit, Event
from trackproof.supervisor.orders import Asker, Item, Order
from trackproof.supervisor.plant import Plant
from trackproof.vital import codes

_BELIEVED_MS = 1500  # Three of a channel's refreshes.
_WORDS = {code: word for word, code in explain.COMMANDS.items()}


class _Held(NamedTuple):
    """It is plain data, for the memo."""

    order: str
    command: str
    why: str
    by: str  # Those who asked, in words.
    channels: list[int]  # Those that hold it, and so will say how it ends.


class OtherEnds:
    def __init__(self, plant: Plant, emit: Emit) -> None:
        self._plant = plant
        self._emit = emit
        self._names = {plant.numbers[name]: unit for name, unit in plant.outside.sharers.items()}
        self._held: dict[str, _Held] = {}  # By section.
        self._said: dict[tuple[int, int], tuple[int, int, Stamp]] = {}  # By section and channel.
        self._logged: dict[int, str] = {}  # What the other end was last seen to ask.

    def memo(self) -> dict[str, Any]:
        return dict(self._held)

    def resume(self, memo: dict[str, Any]) -> None:
        self._held = {section: _Held(*held) for section, held in memo.items()}

    def hold(self, item: Item, by: str) -> None:
        channels = [c for c, code in item.answers.items() if code == codes.NEEDS_OTHER_END]
        order = item.order
        if channels:
            self._held[item.section] = _Held(order.id, order.command, order.why, by, channels)

    def ending(self, number: int, command: str, at: Stamp) -> Item:
        """For the answers of role 4. It is in an order of its own, with the first one's id."""
        section = self._plant.sections[number].name
        held = self._held.pop(section, None)
        if not held or held.command != command:
            held = _Held(orders.new_id(), command, "", "", [0, 1])
        order = Order(held.order, self._asker(number), command, held.why, orders.ANSWERING, at)
        order.items.append(Item(order, section, number, awaited=set(held.channels), begun=held.by))
        return order.items[0]

    def requests(self, number: int, now: Stamp) -> tuple[str, str]:
        """The command that waits here, and the one that waits there, as both channels say."""
        said = [self._said.get((number, channel)) for channel in (0, 1)]
        fresh = [each for each in said if each and now.since(each[2]) < _BELIEVED_MS]
        if len(fresh) < len(said):
            return "", ""
        return _agreed({each[0] for each in fresh}), _agreed({each[1] for each in fresh})

    def hear(self, channel: int, frame: Frame, at: Stamp) -> None:
        for number, here, there in REQUESTS.unpack(frame.kind, frame.payload):
            if number not in self._names:
                continue
            self._said[number, channel] = here, there, at
            before, self._logged[number] = self._logged.get(number), self.requests(number, at)[1]
            if (command := self._logged[number]) and command != before:
                self._log(number, command, at)

    def _log(self, number: int, command: str, at: Stamp) -> None:
        asker, section = self._asker(number), self._plant.sections[number].name
        text = f"{explain.command_text(explain.COMMANDS[command])} asked for at the other end"
        data = {"command": command, "order": orders.new_id(), "outcome": orders.ASKED_THERE}
        data |= {"role": asker.role, "via": asker.via, "address": ""}
        self._emit(Event(at, events.COMMAND, section, text, data, asker.name))

    def _asker(self, number: int) -> Asker:
        return Asker(self._names.get(number, "unknown"), orders.NEIGHBOUR, orders.NEIGHBOUR)


def _agreed(kinds: set[int]) -> str:
    return _WORDS.get(min(kinds), "") if len(kinds) == 1 else ""
