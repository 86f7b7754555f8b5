"""Works one Modbus board: in each cycle its relays are written, and then its inputs are read."""

from __future__ import annotations

from trackproof.link.ticks import elapsed
from trackproof.vital.output import LET_RUN, RENEW

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.interfaces import Port
    from trackproof.link.modbus import Master
    from trackproof.vital.inputs import Contacts
    from trackproof.vital.output import Output

_IDLE = 1 << 29  # Nothing more to do in this cycle.
_EXCHANGE_BITS = 200  # A write and its reply.
_SILENCE_BITS = 39  # Modbus wants 3.5 characters between frames, and never under 1.75 ms.


class BoardLine:
    def __init__(
        self,
        port: Port,
        baud: int,
        master: Master,
        contacts: Contacts,
        inputs: int,
        coils: list[Output],
    ) -> None:
        self._port = port
        self.master = master
        self._contacts = contacts
        self._inputs = inputs
        self.coils = coils
        self._silence_ms = max(2, _SILENCE_BITS * 1000 // baud + 1)
        self._exchange_ms = _EXCHANGE_BITS * 1000 // baud + 1 + self._silence_ms
        self._next: int | None = None  # The next coil to write. After the last comes the read.
        self._heard_ms: int | None = None
        self._may_fence = True

    def collect(self, now_ms: int) -> bool:
        """Returns whether anything had arrived."""
        data = self._port.read()
        answer = self.master.receive(now_ms, data)
        if answer:
            self._contacts.read(answer[0], answer[1])
        self._may_fence = self._may_fence or bool(data)
        return bool(data)

    def begin_round(self) -> None:
        """A round that is still under way goes on, so that a slow board's inputs are read too."""
        self._may_fence = True
        if self._next is None:
            self._next = 0

    def serve(self, now_ms: int) -> int:
        """Sends what can be sent. Returns how many milliseconds to wait before calling again."""
        if self._next is None:
            return _IDLE
        if self.collect(now_ms):
            self._heard_ms = now_ms
        if self._heard_ms is not None and elapsed(self._heard_ms, now_ms) < self._silence_ms:
            return self._silence_ms
        self._heard_ms = None
        if self.master.ready():
            self._port.write(self._request(now_ms, self._next))
        elif self._may_fence and self.master.needs_fence(now_ms):
            self._may_fence = False
            self._port.write(self.master.fence())
        return _IDLE if self._next is None else self._exchange_ms

    def _request(self, now_ms: int, first: int) -> bytes:
        """Writes the next run of coils, leaving out those whose last command is to run on."""
        run: list[int] = []
        for output in self.coils[first:]:
            command = output.command(now_ms)
            if command != LET_RUN:
                run.append(command == RENEW)
            elif run:
                break
            else:
                first += 1
        if run:
            self._next = first + len(run)
            return self.master.write_coils(now_ms, first, run)
        self._next = None
        return self.master.read_inputs(now_ms, 0, self._inputs)

    def switch_off(self) -> None:
        """A last word, sent whatever is outstanding: no reply to it will be read."""
        if self.coils:
            self._port.write(self.master.all_off(len(self.coils)))
