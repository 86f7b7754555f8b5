"""The simulator as a whole: datagrams and commands in, datagrams and events out."""

from __future__ import annotations

from collections.abc import Callable

from trackproof.link.rasta import Endpoint
from trackproof.link.sci.telegram import pad
from trackproof.link.ticks import elapsed
from trackproof_sim.interlocking.events import Breach, Event, State
from trackproof_sim.interlocking.plan import Plan
from trackproof_sim.interlocking.session import Session
from trackproof_sim.interlocking.statuses import Point, Section


class Interlocking:
    """Poll it after giving it anything, and every 10 ms or so: its timers run only then.

    A method that returns False has done nothing, because the state doesn't allow it.
    """

    def __init__(self, plan: Plan, random32: Callable[[], int]) -> None:
        self.plan = plan
        self.listeners: list[Callable[[Event], None]] = []
        self.breaches = 0
        self._random32 = random32
        self._boot()

    def _boot(self) -> None:
        self.endpoint = Endpoint(self.plan.rasta, self._random32, self.plan.retry_ms)
        self._session = Session(self.plan, self._send, self._tell)
        self._opened = False
        self._left_ms: int | None = None  # When it disconnected.
        self._connection: int | None = None  # Which of the endpoint's the session is using.
        self._queued = False

    @property
    def state(self) -> State:
        return self._session.state

    @property
    def sections(self) -> list[str]:
        """The plan's names, or those of the last initialisation."""
        return self._session.beliefs.names(points=False)

    @property
    def points(self) -> list[str]:
        return self._session.beliefs.names(points=True)

    def section(self, name: str) -> Section | None:
        status = self._session.beliefs.status(pad(name))
        return status if isinstance(status, Section) else None

    def point(self, name: str) -> Point | None:
        status = self._session.beliefs.status(pad(name))
        return status if isinstance(status, Point) else None

    def vacant(self, name: str) -> bool:
        status = self.section(name)
        return status is not None and status.vacant

    def receive(self, now_ms: int, path: int, datagram: bytes) -> None:
        self._open_once(now_ms)
        self._deliver(now_ms, self.endpoint.receive(now_ms, path, datagram))

    def poll(self, now_ms: int) -> list[bytes]:
        """The datagrams to send, each by every path."""
        self._open_once(now_ms)
        datagrams = self._poll_endpoint(now_ms)
        self._session.tick(now_ms)
        return datagrams + self._poll_endpoint(now_ms) if self._queued else datagrams

    def command(self, now_ms: int, command: str, section: str) -> bool:
        """`command` is one of `COMMANDS`. The section need not be one that the unit has."""
        return self._session.command(now_ms, command, section)

    def send(self, now_ms: int, message: bytes) -> bool:
        """Any bytes as one telegram, to see how the unit takes them."""
        return self._session.send(now_ms, message)

    def close(self, now_ms: int) -> None:
        """Closes the PDI until `open`. RaSTA stays up."""
        self._session.close(now_ms)

    def release(self, now_ms: int) -> bool:
        """For maintenance: until the unit says that it is available, or RaSTA starts again."""
        return self._session.release(now_ms)

    def open(self, now_ms: int) -> bool:
        """Starts again after a close, a release or a severe error."""
        return self._session.open(now_ms)

    def disconnect(self, now_ms: int, for_good: bool = False) -> None:
        """Ends the RaSTA connection in good order, and then makes a new one."""
        self.endpoint.close(now_ms)
        self._deliver(now_ms, [])
        self._opened, self._left_ms = for_good, now_ms

    def restart(self, now_ms: int) -> None:
        """As after a power cut: the unit is told nothing."""
        self._session.disconnect(now_ms, "the interlocking has restarted")
        before = self.endpoint
        self._boot()
        # Like `breaches`, these counts are the tester's and outlast it.
        self.endpoint.drops.update(before.drops)
        for path, old in zip(self.endpoint.paths, before.paths, strict=True):
            path.received, path.missed = old.received, old.missed

    def _open_once(self, now_ms: int) -> None:
        if self._opened:
            return
        pause_ms = self.plan.retry_ms if self.plan.rasta.is_client else 0
        if self._left_ms is None or elapsed(self._left_ms, now_ms) >= pause_ms:
            self._opened = True
            self.endpoint.open(now_ms)

    def _poll_endpoint(self, now_ms: int) -> list[bytes]:
        self._queued = False
        datagrams, messages = self.endpoint.poll(now_ms)
        self._deliver(now_ms, messages)
        return datagrams

    def _deliver(self, now_ms: int, messages: list[bytes]) -> None:
        """A connection's last messages may come with its end, and its first with its start."""
        endpoint, session = self.endpoint, self._session
        if endpoint.up and self._connection != endpoint.connections:
            self._end(now_ms)
            self._connection = endpoint.connections
            session.connect(now_ms)
        for message in messages:
            if self._connection is not None and session is self._session:
                session.receive(now_ms, message)
        if not self.endpoint.up:
            self._end(now_ms)

    def _end(self, now_ms: int) -> None:
        if self._connection is not None:
            self._connection = None
            self._session.disconnect(now_ms, f"RaSTA is down: {self.endpoint.closure!r}")

    def _send(self, message: bytes) -> bool:
        self._queued = True
        return self.endpoint.send(message)

    def _tell(self, event: Event) -> None:
        self.breaches += isinstance(event, Breach)
        for listener in self.listeners:
            listener(event)
