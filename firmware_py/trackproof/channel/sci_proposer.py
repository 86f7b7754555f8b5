"""Channel A's part in SCI-TDS: it runs RaSTA over the paths, and has each PDU countersigned."""

from __future__ import annotations

from trackproof.channel.sci_reporter import Reporter
from trackproof.channel.sci_signing import Signing
from trackproof.channel.sci_tds import Part
from trackproof.link import countersign as said
from trackproof.link import sci_health
from trackproof.link.pipe import RECORD_MAX, ROOM
from trackproof.link.rasta.connection import CLOSED, Connection
from trackproof.link.rasta.drops import count
from trackproof.link.rasta.pdu import CONN_REQ, DISC_REQ
from trackproof.link.rasta.redundancy import Redundancy
from trackproof.vital.timer import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.interfaces import Port
    from trackproof.channel.sci_tds import Agreed, Answer
    from trackproof.link.rasta.pdu import Pdu

# The most that is read from one path in a cycle, whatever is waiting there. The bytes are of those
# that state their own length, since any other is dropped before a code is worked out.
DATAGRAMS_MAX, BYTES_MAX = 256, 8192
_REOPEN_MS = 500  # For a client. A server listens again at once.
_PATIENCE_MS = 600  # For so long, a ConnReq is left to wait until channel B is ready for it.
_HASTE_WINDOW = 8  # In a smaller one, more heartbeats would crowd out the statuses.
_HASTE_CYCLES = 5  # After a debt is paid, for channel B to learn of it.


class Proposer(Part):
    HEALTH = sci_health.CONNECTION

    def __init__(self, agreed: Agreed, paths: list[Port]) -> None:
        super().__init__(agreed)
        self._paths = paths
        self._drops: dict[str, int] = {}
        self.connection = Connection(agreed.settings, self._drops)
        self._redundancy = Redundancy(agreed.settings, self._drops, self.connection.screen)
        self.reporter = Reporter(agreed, self.order)
        self.signing = Signing(agreed, self.pipe, self.reporter)
        self._pause = Timer(_REOPEN_MS if agreed.settings.is_client else 0)
        self._patience = Timer(_PATIENCE_MS)
        self._haste = Timer(_HASTE_CYCLES * agreed.cycle_ms)
        self._t_h_ms = agreed.settings.t_h_ms
        self._open = True  # So that it begins as it does after any connection.
        self._turn = 0  # The path that is read first.

    def evaluated(self, answers: list[Answer]) -> None:
        super().evaluated(answers)
        self.reporter.watch(answers)

    def work(self, now_ms: int) -> None:
        connection, signing = self.connection, self.signing
        if self.pipe.restarted:  # Channel B knows nothing of this connection.
            self.pipe.restarted = False
            signing.restart()
            connection.close(now_ms)
        if self.halted:
            connection.close(now_ms)
        connection.tick(now_ms)
        self.reporter.advance(now_ms)
        signing.watch(now_ms)
        for sealed in signing.collect():
            datagram = self._redundancy.wrap(sealed)
            for path in self._paths:
                path.write(datagram)
        if signing.broken:
            connection.close(now_ms)
        self._keep_open(now_ms)
        if self._patience.run_out(now_ms) or connection.state != CLOSED:
            self._read(now_ms)
        self._keep_open(now_ms)
        self._pace(now_ms)
        while connection.state != CLOSED and signing.has_room():
            pdu = connection.next_pdu(now_ms, signing.next_message)
            if not pdu:
                break
            signing.add(pdu)
        signing.propose()

    def _pace(self, now_ms: int) -> None:
        """A debt uses up T_max. More heartbeats show up a loss sooner, and bring its end sooner."""
        if self.signing.belief.in_debt and self.agreed.settings.n_sendmax >= _HASTE_WINDOW:
            self._haste.start(now_ms)
        hasty_ms = self._t_h_ms if self._haste.run_out(now_ms) else 3 * self.agreed.cycle_ms // 2
        self.agreed.settings.t_h_ms = min(self._t_h_ms, hasty_ms)

    def _keep_open(self, now_ms: int) -> None:
        connection, signing = self.connection, self.signing
        if connection.state != CLOSED:
            return
        if self._open:
            self._open = False
            self._patience.start(now_ms)
            if connection.closure:
                self._pause.start(now_ms)
            self.reporter.disconnect()
            signing.end(connection.next_pdu(now_ms))
        ready = self._pause.run_out(now_ms) and signing.idle and not self.halted
        if ready and signing.first_sn is not None:
            self._open = True
            self._redundancy.reset()
            connection.open(now_ms, signing.first_sn)

    def _read(self, now_ms: int) -> None:
        self._turn = (self._turn + 1) % len(self._paths)
        for turn in range(len(self._paths)):
            path, allowance = (self._turn + turn) % len(self._paths), BYTES_MAX
            for _ in range(DATAGRAMS_MAX):
                # What channel B can't take yet waits in the socket, and so goes unconfirmed.
                behind = self.pipe.backlog > 4 * ROOM * self.agreed.frames
                if allowance <= 0 or (behind and self.connection.up):
                    break
                datagram = self._paths[path].read()
                if not datagram:
                    break
                if int.from_bytes(datagram[:2], "little") == len(datagram):
                    allowance -= len(datagram)
                if len(datagram) >= RECORD_MAX:
                    count(self._drops, "length")
                elif self.connection.state == CLOSED:
                    count(self._drops, "not_connected")
                else:
                    self._take(now_ms, self._redundancy.receive(now_ms, path, datagram))
        self._take(now_ms, self._redundancy.poll(now_ms))

    def _take(self, now_ms: int, pdus: list[Pdu]) -> None:
        connection = self.connection
        for pdu in pdus:
            was_up = connection.up
            messages = connection.receive(now_ms, pdu)
            if connection.up and pdu.kind not in (CONN_REQ, DISC_REQ):
                if not was_up:
                    self.reporter.pdi.connect()
                self.pipe.put(said.HEARD + pdu.sealed)
                self.signing.hear(pdu, messages)
            for message in messages:
                self.reporter.receive(now_ms, message)

    def state(self) -> tuple[int, ...]:
        closure = self.connection.closure
        paths = [sci_health.WORKING - path.silent for path in self._redundancy.paths]
        return (
            sci_health.STATES.index(self.connection.state),
            self.reporter.pdi.state,
            sci_health.CLOSED_HERE + closure.by_peer if closure else sci_health.NEVER_CLOSED,
            closure.reason if closure else 0,
            paths[0],
            paths[1] if len(paths) > 1 else sci_health.UNWIRED,
        )

    def counts(self) -> list[int]:
        connection, pdi, drops = self.connection, self.reporter.pdi, self._drops
        drops["stranger"] = sum(getattr(path, "dropped", 0) for path in self._paths)
        drops["telegram"], drops["answer"] = pdi.ignored, self.reporter.unanswered
        paths = [n for path in self._redundancy.paths for n in (path.received, path.missed)]
        counts = [connection.connections, connection.retransmissions, pdi.errors]
        return counts + (paths + [0, 0])[:4] + [drops.get(each, 0) for each in sci_health.CAUSES]
