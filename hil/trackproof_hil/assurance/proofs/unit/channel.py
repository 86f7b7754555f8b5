"""One shipped evaluator, fed as `trackproof.channel.step` feeds it, and with relays that obey."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from trackproof.channel.assembly import Assembly
from trackproof.channel.image import Image
from trackproof.link.mac import Key
from trackproof.link.messages import signed_text
from trackproof.link.ticks import MASK
from trackproof.vital import codes
from trackproof_hil.assurance.proofs.unit.site import STEP_MS

_SECRETS = {codes.SIGNALLER: b"the signaller's key", codes.TECHNICIAN: b"the technician's key"}
_STRANGER = b"a stranger's key"


class Verdict(NamedTuple):
    """A row of the cross-link's message."""

    section: int
    state: int
    reason: int
    occupancy: int
    axles: int
    vote: int


class Request(NamedTuple):
    section: int
    role: int
    kind: int
    forged: bool = False
    arrives: bool = True  # If not, the channel is only asked for a challenge.


class Inputs(NamedTuple):
    """What reaches a channel in a step. Data follows its age in steps and its sender's session."""

    reports: tuple[tuple[int, int, tuple[int, ...]] | None, ...]  # By head or by track relay.
    partner: tuple[int, int, tuple[Verdict, ...]] | None
    requests: tuple[Request, ...]
    waited: bool  # The wait for a second person has run out.


class Outputs(NamedTuple):
    verdicts: tuple[Verdict, ...]
    relays: tuple[int, ...]  # OFF, RENEW or LET_RUN.
    outcomes: tuple[int | None, ...]  # Of each request. None if the channel votes for it.
    taken: tuple[tuple[int, int], ...]  # The section and kind of each command carried out.
    mended: tuple[tuple[int, int], ...]  # The section and reason of each that no person asked for.


class Channel:
    def __init__(self, image: Image, index: int) -> None:
        keys = {role: Key(secret) for role, secret in _SECRETS.items()}
        parts = Assembly(image, index, keys, bytes(8))
        self.evaluator = parts.evaluator
        self._digest = image.digest
        self._heads = parts.heads
        self._track_relays = [
            (parts.boards[board], bit, front)
            for _, owner, board, bit, front in image.rows("contacts")
            if owner == index
        ]
        relays = [row for row in image.rows("relays") if row[1] == index]
        self._relay_board = parts.boards[relays[0][4]]
        self._relays = [(parts.outputs[row[0]], row[5]) for row in relays]
        self._mended: list[tuple[int, int]] = []
        for at, section in enumerate(self.evaluator.sections):
            vars(section)["mended"] = partial(self._note_mending, at, section.mended)

    def _note_mending(self, section: int, shipped: Callable[[int], None], note: int) -> None:
        self._mended += [(section, note)] if note else []
        shipped(note)

    def run(self, now_ms: int, inputs: Inputs) -> Outputs:
        evaluator = self.evaluator
        self._mended.clear()
        self._collect(now_ms, inputs)
        answers = evaluator.cycle(now_ms, True)
        taken = [(section, kind) for section, _, kind, outcome in answers if outcome == codes.OK]
        outcomes = []
        for request in inputs.requests:
            outcomes.append(self._ask(now_ms, request))
            if outcomes[-1] == codes.OK:
                taken.append((request.section, request.kind))
        return Outputs(
            tuple(map(Verdict._make, evaluator.verdicts())),
            tuple([output.command(now_ms) for output, _ in self._relays]),
            tuple(outcomes),
            tuple(taken),
            tuple(self._mended),
        )

    def _collect(self, now_ms: int, inputs: Inputs) -> None:
        for index, report in enumerate(inputs.reports):
            if not report:
                continue
            age, session, row = report
            sampled_ms = (now_ms - age * STEP_MS) & MASK
            if self._heads:
                self._heads[index].report(sampled_ms, session, row)
            else:
                board, bit, front = self._track_relays[index]
                board.read(sampled_ms, bytes([(row[0] == front) << bit]))
        closed = sum([output.wanted << bit for output, bit in self._relays])
        self._relay_board.read(now_ms, bytes([closed]))
        if inputs.partner:
            age, session, verdicts = inputs.partner
            self.evaluator.hear_partner((now_ms - age * STEP_MS) & MASK, session, list(verdicts))

    def _ask(self, now_ms: int, request: Request) -> int | None:
        section, role, kind, forged, arrives = request
        challenge = self.evaluator.challenge(now_ms, section, role)
        if not challenge or not arrives:
            return codes.NOT_AUTHORISED
        key = Key(_STRANGER if forged else _SECRETS[role])
        mac = key.sign(signed_text(self._digest, challenge, section, role, kind))
        return self.evaluator.command(now_ms, section, role, kind, mac)
