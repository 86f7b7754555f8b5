"""Where equipment meets a unit's logic: a pole in each channel, or their relays in series."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import partial

from trackproof_sim.condition import Condition
from trackproof_sim.equipment.relay import Relay

Listener = Callable[[], None]


class LogicTerminals:
    def __init__(self) -> None:
        # These three are by name, and then by channel.
        self.relays: dict[str, list[Relay]] = {}
        self.stuck_closed: dict[str, list[Condition]] = {}
        self.cut: dict[str, list[Condition]] = {}
        self.broken: dict[str, Condition] = {}  # An output's wire, beyond its read-backs.
        self._closed: dict[str, bool] = defaultdict(bool)  # Inputs, and outputs too.
        self._listeners: dict[str, list[Listener]] = defaultdict(list)

    def add_input(self, name: str) -> list[Listener]:
        """Returns those who are told when either of its poles may have moved."""
        for faults in (self.stuck_closed, self.cut):
            faults[name] = [Condition(partial(self._tell, name)) for _ in range(2)]
        return self._listeners[name]

    def add_output(self, name: str, relays: list[Relay], phantom: bool) -> None:
        def changed() -> None:
            whole = not phantom and not self.broken[name].holds
            self._set(name, whole and all(each.closed for each in relays))

        self.relays[name], self.broken[name] = relays, Condition(changed)
        for relay in relays:
            relay.listeners.append(changed)

    def pole_closed(self, name: str, channel: int) -> bool:
        closed = self._closed[name] or self.stuck_closed[name][channel].holds
        return closed and not self.cut[name][channel].holds

    def set_input(self, name: str, closed: bool) -> None:
        self._set(name, closed)

    def input(self, name: str) -> bool:
        """As its equipment has it, whatever its wires do."""
        return self._closed[name]

    def output(self, name: str) -> bool:
        return self._closed[name]

    def listen(self, name: str, listener: Listener) -> None:
        self._listeners[name].append(listener)

    def _set(self, name: str, closed: bool) -> None:
        if closed != self._closed[name]:
            self._closed[name] = closed
            self._tell(name)

    def _tell(self, name: str) -> None:
        for listener in self._listeners[name]:
            listener()
