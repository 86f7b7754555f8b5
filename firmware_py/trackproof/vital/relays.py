"""The logic engine: Boolean equations, sticks and timers, as the image gives them."""

from __future__ import annotations

from trackproof.link.stateful import Stateful
from trackproof.vital.timer import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    Rows = tuple[tuple[int, ...], ...]

FED = 1  # Current ends up at 0 or at this. Any higher number is a contact.


class Relays(Stateful):
    """Inputs and relays share one numbering, with the inputs first."""

    VALUES = ("_up", "_timing", "_inputs", "word")
    PARTS = ("_timers",)

    def __init__(self, inputs: int, contacts: Rows, relays: Rows, order: Rows) -> None:
        self._first = inputs
        self._contacts = contacts  # What works it, and where it leads if that is down, or up.
        self._relays = relays  # Its coil's first contact, and its times to pick and to drop.
        self._order = order
        # Each is a relay, and a state that it is slow to leave.
        self._slow = [(n, up) for n, row in enumerate(relays) for up in (0, 1) if row[1 + up]]
        self._timers = [Timer(relays[number][1 + up]) for number, up in self._slow]
        self._up = [0] * (inputs + len(relays))
        self._timing = [False] * len(self._slow)
        self._inputs: int | None = None  # Those on which the relays have settled.
        self.word = 0  # A bit for each relay.

    def restart(self) -> None:
        for number in range(len(self._up)):
            self._up[number] = 0
        for at in range(len(self._timing)):
            self._timing[at] = False
        self._inputs, self.word = None, 0

    def scan(self, now_ms: int, inputs: int) -> None:
        """Moves each slow relay whose time has run out, and then follows the inputs."""
        for at, (number, _) in enumerate(self._slow):
            if self._timing[at] and self._timers[at].run_out(now_ms):
                self._up[self._first + number] ^= 1
                self._timing[at], self._inputs = False, None
        self.follow(now_ms, inputs)

    def follow(self, now_ms: int, inputs: int) -> None:
        """`inputs` has a bit for each. The order settles every relay, so nothing is repeated."""
        if inputs == self._inputs:
            return
        up, first, timing = self._up, self._first, self._timing
        self._inputs = inputs
        for number in range(first):
            up[number] = inputs >> number & 1
        for (number,) in self._order:
            row = self._relays[number]
            if not row[1 + up[first + number]]:
                up[first + number] = self._fed(row[0])
        for at, (number, state) in enumerate(self._slow):
            if up[first + number] != state or self._fed(self._relays[number][0]) == state:
                timing[at] = False
                self._timers[at].end()
            elif not timing[at]:
                timing[at] = True
                self._timers[at].start(now_ms)
        self.word = sum(up[first + number] << number for number in range(len(self._relays)))

    def _fed(self, at: int) -> int:
        """Each contact leads only to lower numbers, so this ends."""
        while at > FED:
            number, if_down, if_up = self._contacts[at - FED - 1]
            at = if_up if self._up[number] else if_down
        return at
