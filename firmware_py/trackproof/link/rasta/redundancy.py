"""The redundancy layer: the same datagram goes by every path, and the first good copy counts."""

from __future__ import annotations

from trackproof.link.rasta.codec import Codec
from trackproof.link.rasta.datagram import unwrap, wrap
from trackproof.link.rasta.drops import Dropped, count
from trackproof.link.rasta.paths import Watch
from trackproof.link.rasta.pdu import MASK32
from trackproof.link.rasta.settings import whole
from trackproof.link.ticks import elapsed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from trackproof.link.rasta.pdu import Pdu
    from trackproof.link.rasta.settings import Settings


class Redundancy:
    """It checks each PDU's safety code before giving it a place in the sequence.

    Otherwise, with no check code, a damaged copy would shut out the good one from the other path.
    So would one from an earlier connection, for which `screen` gives a cause to drop it.
    """

    def __init__(
        self,
        settings: Settings,
        drops: dict[str, int] | None = None,
        screen: Callable[[Pdu], str] = lambda _: "",
    ) -> None:
        self._settings = settings
        self._screen = screen
        self._codec = Codec(settings)
        self._watch = Watch(settings.paths, settings.t_max_ms, 2 * settings.n_sendmax)
        self.paths = self._watch.paths
        self.drops = {} if drops is None else drops
        self.reset()

    def reset(self) -> None:
        """For a new connection, which numbers its datagrams from 0."""
        self._next_out = 0
        self._next_in = 0
        self._unused = True
        self._deferred: dict[int, tuple[Pdu, int]] = {}  # By number, with when each came.

    def wrap(self, sealed: bytes) -> bytes:
        """The datagram to send by every path."""
        number, self._next_out = self._next_out, (self._next_out + 1) & MASK32
        self._unused = False
        return wrap(self._settings.check_code, number, sealed)

    def receive(self, now_ms: int, path: int, datagram: bytes) -> list[Pdu]:
        """The checked PDUs that are now in order. Any datagram at all may be given."""
        whole("path", path, 0, len(self.paths) - 1)
        # Otherwise only `poll` gives up on a gap, since what fills it may be the next to be read.
        ready = self._overdue(now_ms) if len(self._deferred) >= self._settings.n_defer else []
        try:
            self._take(now_ms, path, datagram)
        except Dropped as dropped:
            count(self.drops, dropped.cause)
        return ready + self._in_order()

    def poll(self, now_ms: int) -> list[Pdu]:
        """Those that have waited for T_seq behind one that never came."""
        self._watch.poll(now_ms)
        return self._overdue(now_ms)

    def _overdue(self, now_ms: int) -> list[Pdu]:
        ready = []
        limit_ms = self._settings.t_seq_ms
        while any(elapsed(since_ms, now_ms) > limit_ms for _, since_ms in self._deferred.values()):
            self._next_in = min(self._deferred, key=self._ahead)
            ready += self._in_order()
        return ready

    def _ahead(self, number: int) -> int:
        return (number - self._next_in) & MASK32

    def _take(self, now_ms: int, path: int, datagram: bytes) -> None:
        number, sealed = unwrap(self._settings.check_code, datagram)
        ahead, most = self._ahead(number), self._settings.n_defer
        known = ahead > MASK32 >> 1 or number in self._deferred
        if (known or self._unused) and self._watch.is_copy(now_ms, path, sealed):
            return
        if (ahead and self._unused) or (ahead > 10 * most and not known):
            raise Dropped("out_of_range")
        pdu = self._codec.check(sealed)
        self._watch.heard(now_ms, path)
        cause = self._screen(pdu)
        if known or cause:
            raise Dropped("repeated" if known else cause)
        if ahead and len(self._deferred) >= most:
            raise Dropped("queue_full")
        self._watch.came_first(now_ms, path, sealed)
        self._unused = False
        self._deferred[number] = pdu, now_ms

    def _in_order(self) -> list[Pdu]:
        ready = []
        while self._next_in in self._deferred:
            ready.append(self._deferred.pop(self._next_in)[0])
            self._next_in = (self._next_in + 1) & MASK32
        return ready
