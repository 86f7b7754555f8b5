"""Runs a site's logic in one channel, and votes its inputs and outputs with the other.

A word has a bit for each input, for each relay, or for each output.
"""

from __future__ import annotations

from trackproof.link.stateful import Stateful
from trackproof.link.ticks import earlier, elapsed
from trackproof.vital import codes
from trackproof.vital.inputs import Input
from trackproof.vital.timer import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.vital.inputs import Contacts, Timing
    from trackproof.vital.output import Output
    from trackproof.vital.relays import Relays
    from trackproof.vital.section import Section

# What an input senses.
CONTACT, CLEAR, OCCUPIED, WORKING, HEALTHY = 0, 1, 2, 3, 4
# A channel's condition. In all but the first, every relay is held down.
RUNNING, PARTNER_STARTING, OUT_OF_SERVICE, PARTNER_SILENT, DISAGREED = 1, 2, 3, 4, 5


class Told(Input):
    """What the other channel says: its condition, its own inputs, its relays, and its offers."""

    VALUES = Input.VALUES + ("said",)
    said: tuple[int, ...] = (PARTNER_SILENT, 0, 0, 0)

    def read(self, sampled_ms: int, said: tuple[int, ...]) -> None:
        self.sample(sampled_ms)
        self.said = said


class Difference(Stateful):
    """Finds bits that stay different, within twice the time that is allowed."""

    VALUES = ("_watched", "_lasting")
    PARTS = ("_timer",)

    def __init__(self, allowed_ms: int) -> None:
        self._watched = self._lasting = 0
        self._timer = Timer(allowed_ms)

    def lasting(self, now_ms: int, differing: int) -> int:
        self._watched &= differing
        self._lasting &= differing
        if self._watched and self._timer.run_out(now_ms):
            self._lasting, self._watched = self._lasting | self._watched, 0
        if not self._watched and differing != self._lasting:
            self._watched = differing ^ self._lasting
            self._timer.start(now_ms)
        return self._lasting


class Logic(Stateful):
    VALUES = ("condition", "_read", "inputs", "_offers", "driven", "faulty", "doubted")
    PARTS = ("relays", "partner", "_outputs", "_contacts_differ", "_relays_differ", "_rest")

    def __init__(self, relays: Relays, outputs: list[tuple[int, Output]], timing: Timing) -> None:
        """Each output comes with the number of its relay."""
        self.relays = relays
        self._works = [number for number, _ in outputs]
        self._outputs = [output for _, output in outputs]
        # Each of these begins with its input's bit.
        self.contacts: list[tuple[int, Contacts, int]] = []
        self.senses: list[tuple[int, int, Section]] = []
        self.healthy_bit = 0
        self.boards: list[Contacts] = []  # All that it reads or drives.
        self.partner = Told(timing)
        self._timeout_ms = timing.link_timeout_ms
        self.condition = OUT_OF_SERVICE
        self._read = self.inputs = self.doubted = 0  # Here alone, after the vote, and for too long.
        self._offers = self.driven = self.faulty = 0  # Likewise, and then those that have failed.
        self._contacts_differ = Difference(timing.discrepancy_ms)
        self._relays_differ = Difference(timing.discrepancy_ms)
        # Long enough that the partner either hears of it, or misses us.
        self._rest = Timer(2 * (timing.link_timeout_ms + timing.cycle_ms))

    def says(self) -> tuple[int, ...]:
        """To the partner. Only what is its own goes there, so neither waits on the other."""
        return self.condition, self._read, self.relays.word, self._offers

    def cycle(self, now_ms: int, channel_fault: int) -> None:
        """Call every cycle, once the sections have decided."""
        self.partner.age(now_ms)
        _, their_inputs, _, their_offers = self.partner.said
        self.faulty = 0
        for at, output in enumerate(self._outputs):
            if output.inspect(now_ms):
                self.faulty |= 1 << at
        # The partner votes its newest reading with our last. So do we, before we go on to ours:
        # then both pass through the same inputs, and a stick that one picks, the other picks too.
        their_vote = self._read & their_inputs
        sampled_ms = self._read_inputs(now_ms, their_inputs)
        self.inputs = self._read & their_inputs if self.partner.fresh else 0
        self._review(now_ms, channel_fault)
        if self.condition == RUNNING:
            self.relays.follow(now_ms, their_vote)
            self.relays.scan(now_ms, self.inputs)
        else:
            self.relays.restart()
        # An offer doesn't wait for its relay to be seen open. If it did, each channel could keep
        # dropping the other's, in turn, for ever.
        self._offers = self.driven = 0
        for at, output in enumerate(self._outputs):
            offer = (self.relays.word >> self._works[at] & 1) << at & ~self.faulty
            wanted = offer & their_offers != 0 and output.may_close()
            output.drive(wanted, sampled_ms)
            self._offers |= offer
            self.driven |= wanted << at

    def _read_inputs(self, now_ms: int, theirs: int) -> int:
        """Returns when the oldest data that may be holding an output up was sampled."""
        read = wired = 0
        sampled_ms, healthy = self.partner.sampled_ms, not self.faulty
        for board in self.boards:
            if board.fresh:
                sampled_ms = earlier(sampled_ms, board.proved_ms())
            else:
                healthy = False
        for bit, board, pin in self.contacts:
            wired |= bit
            if board.fresh and board.closed(pin):
                read |= bit
        for bit, sense, section in self.senses:
            if _senses(section, sense):
                read |= bit
                since_ms = section.output.sampled_ms
                if elapsed(since_ms, now_ms) > self._timeout_ms:  # An overlay's, which has failed.
                    since_ms = section.detector.sampled_ms
                sampled_ms = earlier(sampled_ms, since_ms)
        differing = (read ^ theirs) & wired if self.partner.fresh else 0
        self.doubted = self._contacts_differ.lasting(now_ms, differing)
        self._read = read | self.healthy_bit if healthy and not self.doubted else read
        return sampled_ms

    def _review(self, now_ms: int, channel_fault: int) -> None:
        """Sticks that have parted can't be brought together, so both channels start afresh."""
        theirs, _, their_relays, _ = self.partner.said
        both_run = self.condition == theirs == RUNNING
        differing = self.relays.word ^ their_relays if both_run else 0
        disagreed = self._relays_differ.lasting(now_ms, differing)
        if channel_fault:
            self.condition = OUT_OF_SERVICE
        elif not self.partner.fresh:
            self.condition = PARTNER_SILENT
        elif disagreed:
            self.condition = DISAGREED
        else:
            if self._rest.run_out(now_ms):
                self.condition = (
                    RUNNING if theirs in (RUNNING, PARTNER_STARTING) else PARTNER_STARTING
                )
            return
        self._rest.start(now_ms)


def _senses(section: Section, sense: int) -> bool:
    if sense == CLEAR:
        return section.state == codes.CLEAR
    if sense == OCCUPIED:
        return section.state == codes.OCCUPIED and section.detector.occupancy == codes.HELD
    return section.state <= codes.OCCUPIED
