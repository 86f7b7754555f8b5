"""Puts recorded levels in place of the world's sensors and contacts. The lines stay as they are."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from trackproof.channel.image import Image
from trackproof.channel.step import Channel
from trackproof.head.counting_head import CountingHead
from trackproof.head.decoder import BOTH
from trackproof.head.registers import RtuServer, TcpServer
from trackproof.link.mac import Key
from trackproof.link.messages import LINK_KEY, Row, head_secret
from trackproof.supervisor import trace
from trackproof.vital import codes
from trackproof.vital.inputs import Contacts
from trackproof_hil.replay import metered
from trackproof_hil.replay.neighbours import BorrowedLevels, Neighbours
from trackproof_profiles.wiring.model import Decoder
from trackproof_sim.equipment.board import IoBoard
from trackproof_sim.lines.wire import Cable
from trackproof_sim.world import World


class _Head:
    """The real head's firmware, with its totals set from the recording."""

    def __init__(self, decoder: Decoder, cable: Cable, link_key: Key) -> None:
        self.silent = False
        cable.from_channel.sink = self._receive
        self._decoder = decoder
        self._cable = cable
        self._key = Key(head_secret(link_key, decoder.identity)) if decoder.keyed else None
        self._incarnation = 0
        self._boot()

    def show(self, lost: int, totals: list[int], bits: int) -> None:
        if lost == codes.HEAD_RESTARTED:
            self._boot()
        self._firmware.decoder.totals[:] = totals
        self._firmware.decoder.bits, self._firmware.condition = bits & BOTH, bits & ~BOTH

    def _boot(self) -> None:
        decoder = self._decoder
        self._incarnation += 1
        self._firmware = CountingHead(decoder.identity, self._incarnation, 0, self._key)
        self._answer: Callable[[bytes], list[bytes]] = self._firmware.receive
        if decoder.address:
            server = TcpServer if decoder.keyed else RtuServer
            self._answer = server(self._firmware, decoder.address).receive

    def _receive(self, data: bytes) -> None:
        for report in [] if self.silent else self._answer(data):
            self._cable.to_channel.send(report)


class _Board:
    """Its inputs are as the channel read them, so back contacts are turned round again here."""

    def __init__(
        self,
        board: IoBoard,
        inverted: set[int],
        simulated: set[int],
        is_told: Callable[[int], bool],
    ) -> None:
        self._is_told = is_told
        self.silent = False
        self.simulated = simulated  # The inputs that still follow the world.
        self._bytes: dict[int, int] = {}
        self._awaiting: set[int] = set()
        self._twin = twin = board.twin
        self._wired = list(twin.inputs)
        self._inverted = inverted
        twin.inputs[:] = [partial(self._is_closed, bit) for bit in range(len(twin.inputs))]
        # What was recorded has been through the board's filter already.
        twin.contacts = lambda: [closed() for closed in twin.inputs]  # type: ignore[method-assign]

    def show(self, first: int, bits: int) -> None:
        """A relay that closed because it was told to waits for the replay to tell it, too.

        Otherwise a replay that clears a moment later than the unit did would find it welded.
        """
        closing, self._bytes[first] = bits & ~self._bytes.get(first, 0), bits
        for bit in range(first, first + 8):
            if closing >> bit - first & 1 and self._is_told(bit):
                self._awaiting.add(bit)
            elif not bits >> bit - first & 1:
                self._awaiting.discard(bit)

    def withhold_from(self, contacts: Contacts) -> None:
        """A recorded silence includes the driver's time to win the board back.

        A cut line would add that time again, so the readings are kept back after the driver.
        """
        read = contacts.read

        def unless_silent(sampled_ms: int, bits: bytes) -> None:
            if not self.silent:
                read(sampled_ms, bits)

        contacts.read = unless_silent  # type: ignore[method-assign]

    def _is_closed(self, bit: int) -> bool:
        read = bool(self._bytes.get(bit & ~7, 0) >> (bit & 7) & 1) != (bit in self._inverted)
        recorded = read == self._twin.profile.closed_reads
        if bit in self._awaiting and (self._wired[bit]() == recorded or not self._is_told(bit)):
            self._awaiting.remove(bit)
        return self._wired[bit]() if bit in self.simulated or bit in self._awaiting else recorded


class Inputs:
    def __init__(self, world: World, image: Image) -> None:
        wiring, link_key = world.design.units[0].wiring, Key(world.secrets[LINK_KEY])
        self.neighbours = Neighbours(image)
        self._heads: list[Sequence[_Head | BorrowedLevels]] = [
            [
                _Head(decoder, unit.cable, link_key)
                for decoder, unit in zip(pair, world.heads[name], strict=True)
            ]
            for name, pair in wiring.heads.items()
        ]
        self._heads += self.neighbours.heads.values()
        for unit in (unit for pair in world.meters.values() for unit in pair):
            unit.off.impose()
        tests = {row[:2] for row in image.rows("test_bits")}
        sections = {row[2]: number for number, row in enumerate(image.rows("sections"))}
        rows = (*image.rows("relays"), *image.rows("interlocking"))
        # By board and input.
        self._reads_back = {row[-2:]: sections[row[0]] for row in rows if row[0] in sections}
        # The logic begins afresh, so its read-backs must follow the replay, as test bits do.
        self._simulated = tests | {row[-2:] for row in rows if row[0] not in sections}
        self._image = image
        self._shown: metered.Shown = {}  # As recorded.
        fed_back = self._reads_back.keys() | self._simulated
        self._boards = [
            _Board(
                world.wired_boards[board],
                {bit for owner, bit in image.rows("inverted") if owner == number},
                {bit for owner, bit in fed_back if owner == number},
                partial(self._is_told, board.line.channel, number),
            )
            for number, board in enumerate(wiring.boards())
        ]
        self._owners = [row[0] for row in image.rows("boards")]
        self._crosslinks = [world.cables[0][line].to_channel for line in wiring.crosslink]
        self._cuts: dict[int, Callable[[], None]] = {}

    def attach(self, channel: int, firmware: Channel) -> None:
        """Call whenever a channel starts."""
        evaluator = firmware.evaluator
        self.neighbours.attach(channel, firmware)
        boards = [
            b for b, owner in zip(self._boards, self._owners, strict=True) if owner == channel
        ]
        inputs = [each for each in evaluator._inputs if isinstance(each, Contacts)]
        for board, contacts in zip(boards, inputs, strict=True):
            board.withhold_from(contacts)
        metered.follow(self._image, evaluator.sections, channel, self._shown)

    def take_over_outputs(self) -> None:
        """From now on the read-backs are the recorded ones too, with any weld or false feed."""
        for number, board in enumerate(self._boards):
            board.simulated = {bit for owner, bit in self._simulated if owner == number}

    def show(self, row: Row) -> None:
        _, channel, kind, number, *values = row
        if kind == trace.HEAD:
            self._heads[number][channel].show(values[1], values[2:7], values[7])
        elif kind == trace.BOARD:
            self._boards[number].show(values[1], values[2])
        elif kind == trace.STATUS:
            self._shown[channel, number] = values[0], values[1]
            self.neighbours.show_status(row)

    def _is_told(self, channel: int, board: int, bit: int) -> bool:
        shown = self._shown.get((channel, self._reads_back.get((board, bit))))
        return shown is not None and shown[0] == codes.CLEAR

    def silence(self, channel: int, kind: str, number: int, silent: bool) -> None:
        if kind == trace.HEAD:
            self._heads[number][channel].silent = silent
        elif kind == trace.BOARD:
            self._boards[number].silent = silent
        elif silent and channel not in self._cuts:
            self._cuts[channel] = self._crosslinks[channel].cut.impose()
        elif not silent and channel in self._cuts:
            self._cuts.pop(channel)()
