"""Carries out the commands, in order, without ever holding up the connection."""

from __future__ import annotations

import queue

from trackproof_hil.interlocking.orders import ANSWERS, BELIEFS, Order, OrderError, parse_order
from trackproof_hil.interlocking.output import Output
from trackproof_profiles.files.document import unknown
from trackproof_sim.interlocking import (
    COMMANDS,
    Commanded,
    Event,
    Interlocking,
    PointBelief,
    Rejected,
    SectionBelief,
    State,
    StateChange,
    SweepFailed,
)

_ORDERS_MAX = 50  # In one step.
_VERDICTS = {"expect": "was not met", "sleep": "was cut short"}


class Script:
    """A script waits for the connection, and stops at a mistake. A person is told, and goes on."""

    def __init__(
        self,
        eil: Interlocking,
        lines: queue.Queue[bytes | None],
        output: Output,
        aliases: dict[str, str],
        wait_ms: int,
        typed: bool,
    ) -> None:
        self._eil = eil
        self._lines = lines
        self._output = output
        self._aliases = aliases
        self._wait_ms = wait_ms
        self._typed = typed
        self._line = 0
        self._order: Order | None = None
        self._since_ms = 0
        self._began = typed
        self._acting = False
        self._state = eil.state
        self._learning = False  # An initialisation has given only some of the names.
        # What has been so while this line has waited, however briefly: a name, and a word.
        self._seen: set[tuple[str, str]] = set()
        self._answers: set[tuple[str, str]] = set()  # Since the last command to that name.
        self.ended = False  # The commands have run out.
        self.stopped = False  # By `quit`, or a mistake.
        self.invalid = False
        self.missed = 0
        self.losses = 0  # Of an established connection, that were neither asked for nor expected.
        eil.listeners.append(self._hear)

    def step(self, now_ms: int) -> None:
        for _ in range(_ORDERS_MAX):
            try:
                if self.stopped or not (self._order or self._take_line(now_ms)):
                    return
                if self._order and not self._carry_out(now_ms, self._order):
                    if now_ms - self._since_ms >= self._patience_ms(self._order):
                        self.give_up(now_ms)
                    return
            except OrderError as error:
                self._output.error(now_ms, self._where() + str(error))
                self.invalid = self.stopped = not self._typed
            self._order = None

    def give_up(self, now_ms: int) -> None:
        """On the line that is waiting, if one is."""
        order, self._order = self._order, None
        if order is None:
            return
        eil, found = self._eil, f"the connection is {self._eil.state}"
        if order.name and eil.state == State.ESTABLISHED:
            name = self._name(order)
            found = f"{name} is {eil.section(name) or eil.point(name) or 'unknown'}"
        wanted = " ".join(filter(None, (order.verb, order.what, order.name)))
        verdict = _VERDICTS.get(order.verb, "can't be done")
        self._output.error(now_ms, f"{self._where()}`{wanted}` {verdict}: {found}")
        self.missed += order.verb == "expect" or not self._typed
        self.stopped = not self._typed

    def _where(self) -> str:
        return "" if self._typed else f"stdin:{self._line}: "

    def _patience_ms(self, order: Order) -> int:
        if order.verb == "sleep":
            return order.sleep_ms
        return 0 if self._typed and order.verb != "expect" else self._wait_ms

    def _take_line(self, now_ms: int) -> bool:
        try:
            line = self._lines.get_nowait()
        except queue.Empty:
            return False
        if not line:
            self.ended = line is not None and self._began
            return False
        self._line += 1
        self._seen.clear()
        self._order, self._since_ms = parse_order(line), now_ms
        self._began |= self._order is not None
        return True

    def _carry_out(self, now_ms: int, order: Order) -> bool:
        """False if it must wait."""
        if order.verb == "expect":
            return self._is_met(order)
        if order.verb == "sleep":
            return now_ms - self._since_ms >= order.sleep_ms
        self._acting = True
        try:
            return self._act(now_ms, order)
        finally:
            self._acting = False

    def _act(self, now_ms: int, order: Order) -> bool:
        eil, verb = self._eil, order.verb
        connected = eil.state == State.ESTABLISHED
        if verb in COMMANDS:
            return connected and eil.command(now_ms, verb, self._name(order))
        if verb == "send":
            return eil.send(now_ms, order.message)
        if verb == "release":
            return (connected or self._typed) and eil.release(now_ms)
        if verb == "open":
            return eil.open(now_ms) or connected
        if verb == "show":
            self._output.beliefs(now_ms)
        elif verb == "help":
            self._output.help()
        elif verb == "quit":
            self.stopped = True
        else:
            {"close": eil.close, "disconnect": eil.disconnect, "restart": eil.restart}[verb](now_ms)
        return True

    def _is_met(self, order: Order) -> bool:
        eil, what = self._eil, order.what
        if not order.name:
            met = eil.state == what or ("", what) in self._seen
        elif eil.state != State.ESTABLISHED and (
            self._learning or not (eil.sections or eil.points)
        ):
            return what == "unknown"  # The names are still to be learnt.
        elif eil.state == State.INITIALISING and what != "unknown":
            return False
        elif what in ANSWERS:
            return (self._name(order), what) in self._answers
        else:
            name = self._name(order)
            section, point = eil.section(name), eil.point(name)
            word = section.occupancy if section else point.passing if point else "unknown"
            wanted = BELIEFS.get(what, what)
            met = word == wanted or (name, wanted) in self._seen
        if met and (what == "unknown" or not (order.name or what == State.ESTABLISHED)):
            self.losses = max(0, self.losses - 1)
        return met

    def _name(self, order: Order) -> str:
        """Raises OrderError, since a command to a name that it lacks makes a unit reset the PDI."""
        of_section = order.verb != "expect"
        names = self._eil.sections + ([] if of_section else self._eil.points)
        known = {own: sent for own, sent in self._aliases.items() if sent in names}
        known |= {name: name for name in names}
        bare = order.name[1:-1] if order.name[0] == order.name[-1] in "\"'" else order.name
        for name in (order.name, bare, bare.rstrip("_")):
            if name in known:
                return known[name]
        raise OrderError(unknown("section" if of_section else "name", order.name, known))

    def _hear(self, event: Event) -> None:
        match event:
            case StateChange(state=state):
                self.losses += self._state == State.ESTABLISHED and not self._acting
                self._state = state
                if state in (State.INITIALISING, State.ESTABLISHED):
                    named = self._eil.plan.sections or self._eil.plan.points
                    self._learning = state == State.INITIALISING and not named
                self._seen.add(("", state))
            case SectionBelief(name=name, status=section):
                self._seen.add((name, section.occupancy if section else "unknown"))
            case PointBelief(name=name, status=point):
                self._seen.add((name, point.passing if point else "unknown"))
            case Commanded(name=name):
                self._answers -= {(name, answer) for answer in ANSWERS}
            case Rejected(name=name) | SweepFailed(name=name) if name in self._eil.sections:
                self._answers.add((name, ANSWERS[isinstance(event, SweepFailed)]))
