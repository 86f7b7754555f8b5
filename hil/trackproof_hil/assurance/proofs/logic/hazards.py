"""What a proof of logic must show: that no hazard is ever met, and that every goal can be."""

from __future__ import annotations

from trackproof_hil.assurance.proofs.logic.circuit import Bit
from trackproof_hil.assurance.proofs.logic.clocks import Clocks
from trackproof_hil.assurance.proofs.logic.scan import Scan
from trackproof_hil.assurance.proofs.logic.track import Track
from trackproof_profiles.logic.model import Logic


class Hazards:
    def __init__(self, track: Track, logic: Logic) -> None:
        self.track, self.logic = track, logic
        self.scan = Scan(logic)
        self.circuit, self.clocks = self.scan.circuit, Clocks(self.scan)
        # For each property, the ways to break it, each with its words.
        self.properties: dict[str, dict[Bit, str]] = {}
        self.worded: set[tuple[str, str]] = set()  # Each property with the words of every way.
        self.left_out: list[str] = []  # Properties that can't be modelled, each with the reason.
        self.goals: dict[str, Bit] = {}
        self.assumptions: dict[str, None] = {}
        self.journeys: list[tuple[Bit, Bit, int]] = []  # Two moves, and the least time between.
        self.happenings: dict[Bit, str] = {}  # What a story tells when each becomes true.

    def never(self, claim: str, detail: str, *together: Bit) -> None:
        self.worded.add((claim, detail))
        self.properties.setdefault(claim, {}).setdefault(self.circuit.all(*together), detail)

    def assume(self, words: str) -> None:
        self.assumptions[words] = None


def seconds(ms: float) -> str:
    return f"{round(ms / 1000, 1):g} s"
