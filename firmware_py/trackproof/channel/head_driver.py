"""Polls one head or meter, with bare frames or through Modbus registers."""

from __future__ import annotations

from trackproof.channel.bus import Device
from trackproof.link.messages import POLL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.link.messages import Message
    from trackproof.link.modbus_envelope import Envelope
    from trackproof.link.vital_link import VitalLink
    from trackproof.vital.inputs import Head
    from trackproof.vital.reading import Reading


class HeadDriver(Device):
    def __init__(
        self,
        head: Head | Reading,
        message: Message,
        link: VitalLink,
        envelope: Envelope | None,
        report_size: int,
    ) -> None:
        self._head = head
        self._message = message
        self._link = link
        self._envelope = envelope
        self._polled_ms = 0
        self.reply_size = envelope.reply_size if envelope else report_size

    def begin_round(self) -> None:
        self.busy = True

    def request(self, now_ms: int) -> bytes:
        self.busy, self.awaiting, self._polled_ms = False, True, now_ms
        poll = self._link.send(now_ms, POLL)
        return self._envelope.wrap(poll) if self._envelope else poll

    def receive(self, now_ms: int, data: bytes) -> None:
        if self._envelope:
            data = self._envelope.unwrap(data)
        for frame in self._link.receive(now_ms, data):
            self.awaiting = self.awaiting and frame.echo_ms != self._polled_ms
            for totals in self._message.unpack(frame.kind, frame.payload):
                self._head.report(frame.echo_ms, frame.session, totals)

    def dropped(self) -> tuple[int, int, int, int]:
        return self._link.dropped()
