"""The targets for RaSTA: its datagrams, and its state machine."""

from struct import pack, unpack_from

from tests.firmware.link.rasta.parts import Script, weight
from tests.fuzz.tape import Tape
from trackproof.link.rasta import Settings
from trackproof.link.rasta import pdu as kinds
from trackproof.link.rasta.codec import Codec
from trackproof.link.rasta.connection import CLOSED
from trackproof.link.rasta.datagram import wrap
from trackproof.link.rasta.pdu import Pdu
from trackproof.link.rasta.redundancy import Redundancy

KINDS = tuple(kinds.NAMES)
BODY_SIZES = {6200: 14, 6201: 14, 6212: 0, 6213: 0, 6216: 4, 6220: 0}


def _well_formed(kind, body):
    if kind not in (6240, 6241):
        return BODY_SIZES.get(kind) == len(body)
    size = int.from_bytes(body[:2], "little")
    rest = body[2 + size :]
    return 0 < size <= len(body) - 2 and (not rest or _well_formed(kind, rest))


def _body(tape):
    if tape.below(2):
        return tape.take(tape.pick((0, 0, 4, 14, 1, 13)))
    texts = [tape.some(5) for _ in range(tape.below(4))]
    return b"".join(pack("<H", len(t) + (not tape.below(6))) + t for t in texts)


def rasta_datagram(data):
    """PDUs of any form, damaged before or after each code is added."""
    tape = Tape(data)
    settings = Settings(1, 2, safety_code=tape.pick((0, 8, 16)), check_code=tape.pick("ABCDE"))
    codec, option, accepted = Codec(settings), settings.check_code, False
    layer = Redundancy(settings)
    while tape:
        kind, body, damage = tape.pick((*KINDS, 6240, 6241, 6202)), _body(tape), tape.below(8)
        ends = (1, 2) if tape.below(6) else (tape.below(3), tape.below(3))
        sealed = codec.seal(Pdu(kind, *ends, *unpack_from("<4I", tape.take(16)), body))
        datagram = wrap(option, 0, tape.flip_a_bit(sealed) if damage == 0 else sealed)
        datagram = {1: tape.flip_a_bit(datagram), 2: datagram[: tape.below(len(datagram))]}.get(
            damage, datagram
        )
        dropped = sum(layer.drops.values())
        layer.reset()
        pdus = layer.receive(0, 0, datagram)
        assert len(pdus) + sum(layer.drops.values()) - dropped == 1
        assert all(wrap(option, 0, codec.seal(pdu)) == datagram for pdu in pdus)
        if damage > 2:
            assert bool(pdus) == (ends == (1, 2) and _well_formed(kind, body))
        elif settings.safety_code:
            assert not pdus
        accepted |= bool(pdus)
    return accepted


def rasta_states(data):
    """A peer that has the key, and sends any kind of PDU with numbers that are nearly right."""
    tape = Tape(data)
    script, accepted = Script(bool(tape.below(2)), max_waiting=5), False
    ours, last = script.ours, None
    while tape:
        if ours.state == CLOSED:
            script.take()
            ours.open(script.now_ms, tape.number(4))
            script.sent, last = [], None
            if tape.below(4):
                script.connect(window=tape.pick((0, 1, 2, 20, 65535)))
        match tape.below(8):
            case 0:
                script.wait(tape.pick((1, 300, 900, 1799)))
            case 1:
                script.take(confirm=bool(tape.below(3)))
            case 2:
                ours.send(b"ours")
            case _:
                kind = tape.pick((*KINDS, *[kinds.DATA] * 16))
                numbers = {n: getattr(script, n) + (n == "sn") for n in ("sn", "cs", "ts", "cts")}
                if not tape.below(3):
                    numbers[tape.pick(tuple(numbers))] += tape.pick((-1, 1, 2, 1800, 1 << 31))
                if script.give(kind, **numbers):
                    assert (script.now_ms - numbers["cts"]) & kinds.MASK32 < 1800
                    assert numbers["cs"] & kinds.MASK32 in [pdu.sn for pdu in script.sent]
                    assert last is None or 0 < (numbers["sn"] - last) & kinds.MASK32 < 1 << 31
                    accepted, last = True, numbers["sn"]
    assert weight(ours) < 3000
    for one, other in zip(script.sent, script.sent[1:], strict=False):
        assert (other.sn - one.sn) & kinds.MASK32 == 1
    script.wait(1800)
    script.take()
    assert not ours.up
    return accepted
