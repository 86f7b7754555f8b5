"""Where another train may be going away from a road, which is all that may hide one coming to it.

No logic can tell a train that enters a section from one that hasn't left it yet. So that much is
excused, but only after a passage in the right order, and only while a timer runs.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from trackproof_hil.assurance.proofs.logic.circuit import FALSE, TRUE, Bit
from trackproof_hil.assurance.proofs.logic.scan import Scan
from trackproof_profiles.logic.model import WORKING


class Exit(NamedTuple):
    """One way off the road. All three are sections."""

    behind: tuple[str, ...]  # Next to the island on its other side.
    island: tuple[str, ...]
    onward: tuple[str, ...]  # From the road outwards.


class Departures:
    def __init__(self, scan: Scan, exits: Sequence[Exit]) -> None:
        self._scan, self._exits = scan, exits
        # As they were in the last step.
        self._leaving = {name: scan.circuit.latch() for each in exits for name in each.onward}
        self._crossing = scan.circuit.latch()

    def follow(self, timing: Bit, ours: Sequence[str], on_island: Bit) -> Bit:
        """Returns that another train is crossing. Ours may be on the island of `ours`."""
        scan, circuit = self._scan, self._scan.circuit
        crossing: dict[tuple[tuple[str, ...], ...], Bit] = {}
        feeds = {name: [was] for name, was in self._leaving.items()}
        timed = [timing]
        for behind, island, onward in self._exits:
            clear = circuit.all(*map(scan.up, island))
            if (behind, island) not in crossing:
                seen = circuit.any(*map(scan.occupied, behind))
                came = circuit.held(seen, circuit.all(clear, -timing))
                other = -on_island if set(island) & set(ours) else TRUE
                enters = circuit.all(came, circuit.any(*map(scan.occupied, island)), other)
                crossing[behind, island] = circuit.held(enters, clear)
            timed.append(-clear)
            nearer = crossing[behind, island]
            nearer = circuit.any(nearer, circuit.before(nearer))
            for name in onward:
                feeds[name].append(nearer)
                nearer = circuit.any(self._leaving[name], circuit.all(nearer, -scan.up(name)))
        for name, was in self._leaving.items():
            working = f"{name}.{WORKING}"
            sound = scan.up(working) if working in scan.logic.inputs else TRUE
            fed = circuit.any(*feeds[name])
            circuit.write(was, circuit.all(fed, -scan.up(name), sound, circuit.any(*timed)))
        return circuit.write(self._crossing, circuit.any(*crossing.values()))

    def oppose(self, sections: Sequence[str]) -> Bit:
        """Another train is crossing, or may be leaving through one of these."""
        leaving = (self._leaving.get(name, FALSE) for name in sections)
        return self._scan.circuit.any(self._crossing, *leaving)
