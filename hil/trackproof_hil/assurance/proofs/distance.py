"""The Hamming distances of the shipped checksums, computed from the bytes that go on the line.

A bit's *syndrome* is what flipping it does to the check: the checksum worked out, XOR the one
carried. Bits are numbered from the last on the line backwards. If the checksum is linear, an error
goes unnoticed exactly when its bits' syndromes cancel. If it is also cyclic, that stays so as the
error slides along, so it is enough to try errors that include bit 0, in the longest message.
"""

from __future__ import annotations

import random
import struct
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import xor

from trackproof.link import frame, modbus
from trackproof.link.mac import MAC_SIZE, Key
from trackproof_hil.assurance.proofs.outcome import Outcome, Progress, ViolationError

LINEAR = "The checksum is linear and cyclic, at every length."
READER = "The shipped reader takes a good message, and none with one bit flipped."
WITNESS = "The shipped reader does take a message with the lightest error that cancels."
_WEIGHT_MAX = 6
_TRIALS = 20  # Of random errors, at each length.
_BINDING = bytes(range(32))


@dataclass(frozen=True)
class Code:
    """A checksum, with the shipped code that writes it and reads it."""

    distance: int
    width: int  # In bytes. The checksum comes last, low byte first.
    sizes: range
    sample_size: int  # Of the messages that are tried on the reader.
    header: int  # Bytes at the start that the reader checks by other means too.
    checksum: Callable[[bytes], int]
    write: Callable[[int, random.Random], bytes]
    takes: Callable[[bytes], bool]

    def syndrome(self, message: bytes) -> int:
        carried = int.from_bytes(message[-self.width :], "little")
        return self.checksum(message[: -self.width]) ^ carried


def flipped(message: bytes, bits: Iterable[int]) -> bytes:
    """A serial line sends each byte's lowest bit first."""
    changed = bytearray(message)
    for bit in bits:
        changed[-1 - bit // 8] ^= 0x80 >> bit % 8
    return bytes(changed)


def vital_code(size_max: int) -> Code:
    def write(size: int, rng: random.Random) -> bytes:
        keyed = size > frame.OVERHEAD + frame.PAYLOAD_MAX  # Only a MAC makes a frame so long.
        payload = rng.randbytes(size - frame.OVERHEAD - keyed * MAC_SIZE)
        framer = frame.Framer(_BINDING, Key(b"any key") if keyed else None)
        return framer.encode(frame.Frame(2, 3, 4, 5, 6, 7, 8, 9, payload))

    checksum = vars(frame)["crc32"]  # The one that the framer really calls.
    return Code(
        distance=6,
        width=4,
        sizes=range(frame.OVERHEAD, size_max + 1),
        sample_size=min(size_max, frame.OVERHEAD + frame.PAYLOAD_MAX),
        header=5,
        checksum=lambda body: checksum(_BINDING + body),
        write=write,
        takes=lambda message: bool(frame.Framer(_BINDING).feed(message)),
    )


def modbus_code(size_max: int) -> Code:
    def write(size: int, rng: random.Random) -> bytes:
        lead = struct.pack("BBB", 1, modbus.READ_INPUTS, size - 5)
        return modbus.seal(lead + rng.randbytes(size - 5))

    def takes(message: bytes) -> bool:
        master = modbus.Master(1, 100, 100, 0)
        master.receive(0, master.fence())
        master.read_inputs(0, 0, (len(message) - 5) * 8)
        return master.receive(0, message) is not None

    checksum = vars(modbus)["crc16"]
    return Code(4, 2, range(6, size_max + 1), size_max, 3, checksum, write, takes)


def prove_distance(code: Code, progress: Progress) -> Outcome:
    claim = f"No error of 1 to {code.distance - 1} bits leaves the checksum right."
    outcome = Outcome(
        [claim, LINEAR, READER, WITNESS],
        [f"Messages of {code.sizes[0]} to {code.sizes[-1]} bytes, with the checksum."],
        [
            "Errors are tried as sums of single bits' syndromes, slid to the message's end. That"
            f" rests on linearity, which is tried on every single bit and {_TRIALS} random errors"
            " at each length. A state is a sum that was looked up."
        ],
    )
    trace: list[str] = []
    try:
        syndromes = _syndromes(code)
        message = code.write(code.sample_size, random.Random(0))
        _check_reader(code, message, trace)
        error = _lightest(syndromes, outcome, progress)
        if error:
            outcome.reached = [_try_on_reader(code, message, sorted(error), trace)]
        if 0 < len(error) < code.distance:
            raise ViolationError(claim, f"An error of {len(error)} bits does.")
    except Exception as problem:
        outcome.fail(problem, trace)
    return outcome


def _syndromes(code: Code) -> list[int]:
    """Of each bit of the longest message. Checks what the search relies on."""
    rng = random.Random(0)
    longest = code.write(code.sizes[-1], rng)
    syndromes = [code.syndrome(flipped(longest, [bit])) for bit in range(8 * len(longest))]
    for size in code.sizes:
        message = code.write(size, rng)
        bits = range(8 * size)
        errors = [[], *([bit] for bit in bits)]
        errors += [rng.sample(bits, rng.randint(2, 2 * _WEIGHT_MAX)) for _ in range(_TRIALS)]
        for error in errors:
            if code.syndrome(flipped(message, error)) != _sum(syndromes, error):
                what = f"with bits {error} flipped" if error else "as it is sent"
                detail = f"A message of {size} bytes, {what}, has the wrong syndrome."
                raise ViolationError(LINEAR, detail)
    # Each syndrome must follow from the last by one linear map, which must have an inverse.
    feedback = syndromes[8 * code.width]
    follow = [each >> 1 ^ (feedback if each & 1 else 0) for each in syndromes[:-1]]
    if follow != syndromes[1:] or not feedback >> 8 * code.width - 1:
        raise ViolationError(LINEAR, "The syndromes are not those of a cyclic code.")
    return syndromes


def _sum(syndromes: Sequence[int], bits: Iterable[int]) -> int:
    return reduce(xor, (syndromes[bit] for bit in bits), 0)


def _check_reader(code: Code, message: bytes, trace: list[str]) -> None:
    if not code.takes(message):
        trace.append(f"sent      {message.hex()}")
        raise ViolationError(READER, "It drops a good message.")
    for bit in range(8 * len(message)):
        if code.takes(flipped(message, [bit])):
            trace += _in_words(message, [bit])
            raise ViolationError(READER, "It takes a message with a flipped bit.")


def _lightest(syndromes: list[int], outcome: Outcome, progress: Progress) -> tuple[int, ...]:
    """The bits of an error that cancels, with none lighter. Empty if all are heavier than six.

    Bit 0 and some others must have the same sum as the last one or two. They can't share a bit,
    since without it there would be a lighter error, which would have been found before.
    """
    others = range(1, len(syndromes))
    sums = set(syndromes[1:])
    for weight in range(2, _WEIGHT_MAX + 1):
        tail = 1 if weight < 5 else 2
        if weight == 5:
            sums = {one ^ other for one, other in combinations(syndromes[1:], 2)}
        for head in combinations(others, weight - 1 - tail):
            outcome.states += 1
            wanted = syndromes[0]
            for bit in head:
                wanted ^= syndromes[bit]
            if wanted in sums:
                rests = combinations(others, tail)
                return (0, *head, *next(rest for rest in rests if _sum(syndromes, rest) == wanted))
        progress(outcome.states)
    return ()


def _try_on_reader(code: Code, message: bytes, error: list[int], trace: list[str]) -> str:
    words = f"an error of {len(error)} bits, at {error} from the end"
    if max(error) >= 8 * (len(message) - code.header):
        trace.append(words)
        return f"{words}, which is too long to try on the reader"
    trace += _in_words(message, error)
    if not code.takes(flipped(message, error)):
        raise ViolationError(WITNESS, "It drops this one, so it doesn't check what was computed.")
    return f"{words}, which the reader takes"


def _in_words(message: bytes, error: Sequence[int]) -> list[str]:
    return [
        f"sent      {message.hex()}",
        f"flipped   bits {', '.join(map(str, sorted(error)))}, counted back from the last",
        f"received  {flipped(message, error).hex()}",
    ]
