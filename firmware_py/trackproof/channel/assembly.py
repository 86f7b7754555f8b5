"""Builds one channel's vital objects from the image's tables.

What a site may do without is imported only where it is needed, to spare a board's memory.
"""

from __future__ import annotations

from trackproof.vital.inputs import Contacts, Head, ProvedContacts, Timing
from trackproof.vital.output import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.application import Application
    from trackproof.channel.image import Image
    from trackproof.link.mac import Key
    from trackproof.vital.borrowed import BorrowedHead
    from trackproof.vital.detector import Detector
    from trackproof.vital.evaluator import Evaluator
    from trackproof.vital.reading import Reading


class Assembly:
    """The inputs, outputs and evaluator of channel 0 (A) or 1 (B)."""

    evaluator: Evaluator

    def __init__(self, image: Image, channel: int, keys: dict[int, Key], salt: bytes) -> None:
        # Imported here, so that a board can let go of it before it loads the drivers.
        from trackproof.channel.sections import build_evaluator

        self.image = image
        self.channel = channel
        self.timing = timing = Timing(image.rows("timing")[0])
        self.heads = [Head(timing) for _ in image.rows("heads")]
        self.borrowed: dict[int, list[BorrowedHead]] = {}  # By link.
        if image.rows("links"):
            from trackproof.channel.links import borrowed_heads

            borrowed_heads(self)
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
        build_evaluator(self, keys, salt)
        self.application: Application | None = None
        if image.rows("logic_relays"):
            from trackproof.channel import application

            self.application = application.Application(self)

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
