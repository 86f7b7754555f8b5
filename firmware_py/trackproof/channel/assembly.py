"""Builds one channel's vital objects from the image's tables.

What a site may do without is imported only where it is needed, to spare a board's memory.
"""

from __future__ import annotations

from trackproof.channel.board_driver import PUMP, WATCHDOG_FED_BY_READS
from trackproof.vital import codes
from trackproof.vital.commands import Authority, Gate
from trackproof.vital.evaluator import Evaluator
from trackproof.vital.inputs import Contacts, Head, Peer, ProvedContacts, Timing
from trackproof.vital.output import Output
from trackproof.vital.section import Section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.image import Image
    from trackproof.link.mac import Key
    from trackproof.vital.detector import Detector
    from trackproof.vital.inputs import Input
    from trackproof.vital.reading import Reading

_GUARD_TABLES = ("head_controls", "supervisions", "stick_contacts", "stick_sections")


class Assembly:
    """The inputs, outputs and evaluator of channel 0 (A) or 1 (B)."""

    def __init__(self, image: Image, channel: int, keys: dict[int, Key], salt: bytes) -> None:
        from trackproof.channel.detectors import DETECTION_TYPES

        self.image = image
        self.channel = channel
        self.timing = timing = Timing(image.rows("timing")[0])
        self.heads = [Head(timing) for _ in image.rows("heads")]
        self.boards = [Contacts(timing) for _ in image.rows("boards")]
        self.proved: dict[int, ProvedContacts] = {}
        for board, bit, _, _ in image.rows("test_bits"):
            self.boards[board] = self.proved[board] = ProvedContacts(timing, bit)
        self.outputs: dict[int, Output] = {}
        for output, owner, driver, _, board, bit in image.rows("relays"):
            if owner == channel:
                self.outputs[output] = Output(self.boards[board], bit, timing)
                self.outputs[output].board = self.boards[driver]
        for output, contacts, bit in self.own_inputs("interlocking"):
            self.outputs[output].interlocking = (contacts, bit)

        self.readings: list[Reading] = []
        for row in image.rows("meters"):
            from trackproof.vital import reading

            self.readings.append(reading.Reading(timing, row[5]))

        self.detectors: dict[int, Detector] = {}  # By section.
        for table, build in DETECTION_TYPES:
            if image.rows(table):
                self.detectors.update(build(self))
        sections, gates = [], []
        for index, (_, _, output, delay_ms, resets, _) in enumerate(image.rows("sections")):
            section = Section(self.detectors[index], self.outputs[output], delay_ms, timing)
            sections.append(section)
            gates.append(Gate(section, resets))
        self._add_places(sections)
        for host, overlay in image.rows("overlays"):
            sections[host].overlays += (sections[overlay],)
        for index, _, owner, board, bit in image.rows("extra_contacts"):
            if owner == channel:
                sections[index].extra_contacts.append((self.boards[board], bit))

        inputs: list[Input] = []
        inputs.extend(self.heads)
        inputs.extend(self.readings)
        for index, row in enumerate(image.rows("boards")):
            if row[0] == channel:
                inputs.append(self.boards[index])
        partner = Peer(timing, codes.PARTNER_RESTARTED)
        authority = Authority(len(sections), keys, image.digest, salt)
        self.evaluator = Evaluator(inputs, partner, sections, gates, authority)
        self._add_witnesses(sections)
        self._add_buttons()
        if any(image.rows(table) for table in _GUARD_TABLES):
            from trackproof.channel.guards import build_guards

            self.evaluator.guards = build_guards(self)

    def _add_witnesses(self, sections: list[Section]) -> None:
        """A frozen or silent board's timeout must not add to a relay's time to drop."""
        image = self.image
        for section, owner, board, _, _ in image.rows("contacts"):
            if owner == self.channel and board in self.proved:
                sections[section].witnesses.append(self.proved[board])
        for section, island in image.rows("islands"):
            sections[section].overlays += (sections[island],) + sections[island].overlays
            sections[section].overlaid = (codes.OCCUPIED, codes.ISLAND_NOT_CLEAR)
            sections[section].witnesses += sections[island].witnesses
        # "Off" can't hurry a pump, nor reach a board that isn't answering before its watchdog does.
        slow = [row[0] for row in image.rows("drivers") if row[4] in (PUMP, WATCHDOG_FED_BY_READS)]
        for output, owner, driver, _, board, _ in image.rows("relays"):
            if owner == self.channel and driver in slow:
                relay = self.outputs[output]
                for each in sections:
                    if each.output is relay:
                        each.witnesses += [relay.board, self.boards[board], relay.interlocking[0]]

    def _add_buttons(self) -> None:
        for row in self.image.rows("buttons"):
            from trackproof.vital.button import Button

            name, section, role, kind, owner, board, bit, key_board, key = row
            if owner == self.channel:
                contact = (self.boards[board], bit)
                switch = None if (key_board, key) == (board, bit) else (self.boards[key_board], key)
                self.evaluator.buttons.append(Button(name, (section, role, kind), contact, switch))

    def readings_of(self, section: int) -> list[Reading]:
        return [self.readings[row[1]] for row in self.image.rows("readings") if row[0] == section]

    def own_inputs(self, table: str) -> list[tuple[int, Contacts, int]]:
        """This channel's rows, of a table whose columns are: anything, channel, board and input."""
        rows = self.image.rows(table)
        return [(row[0], self.boards[row[2]], row[3]) for row in rows if row[1] == self.channel]

    def input_bytes(self) -> list[tuple[int, Contacts, int, int]]:
        """For each byte of inputs: its board's number, the board, its place, and a mask."""
        found = []
        for number, (owner, _, _, inputs, _) in enumerate(self.image.rows("boards")):
            mask = (1 << inputs) - 1
            for board, bit, _, _ in self.image.rows("test_bits"):
                mask &= ~((board == number) << bit)  # It changes in every cycle.
            for at in range((inputs + 7) // 8 or 1) if owner == self.channel else ():
                found.append((number, self.boards[number], at, mask >> 8 * at & 255))
        return found

    def _add_places(self, sections: list[Section]) -> None:
        places = {}
        for index, sequenced, transit_ms, grace_ms in self.image.rows("places"):
            from trackproof.vital.sequencing import Place

            section, sides = sections[index], self.image.rows("sections")[index][5]
            places[index] = Place(section.detector, sides, sequenced == 1, transit_ms, grace_ms)
            section.place = places[index]
        for index, side, neighbour, its_side in self.image.rows("neighbours"):
            places[index].adjoin(side, places[neighbour], its_side)
