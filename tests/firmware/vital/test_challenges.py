"""A command is signed over a challenge that is good for one use and a short time."""

import itertools

import pytest

from tests.firmware.vital.parts import at
from trackproof.link.mac import Key
from trackproof.link.messages import signed_text
from trackproof.link.ticks import WRAP
from trackproof.vital.codes import BLOCK, PREPARATORY, SIGNALLER, TECHNICIAN
from trackproof.vital.commands import Authority

KEYS = {SIGNALLER: Key(b"signaller"), TECHNICIAN: Key(b"technician")}

pytestmark = pytest.mark.shows("C8", "O8")


@pytest.fixture
def authority():
    return Authority(3, KEYS, b"digest", b"saltsalt")


def signed(authority, time_ms=0, section=1, role=SIGNALLER, key_of=None, digest=b"digest"):
    """The arguments of `verify` that follow the time."""
    challenge = authority.challenge(at(time_ms), section, role)
    text = signed_text(digest, challenge, section, role, PREPARATORY)
    return section, role, PREPARATORY, KEYS[key_of or role].sign(text)


def test_a_challenge_is_the_salt_of_this_start_and_a_number_that_counts_up(authority):
    challenges = [authority.challenge(0, 0, SIGNALLER) for _ in range(2)]
    assert challenges == [b"saltsalt\0\0\0\1", b"saltsalt\0\0\0\2"]


def test_a_signature_is_good_once(authority):
    command = signed(authority)
    assert [authority.verify(at(0), *command) for _ in range(2)] == [True, False]


def test_a_wrong_signature_uses_up_the_challenge(authority):
    section, role, kind, mac = signed(authority)
    assert not authority.verify(at(0), section, role, BLOCK, mac)
    assert not authority.verify(at(0), section, role, kind, mac)


def test_a_new_challenge_voids_the_last(authority):
    old = signed(authority)
    signed(authority)
    assert not authority.verify(at(0), *old)


def test_each_section_and_role_has_a_challenge_of_its_own(authority):
    askers = itertools.product(range(3), KEYS)
    commands = [signed(authority, 0, section, role) for section, role in askers]
    assert [authority.verify(at(0), *command) for command in commands] == [True] * 6


@pytest.mark.parametrize("expire", [False, True])
@pytest.mark.parametrize(("after_ms", "good"), [(2000, True), (2001, False)])
def test_a_challenge_lives_for_2_s(authority, expire, after_ms, good):
    command = signed(authority)
    if expire:
        authority.expire(at(after_ms))
    assert authority.verify(at(after_ms), *command) == good


def test_a_challenge_does_not_come_back_to_life_when_the_clock_comes_round(authority):
    command = signed(authority)
    authority.expire(at(2001))
    assert not authority.verify(at(WRAP), *command)


@pytest.mark.parametrize("wrong", [{"key_of": TECHNICIAN}, {"digest": b"another image"}])
def test_a_signature_with_another_key_or_for_another_image_is_refused(authority, wrong):
    assert not authority.verify(at(0), *signed(authority, **wrong))


def test_a_role_with_no_key_can_do_nothing():
    authority = Authority(3, {TECHNICIAN: KEYS[TECHNICIAN]}, b"digest", b"saltsalt")
    assert not authority.verify(at(0), *signed(authority))
