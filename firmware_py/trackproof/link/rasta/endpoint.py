"""Both layers joined: datagrams in and out on one side, and messages on the other."""

from __future__ import annotations

from trackproof.link.rasta.codec import Codec
from trackproof.link.rasta.connection import CLOSED, START, Connection
from trackproof.link.rasta.pdu import MASK32
from trackproof.link.rasta.redundancy import Redundancy
from trackproof.link.rasta.settings import whole
from trackproof.link.ticks import HALF, elapsed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from trackproof.link.rasta.pdu import Pdu
    from trackproof.link.rasta.reasons import Closure
    from trackproof.link.rasta.settings import Settings


class Endpoint:
    """From `open` until `close`, it makes a new connection whenever it loses one.

    A server listens again at once, and a client tries after `reopen_ms`. With None, neither does.
    """

    def __init__(
        self, settings: Settings, random32: Callable[[], int], reopen_ms: int | None = 1000
    ) -> None:
        if not callable(random32):
            raise ValueError("random32 must be a function, like lambda: secrets.randbits(32)")
        if reopen_ms is not None:
            whole("reopen_ms", reopen_ms, 0, HALF)
        self.settings = settings
        self.drops: dict[str, int] = {}
        self._connection = Connection(settings, self.drops)
        self._redundancy = Redundancy(settings, self.drops, self._connection.screen)
        self.paths = self._redundancy.paths
        self._codec = Codec(settings)
        self._random32 = random32
        self._reopen_ms = reopen_ms
        self._wanted = False
        self._closed_ms: int | None = None
        self._ready: list[bytes] = []  # Datagrams for the next poll.

    @property
    def state(self) -> str:
        return self._connection.state

    @property
    def up(self) -> bool:
        return self._connection.up

    @property
    def connections(self) -> int:
        """A change means a new connection. Messages in flight on the last one may be lost."""
        return self._connection.connections

    @property
    def retransmissions(self) -> int:
        """How often it has asked for one."""
        return self._connection.retransmissions

    @property
    def pending(self) -> int:
        """How many of this connection's messages the peer has yet to confirm."""
        return self._connection.pending

    @property
    def closure(self) -> Closure | None:
        return self._connection.closure

    def open(self, now_ms: int) -> None:
        if not isinstance(now_ms, int):
            raise ValueError("now_ms must be a whole number of milliseconds")
        self._wanted = True
        if self.state == CLOSED:
            self._collect(now_ms)
            self._closed_ms = None
            self._redundancy.reset()
            self._connection.open(now_ms, self._random32() & MASK32)

    def close(self, now_ms: int, detail: int = 0) -> None:
        """The next poll gives the messages that the peer has room for, and then the DiscReq."""
        self._collect(now_ms)
        self._connection.close(now_ms, detail=detail)
        self._wanted = False

    def send(self, message: bytes) -> bool:
        """Whether it was queued: not unless the connection is up, nor beyond `max_waiting`."""
        return self.state != START and self._connection.send(message)

    def receive(self, now_ms: int, path: int, datagram: bytes) -> list[bytes]:
        """The messages that it brings. Any datagram at all may be given."""
        self._reopen(now_ms)  # A ConnReq may come straight after a DiscReq.
        return self._pass_up(now_ms, self._redundancy.receive(now_ms, path, datagram))

    def poll(self, now_ms: int) -> tuple[list[bytes], list[bytes]]:
        """The datagrams to send by every path, and any messages that had been held back."""
        messages = self._pass_up(now_ms, self._redundancy.poll(now_ms))
        self._collect(now_ms)
        self._reopen(now_ms)
        datagrams, self._ready = self._ready, []
        return datagrams, messages

    def _pass_up(self, now_ms: int, pdus: list[Pdu]) -> list[bytes]:
        messages = []
        for pdu in pdus:
            messages += self._connection.receive(now_ms, pdu)
        return messages

    def _reopen(self, now_ms: int) -> None:
        if self.state == CLOSED and self._wanted and self._reopen_ms is not None:
            if self._closed_ms is None:
                self._closed_ms = now_ms
            if not self.settings.is_client or elapsed(self._closed_ms, now_ms) >= self._reopen_ms:
                self.open(now_ms)
                self._collect(now_ms)

    def _collect(self, now_ms: int) -> None:
        while pdu := self._connection.next_pdu(now_ms):
            self._ready.append(self._redundancy.wrap(self._codec.seal(pdu)))
