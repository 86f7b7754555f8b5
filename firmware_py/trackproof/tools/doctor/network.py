"""A port to a neighbouring unit or the interlocking: can it be had, and who is heard on it."""

from __future__ import annotations

import contextlib
import errno
import socket
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from trackproof.ports.opener import OpenPort, open_port
from trackproof.ports.two_ends import Route, TwoEnds, in_words
from trackproof.ports.unit_line import SNUBS_MAX, UnitCaller, UnitListener
from trackproof.tools.doctor.findings import Subject
from trackproof.tools.doctor.voices import Interlocking, Neighbour
from trackproof_profiles.design import Unit
from trackproof_profiles.wiring.model import UDP, Line
from trackproof_profiles.wiring.port_file import Entry

LISTEN_S = 1.5  # For a neighbour, which speaks in every cycle.
_LOOK_S = 0.02
_READS_MAX = 16
_ENOUGH = 5  # Reads with nothing sound in them.
_CALLS = "Check both ends' addresses, and that A calls A and B calls B."


class NetworkCheck:
    """It sends nothing but a TCP link's greeting, so the far end never takes it for a channel."""

    def __init__(
        self,
        unit: Unit,
        line: Line,
        entry: Entry,
        secrets: Mapping[int, bytes],
        keep_off: Callable[[int], str],
    ) -> None:
        self._line, self._entry, self._keep_off = line, entry, keep_off
        voice = Interlocking if line in unit.wiring.paths else Neighbour
        self._voice: Interlocking | Neighbour = voice(unit, line, secrets)
        way = f"{'UDP' if line.kind == UDP else 'TCP'} from {line.listen} to {line.address}"
        self.subject = Subject(f"port {line.name}", f"{self._voice.name}, {way}")

    def run(self) -> None:
        try:
            route = TwoEnds(self._line.address, self._line.listen).route()
        except (OSError, UnicodeError) as error:
            cause = f"its addresses can't be looked up: {getattr(error, 'strerror', '') or error}"
            self.subject.problem("exists", cause, "Write IP addresses, which need no name server.")
            return
        if not self._has_way(route):
            return
        if reason := self._keep_off(self._line.channel):
            self.subject.unchecked("heard", reason, "`trackproof status` shows what it hears.")
        elif self._is_free(route):
            with contextlib.closing(open_port(Path(), self._entry)) as port:
                self._listen(port)

    def _has_way(self, route: Route) -> bool:
        """From a port of no importance. Connecting a UDP socket sends nothing."""
        with socket.socket(route.family, socket.SOCK_DGRAM) as trial:
            try:
                trial.bind((route.own[0], 0, *route.own[2:]))
            except OSError:
                mend = "Bring its interface up with that address, or correct listen."
                self.subject.problem(
                    "address", f"this computer has no address {route.own[0]}", mend
                )
                return False
            try:
                trial.connect(route.peer)
            except OSError as error:
                text = f"there is no route to {route.peer[0]}: {error.strerror}"
                self.subject.problem("address", text, "Check its cable, netmask and gateway.")
                return False
        self.subject.ok("address", "the address is this computer's, and has a route")
        return True

    def _is_free(self, route: Route) -> bool:
        if self._entry.get("listens") is False:
            return True
        udp = self._line.kind == UDP
        with socket.socket(route.family, socket.SOCK_DGRAM if udp else socket.SOCK_STREAM) as trial:
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, not udp)
            try:
                trial.bind(route.own)
            except OSError as error:
                mend = "Stop the program that has it. If it is a unit, give its --state."
                if error.errno == errno.EACCES:
                    mend = "Choose a port above 1023."
                text = f"it can't listen on {in_words(route.own)}: {error.strerror}"
                self.subject.problem("free", text, mend)
                return False
        self.subject.ok("free", "its port is free")
        return True

    def _listen(self, port: OpenPort) -> None:
        within_s = self._voice.within_s(LISTEN_S)
        deadline = time.monotonic() + within_s
        heard = 0
        while time.monotonic() < deadline and heard < _ENOUGH and not self._voice.known:
            if reason := self._keep_off(self._line.channel):  # A channel that starts has it back.
                self.subject.unchecked("heard", reason)
                return
            for _ in range(_READS_MAX):
                if data := port.read():
                    heard += 1
                    self._voice.hear(data)
            time.sleep(_LOOK_S)
        if heard:
            self._voice.report(self.subject)
        elif stranger := getattr(port, "stranger", ""):
            text = f"nothing comes from {self._line.address}, but {stranger} is heard, and dropped"
            mend = "If that is the far end, make the two ends' addresses and channels agree."
            self.subject.problem("heard", text, mend)
        elif isinstance(port, UnitListener) and port.dropped:
            self.subject.problem("heard", "calls come, but not from that host and channel", _CALLS)
        elif isinstance(port, UnitCaller) and port.snubs >= SNUBS_MAX:
            text = "it hangs up at once, so it expects another host, unit or channel"
            self.subject.problem("heard", text, _CALLS)
        else:
            self._voice.report_silence(self.subject, within_s, port.trouble)
