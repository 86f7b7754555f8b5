"""The detection side of the PDI, which is the connection that SCI makes on top of RaSTA.

    DISCONNECTED --connect--> NOT_READY <--set_ready--> READY
    READY --version check--> VERSION_UNEQUAL, or AWAITING_INIT --> INITIALISING --> ESTABLISHED

The states of the second line, READY apart, are *active*. A close, or an error, leads from any of
them to READY. A release for maintenance, or ceasing to be ready, leads to SUSPENDED. An error takes
the unit out of service until someone at the interlocking attends to it, so in a state that isn't
active, where there is nothing to reset, a bad telegram is only counted.

It knows nothing of occupancy: the caller sends the statuses, and answers the commands.
"""

from __future__ import annotations

from trackproof.link.sci import codes
from trackproof.link.sci.telegram import Telegram, TelegramError, decode
from trackproof.link.stateful import Stateful

DISCONNECTED = 0
NOT_READY = 1
SUSPENDED = 2
READY = 3
VERSION_UNEQUAL = 4
AWAITING_INIT = 5
INITIALISING = 6
ESTABLISHED = 7

_ACTIVE = (VERSION_UNEQUAL, AWAITING_INIT, INITIALISING, ESTABLISHED)


class Pdi(Stateful):
    """Names are padded. Each list that a method returns holds telegrams to send, in order."""

    VALUES = ("state", "_ready", "round", "ignored", "errors")

    def __init__(
        self, own: bytes, peer: bytes, version: int, checksum: bytes, sections: list[bytes]
    ) -> None:
        self._own = own
        self._peer = peer
        self._version = version
        self._sections = sections
        self._match = Telegram(
            codes.VERSION_ANSWER, own, peer, (codes.MATCH, version), checksum
        ).encode()
        self._ready = False
        self.state = DISCONNECTED
        # These wrap at 16 bits.
        self.round = 0  # Initialisations begun.
        self.ignored = 0  # Telegrams that came while it was not active, and meant nothing.
        self.errors = 0  # Resets sent.

    @property
    def reporting(self) -> bool:
        """Whether statuses may be sent. At any other time the interlocking must believe none."""
        return self.state in (INITIALISING, ESTABLISHED)

    def connect(self) -> None:
        """RaSTA has come up. Nothing is left of the last connection, not even a release."""
        self.state = READY if self._ready else NOT_READY

    def disconnect(self) -> None:
        self.state = DISCONNECTED

    def set_ready(self, ready: bool) -> list[bytes]:
        """Whether the unit can work now. Only a change does anything."""
        if ready == self._ready:
            return []
        self._ready = ready
        if self.state in _ACTIVE:
            return self._enter(SUSPENDED, codes.NOT_AVAILABLE)
        if self.state in (READY, NOT_READY):
            self.state = READY if ready else NOT_READY
        return self.resume()

    def resume(self) -> list[bytes]:
        """Ends a release for maintenance, if the unit is ready."""
        if self.state == SUSPENDED and self._ready:
            return self._enter(READY, codes.AVAILABLE)
        return []

    def complete(self) -> list[bytes]:
        """Call it when every section's and detection point's first status has been sent."""
        return self._enter(ESTABLISHED, codes.INIT_COMPLETED) if self.state == INITIALISING else []

    def report(self, name: bytes, kind: int, values: tuple[int, ...] = ()) -> bytes:
        return Telegram(kind, name, self._peer, values).encode()

    def receive(self, message: bytes) -> tuple[list[bytes], Telegram | None]:
        """The replies, and the command for one of the sections if the message is one."""
        try:
            telegram = decode(message)
        except TelegramError as error:
            return self._refuse(error.reason), None
        is_command = telegram.kind in codes.COMMANDS
        names = self._sections if is_command else [self._own]
        if (
            telegram.kind not in codes.FROM_INTERLOCKING
            or telegram.sender != self._peer
            or telegram.receiver not in names
        ):
            return self._refuse(codes.FORMAL_ERROR), None
        if is_command and self.state == ESTABLISHED:
            return [], telegram
        return self._follow(telegram), None

    def _follow(self, telegram: Telegram) -> list[bytes]:
        kind, state = telegram.kind, self.state
        if kind == codes.VERSION_CHECK and state == NOT_READY:
            return self._enter(SUSPENDED, codes.NOT_AVAILABLE)
        if kind == codes.VERSION_CHECK and state == READY:
            if telegram.values[0] == self._version:
                self.state = AWAITING_INIT
                return [self._match]
            values = (codes.MISMATCH, self._version)
            return self._enter(VERSION_UNEQUAL, codes.VERSION_ANSWER, values)
        if kind == codes.INIT_REQUEST and state == AWAITING_INIT:
            self.round = (self.round + 1) & 0xFFFF
            return self._enter(INITIALISING, codes.INIT_START)
        if kind in (codes.CLOSE, codes.RELEASE) and state in _ACTIVE:
            self.state = READY if kind == codes.CLOSE else SUSPENDED
            return []
        return self._refuse(codes.PROTOCOL_ERROR)

    def _refuse(self, reason: int) -> list[bytes]:
        if self.state not in _ACTIVE:
            self.ignored = (self.ignored + 1) & 0xFFFF
            return []
        self.errors = (self.errors + 1) & 0xFFFF
        return self._enter(READY, codes.RESET, (reason,))

    def _enter(self, state: int, kind: int, values: tuple[int, ...] = ()) -> list[bytes]:
        self.state = state
        return [self.report(self._own, kind, values)]
