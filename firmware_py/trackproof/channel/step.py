"""The channel as a synchronous step: given the time, it does what is due and never waits.

A cycle polls the inputs, allows a moment for the replies, evaluates, and commands the relays.
"""

from __future__ import annotations

import struct

from trackproof.channel.assembly import Assembly
from trackproof.channel.board_line import BoardLine
from trackproof.channel.console import Console
from trackproof.channel.latches import Keeper
from trackproof.channel.self_test import arithmetic_is_sound
from trackproof.link.frame import Framer
from trackproof.link.messages import POLL, REPORT, VERDICT
from trackproof.link.modbus import Master
from trackproof.link.ticks import MASK, elapsed
from trackproof.link.vital_link import VitalLink
from trackproof.vital.timer import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from trackproof.channel.image import Image
    from trackproof.channel.interfaces import Port, Store
    from trackproof.link.mac import Key
    from trackproof.link.messages import Row
    from trackproof.vital.inputs import Head
    from trackproof.vital.output import Output

ENTROPY_SIZE = 12
SELF_CHECK_MS = 10_000


class Channel:
    def __init__(
        self,
        image: Image,
        channel: int,
        open_port: Callable[[str, int], Port],
        store: Store,
        keys: dict[int, Key],
        entropy: bytes,
    ) -> None:
        """`channel` is 0 for A and 1 for B. `open_port` is given a line's name and baud rate.

        `entropy` is ENTROPY_SIZE random bytes, new at every start.
        """
        session = struct.unpack(">I", entropy[:4])[0] % MASK + 1
        parts = Assembly(image, channel, keys, entropy[4:])
        self.evaluator = parts.evaluator
        self._image = image
        self._store = store
        self._cycle_ms = parts.timing.cycle_ms
        self._reply_wait_ms = parts.timing.reply_wait_ms
        timeout_ms = parts.timing.link_timeout_ms
        identity, self._partner_line, console_line = image.rows("channels")[channel]
        ports = {
            line: open_port(image.text(name), baud)
            for line, (owner, name, baud) in enumerate(image.rows("lines"))
            if owner == channel
        }

        partner = image.rows("channels")[1 - channel][0]
        self._partner_port = ports[self._partner_line]
        self._partner = VitalLink(identity, partner, session, timeout_ms, Framer(image.digest))
        self._heads: list[tuple[int, Port, VitalLink, Head]] = []
        for row, head in zip(image.rows("heads"), parts.heads):
            peer, line = row[1 + 2 * channel : 3 + 2 * channel]
            link = VitalLink(identity, peer, session, timeout_ms, Framer())
            self._heads.append((line, ports[line], link, head))
        self._boards = _board_lines(parts, ports, session)
        self._console = Console(
            ports[console_line],
            identity,
            session,
            image.digest,
            self.evaluator,
            self._health,
            parts.heads,
        )
        self._keeper = Keeper(store, identity, image.section_names(), self.evaluator.sections)
        self._self_check = Timer(SELF_CHECK_MS)
        self._started = False
        self._polled_ms = 0
        self._evaluate_after_ms: int | None = None  # Into the cycle. None once it is done.

    def step(self, now_ms: int) -> int:
        """Returns how many milliseconds to wait before the next call.

        `now_ms` is a monotonic clock, wrapped to 30 bits and read just before the call.
        """
        since_ms = elapsed(self._polled_ms, now_ms) if self._started else self._cycle_ms
        if self._evaluate_after_ms is None:
            if since_ms >= self._cycle_ms:
                since_ms = self._poll(now_ms, since_ms - self._cycle_ms)
        elif since_ms >= self._evaluate_after_ms:
            self._evaluate(now_ms)
            return 0  # Relays are commanded in a step of their own, against a clock read anew.
        due_ms = self._cycle_ms if self._evaluate_after_ms is None else self._evaluate_after_ms
        wait_ms = max(0, due_ms - since_ms)
        for _, board in self._boards:
            wait_ms = min(wait_ms, board.serve(now_ms))
        return wait_ms

    def _poll(self, now_ms: int, late_ms: int) -> int:
        """Begins a cycle, and returns how far into it we are."""
        for _, port, link, _ in self._heads:
            port.write(link.send(now_ms, POLL))
        for _, board in self._boards:
            if not board.coils:
                board.begin_round()
        # Keep to the beat through a little lateness, but never hurry to make up for more.
        into_ms = late_ms if late_ms < self._cycle_ms // 4 else 0
        self._polled_ms, self._started = (now_ms - into_ms) & MASK, True
        # After a stall, evaluate before the replies can hide that the data had grown stale.
        self._evaluate_after_ms = into_ms + self._reply_wait_ms if late_ms < self._cycle_ms else 0
        return into_ms

    def _evaluate(self, now_ms: int) -> None:
        self._evaluate_after_ms = None
        if self._self_check.run_out(now_ms):
            self._self_check.start(now_ms)
            if not (self._image.intact() and arithmetic_is_sound()):
                self.evaluator.halt()
        self._collect(now_ms)
        answers = self.evaluator.cycle(now_ms, self._store.saved())
        self._console.serve(now_ms, answers)
        self._keeper.keep()
        for payload in VERDICT.pack(self.evaluator.verdicts()):
            self._partner_port.write(self._partner.send(now_ms, VERDICT.kind, payload))
        for _, board in self._boards:
            if board.coils:
                board.begin_round()

    def _collect(self, now_ms: int) -> None:
        for _, port, link, head in self._heads:
            for frame in link.receive(now_ms, port.read()):
                for totals in REPORT.unpack(frame.kind, frame.payload):
                    head.report(frame.echo_ms, frame.session, totals)
        for _, board in self._boards:
            board.collect(now_ms)
        for frame in self._partner.receive(now_ms, self._partner_port.read()):
            rows = VERDICT.unpack(frame.kind, frame.payload)
            self.evaluator.hear_partner(frame.echo_ms, frame.session, rows)

    def _health(self) -> list[Row]:
        rows: list[Row] = [(self._partner_line,) + self._partner.dropped()]
        rows.extend((line,) + link.dropped() for line, _, link, _ in self._heads)
        for line, board in self._boards:
            rows.append((line, 0, 0, board.master.unanswered, board.master.strays))
        return rows

    def stop(self) -> None:
        """Commands every relay off, sooner than its watchdog would."""
        self.evaluator.halt()
        for _, board in self._boards:
            board.switch_off()


def _board_lines(
    parts: Assembly, ports: dict[int, Port], session: int
) -> list[tuple[int, BoardLine]]:
    coils: dict[tuple[int, int], Output] = {}
    for output, owner, board, coil, _, _ in parts.image.rows("relays"):
        if owner == parts.channel:
            coils[board, coil] = parts.outputs[output]
    lines = []
    timing = parts.timing
    for board, (owner, line, address, inputs, relays) in enumerate(parts.image.rows("boards")):
        if owner == parts.channel:
            master = Master(address, timing.cycle_ms * 3 // 4, timing.link_timeout_ms, session)
            baud = parts.image.rows("lines")[line][2]
            outputs = [coils[board, coil] for coil in range(relays)]
            lines.append(
                (line, BoardLine(ports[line], baud, master, parts.boards[board], inputs, outputs))
            )
    return lines
