"""Judges what a neighbour or the interlocking is heard to say, and the keys that it takes."""

from __future__ import annotations

from collections.abc import Mapping

from trackproof.channel.image import Image
from trackproof.link.frame import Framer
from trackproof.link.mac import Key
from trackproof.link.rasta import STANDARD_STATE, Settings
from trackproof.link.rasta.codec import Codec
from trackproof.link.rasta.datagram import unwrap
from trackproof.link.rasta.drops import Dropped
from trackproof.ports.key_file import fingerprint
from trackproof.tools.doctor.findings import Subject
from trackproof.tools.sniff import rasta_words
from trackproof_profiles.design import Unit
from trackproof_profiles.wiring.addresses import LOOPBACK, host_of
from trackproof_profiles.wiring.model import CHANNELS, Line

START_STATE = 17  # Its number among the keys.
_CALL_AGAIN_S = 1.5  # What a client may wait, after T_max, before it calls anew.
_WAIT_MAX_S = 10
_FIREWALL = "If it is running, check its wiring file, and the firewall by `trackproof wiring`."


def check_keys(subject: Subject, unit: Unit, secrets: Mapping[int, bytes]) -> None:
    """`secrets` is empty if there are no keys yet, or they can't be read."""
    if not secrets:
        if unit.wiring.network_lines():
            mend = "Install the unit first, or run this command with sudo."
            subject.unchecked("link keys", "no keys can be read, so none is checked", mend)
        return
    for name, link in unit.wiring.links.items():
        if secret := secrets.get(link.key_number):
            subject.ok("link keys", f"the link to {name} has key {fingerprint(secret)}")
        else:
            mend = "Run `trackproof key make` at one end, and `trackproof key take` at the other."
            subject.problem("link keys", f"there is no key for the link to {name}", mend)
    if not unit.sci_tds:
        return
    state = secrets.get(START_STATE)
    mend = "Agree one with the interlocking, and set it with `trackproof key rasta`."
    if state and len(state) != len(STANDARD_STATE):
        text = f"RaSTA's start state has {len(state)} bytes, not {len(STANDARD_STATE)}"
        subject.problem("start state", text, mend)
    elif state and state != STANDARD_STATE:
        subject.ok("start state", "RaSTA has a start state of its own")
    elif all(host_of(line.listen) == LOOPBACK for line in unit.wiring.paths):
        subject.ok("start state", "RaSTA has the standard start state, on loopback")
    else:
        text = "RaSTA has the standard start state, so anyone on its network can forge telegrams"
        subject.warning("start state", text, mend)


class Neighbour:
    def __init__(self, unit: Unit, line: Line, secrets: Mapping[int, bytes]) -> None:
        image, links = Image(unit.image), list(unit.wiring.links.items())
        (number,) = (n for n, (_, link) in enumerate(links) if line in link.lines)
        other, link = links[number]
        self.name = f"to channel {CHANNELS[line.channel]} of {other}"
        ends = (row for row in image.rows("link_ends") if row[:2] == (number, line.channel))
        self._ends = tuple(next(ends)[3:5])
        binding = image.text(image.rows("links")[number][1]).encode()
        self._bound = Framer(binding)  # It checks all but the MAC.
        numbers = (link.key_number, link.key_number + 1)
        self._keyed = [Framer(binding, Key(secrets[n])) for n in numbers if n in secrets]
        self.known = self._agrees = self._crossed = False

    def within_s(self, usual_s: float) -> float:
        return usual_s

    def hear(self, data: bytes) -> None:
        for frame in self._bound.feed(data):
            self._agrees = True
            self._crossed = (frame.target, frame.source) != self._ends
        sound = [bool(framer.feed(data)) for framer in self._keyed] or [self._agrees]
        self.known = self.known or any(sound)

    def report(self, subject: Subject) -> None:
        if not self._agrees:
            text = "it is heard, but is another unit, or describes their border otherwise"
            mend = "Check the address, and install both units from the same site file."
            subject.problem("heard", text, mend)
        elif self._crossed:
            mend = "Join A to A, and B to B."
            subject.problem("heard", "the neighbour's other channel is at that address", mend)
        elif not self._keyed:
            subject.ok("heard", "it is heard, and describes their border alike")
            subject.unchecked("key", "there is no key here to check its frames with")
        elif self.known:
            subject.ok("heard", "it is heard, with the same border and the same key")
        else:
            mend = "Compare the fingerprints that `trackproof key list` shows at each end."
            subject.problem("key", "it is heard, but has another key", mend)

    def report_silence(self, subject: Subject, waited_s: float, trouble: str) -> None:
        why = f" ({trouble})" if trouble else ""
        subject.warning("heard", f"it was not heard in {waited_s:g} s{why}", _FIREWALL)


class Interlocking:
    def __init__(self, unit: Unit, line: Line, secrets: Mapping[int, bytes]) -> None:
        assert unit.sci_tds
        self._agreed = agreed = unit.sci_tds
        self.name = f"path {unit.wiring.paths.index(line) + 1} to {agreed.interlocking}"
        state = secrets.get(START_STATE, b"")
        self._settings = Settings(
            agreed.rasta_id,
            agreed.interlocking_id,
            safety_code=agreed.safety_code_bytes,
            start_state=state if len(state) == len(STANDARD_STATE) else STANDARD_STATE,
        )
        self._has_keys = bool(secrets)
        self._last, self._cause = b"", ""
        self.known = False

    def within_s(self, usual_s: float) -> float:
        if self._settings.is_client:
            return usual_s
        return min(_WAIT_MAX_S, self._agreed.t_max_ms / 1000 + _CALL_AGAIN_S)

    def hear(self, data: bytes) -> None:
        self._last = data
        try:
            Codec(self._settings).check(unwrap(self._agreed.check_code, data)[1])
            self.known = True
        except Dropped as dropped:
            self._cause = dropped.cause

    def report(self, subject: Subject) -> None:
        if self.known:
            subject.ok("heard", "it is heard, with the same identities, codes and start state")
        elif self._cause != "safety_code":
            mend = "Make the site's sci_tds table and the interlocking's settings agree."
            subject.problem("heard", f"it is heard, but {self._instead()}", mend)
        elif self._has_keys:
            mend = "Give both the same one: `trackproof key rasta`."
            subject.problem("key", "it is heard, but has another start state", mend)
        else:
            subject.ok("heard", "it is heard, with the same identities and codes")
            subject.unchecked("key", "there are no keys here to check its start state with")

    def _instead(self) -> str:
        try:
            reading = rasta_words.read(self._last, "id {}".format)
        except ValueError:
            return "what it sends is not RaSTA"
        return f"sends {reading.title} {reading.text} with {reading.options}"

    def report_silence(self, subject: Subject, waited_s: float, trouble: str) -> None:
        if self._settings.is_client:
            text = "the interlocking is the server, so it says nothing until a channel calls"
            subject.unchecked("heard", text, "Start the unit, and see `trackproof status`.")
        else:
            mend = "If it is running, check its addresses, and the firewall by `trackproof wiring`."
            subject.warning("heard", f"it did not call in {waited_s:g} s", mend)
