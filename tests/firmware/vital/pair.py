"""Two real evaluators that hear each other, on two sections and their supervisor."""

from functools import cache
from pathlib import Path

from tests.firmware.vital.parts import FORWARD, at
from trackproof.channel.assembly import Assembly
from trackproof.channel.image import Image
from trackproof.vital import codes
from trackproof.vital.codes import CLEAR, DISTURBED
from trackproof_profiles.design import read_design
from trackproof_profiles.files.document import Document

AT, BT, ST = range(3)
H1, H2, H3 = range(3)
SUPERVISES = 'supervises = ["AT", "BT"]'
BOTH_WAYS = SUPERVISES + "\nrestored_from_inside = true"


@cache
def image(outer="", touches=0, first="", dead_end=False):
    counter = 'type = "axle_counter"\nclear_delay_s = 0.5\nat = '
    text = f"""
        format = 1
        name = "Guards"
        line_speed_kmh = 80
        {'buffers = ["line.end"]' * dead_end}
        tracks.line.length_m = 400
        joints = {{ J1.at = "line@10", J2.at = "line@50" }}
        heads.H1.at = "line@100"
        heads.H2 = {{ at = "line@200", forgive_touches = {touches} }}
        {'heads.H3.at = "line@300"' * (not dead_end)}
        [sections.AT]\n{counter}"line@150"\n{first}
        [sections.BT]\n{counter}"line@250"
        [sections.ST]\n{counter}"line@150"\nbounds = {["H1"] if dead_end else ["H1", "H3"]}\n{outer}
        [sections.TC]\ntype = "track_circuit"\nat = "line@20"\nclear_delay_s = 0.5
        stick.sections = ["AT"]
    """
    return Image(read_design(Document(Path("guards.toml"), text)).units[0].image)


class Pair:
    def __init__(self, outer="", proved=True, **site):
        self.channels = [Assembly(image(outer, **site), number, {}, bytes(8)) for number in (0, 1)]
        self.totals = [[[0] * 6 for _ in self.channels[0].heads] for _ in (0, 1)]
        self.incarnations = [1, 1, 1]
        self.silent, self.welded, self.deaf = set(), set(), set()
        self.opened = set()  # Inputs: "relay" of the track circuit, and the stick's "lever".
        self.time_ms, self.notes, self.answers = 0, set(), []
        self.watch = lambda: None  # Called after each cycle and command.
        self.run(0.6)
        if proved:
            self.command(codes.UNCONDITIONAL, AT, BT, ST).run()

    def cycle(self):
        self.time_ms += 100
        now_ms = at(self.time_ms)
        for number, parts in enumerate(self.channels):
            for head, totals in enumerate(self.totals[number]):
                if head not in self.silent:
                    parts.heads[head].report(now_ms, self.incarnations[head], tuple(totals))
            outputs = parts.outputs
            closed = sum((outputs[n].wanted or (n, number) in self.welded) << n for n in outputs)
            outputs[0].board.read(now_ms, bytes([closed]))
            for name, table in (("relay", "contacts"), ("lever", "stick_contacts")):
                for _, board, _ in parts.own_inputs(table) if name not in self.silent else ():
                    board.read(now_ms, bytes([name not in self.opened]))
            if number not in self.deaf:
                parts.evaluator.hear_partner(
                    now_ms, 1, self.channels[1 - number].evaluator.verdicts()
                )
            self.answers += parts.evaluator.cycle(now_ms, True)
            self.notes |= {(n, each.reason) for n, each in enumerate(parts.evaluator.sections)}
        self.watch()

    def run(self, seconds=0.9):
        for _ in range(round(seconds * 10)):
            self.cycle()
        return self.states()

    def rest(self):
        """Long enough for the supervisor to clear, and then to restore."""
        return self.run(2.8)

    def states(self):
        return [each.state for each in self.channels[0].evaluator.sections[:3]]

    def reason(self, section):
        return self.channels[0].evaluator.sections[section].reason

    def command(self, kind, *sections):
        for parts in self.channels:
            for section in sections:
                parts.evaluator.sections[section].carry_out(kind)
        self.watch()
        return self

    def count(self, head, total, by=1, channels=(0, 1)):
        for channel in channels:
            self.totals[channel][head][total] += by
        self.cycle()
        return self

    def train(self, *counts):
        for head, axles in enumerate(counts):
            self.count(head, FORWARD, axles).cycle()
        return self


ALL_CLEAR = [CLEAR] * 3
BOTH_DISTURBED = [DISTURBED, DISTURBED, CLEAR]
