"""Commands as a faulty supervisor might relay them, against the channels of a running unit."""

import pytest

from tests.support import advance
from trackproof.channel.image import Image
from trackproof.link.frame import Frame, Framer
from trackproof.link.mac import Key
from trackproof.link.messages import ANSWER, ASK, CHALLENGE, COMMAND, signed_text
from trackproof.vital import codes


class Relayer:
    def __init__(self, bench):
        self.stage, self.hosts = bench.by_hand("counted")
        unit = self.stage.scenario.design.units[0]
        self.digest, self.identities = Image(unit.image).digest, unit.wiring.identities
        self.cables = [self.stage.world.cables[0][line] for line in unit.wiring.consoles]
        self.heard = [[], []]
        for cable, heard in zip(self.cables, self.heard, strict=True):
            cable.from_channel.sink = heard.append
        self.seconds = 0
        self.wait(2)

    def wait(self, seconds):
        self.seconds += seconds
        advance(self.stage, self.seconds)

    def exchange(self, message, rows, reply, seconds):
        """Sends a row to each channel that has one, and returns each one's reply."""
        for channel, row in enumerate(rows):
            self.heard[channel].clear()
            for payload in message.pack([row] if row else []):
                frame = Frame(message.kind, 0, self.identities[channel], 1, 1, 0, 0, 0, payload)
                self.cables[channel].to_channel.send(Framer(self.digest).encode(frame))
        self.wait(seconds)
        frames = (Framer(self.digest).feed(b"".join(heard)) for heard in self.heard)
        return [[r[-1] for f in each for r in reply.unpack(f.kind, f.payload)] for each in frames]

    def signed(self, kind=codes.PREPARATORY, role=codes.SIGNALLER, key_of=None):
        key = Key(self.stage.secrets[key_of or role])
        challenges = self.exchange(ASK, [(0, role)] * 2, CHALLENGE, 0.1)
        texts = [signed_text(self.digest, challenge, 0, role, kind) for [challenge] in challenges]
        return [(0, role, kind, key.sign(text)) for text in texts]

    def outcomes(self, rows):
        return self.exchange(COMMAND, rows, ANSWER, 0.8)

    def own_states(self):
        return [host.firmware.evaluator.sections[0].own[0] for host in self.hosts]


@pytest.fixture
def relayer(bench):
    return Relayer(bench)


REFUSED = [[codes.NOT_AUTHORISED]] * 2

pytestmark = pytest.mark.shows("C8")


def test_a_command_acts_once(relayer):
    rows = relayer.signed()
    assert relayer.outcomes(rows) == [[codes.OK]] * 2
    assert relayer.own_states() == [codes.SWEEP] * 2
    assert relayer.outcomes(rows) == REFUSED
    relayer.signed()
    assert relayer.outcomes(rows) == REFUSED


def test_it_cannot_be_kept_for_later(relayer):
    rows = relayer.signed()
    relayer.wait(2)
    assert relayer.outcomes(rows) == REFUSED


def test_it_cannot_be_turned_into_another_kind_or_section(relayer):
    rows = [(0, role, codes.ACKNOWLEDGED, mac) for _, role, _, mac in relayer.signed()]
    assert relayer.outcomes(rows) == REFUSED
    rows = [(1, *rest) for _, *rest in relayer.signed()]
    relayer.exchange(ASK, [(1, codes.SIGNALLER)] * 2, CHALLENGE, 0.1)
    assert relayer.outcomes(rows) == REFUSED


def test_one_person_cannot_sign_for_the_other(relayer):
    rows = relayer.signed(role=codes.TECHNICIAN, key_of=codes.SIGNALLER)
    assert relayer.outcomes(rows) == REFUSED


def test_one_channels_signature_is_no_good_to_the_other(relayer):
    assert relayer.outcomes(relayer.signed()[::-1]) == REFUSED


def test_a_reset_that_reaches_one_channel_changes_neither(relayer):
    assert relayer.outcomes([relayer.signed()[0], None]) == [[codes.PARTNER_REFUSED], []]
    assert relayer.own_states() == [codes.DISTURBED] * 2


def test_a_block_that_reaches_one_channel_blocks_and_can_be_lifted(relayer):
    assert relayer.outcomes([relayer.signed(codes.BLOCK)[0], None]) == [[codes.OK], []]
    assert relayer.hosts[1].firmware.evaluator.sections[0].state == codes.BLOCKED
    assert relayer.outcomes(relayer.signed(codes.UNBLOCK)) == [[codes.OK]] * 2


@pytest.mark.parametrize("kind", [0, 8, 255])
def test_an_unknown_kind_is_refused(relayer, kind):
    assert relayer.outcomes(relayer.signed(kind)) == [[codes.NOT_ALLOWED]] * 2


@pytest.mark.parametrize(("section", "role"), [(2, 1), (0, 0), (0, 3)])
def test_an_unknown_section_or_role_is_refused(relayer, section, role):
    assert relayer.exchange(ASK, [(section, role)] * 2, CHALLENGE, 0.1) == [[], []]
    assert relayer.outcomes([(section, role, 1, bytes(16))] * 2) == REFUSED


def test_a_block_overtakes_a_reset_that_is_under_way(relayer):
    reset, block = relayer.signed(), relayer.signed(codes.BLOCK, codes.TECHNICIAN)
    assert relayer.exchange(COMMAND, [reset[0], None], ANSWER, 0.1) == [[], []]
    assert relayer.outcomes(block) == [[codes.IS_BLOCKED, codes.OK], [codes.OK]]
