"""What can be known of time, when a timer may run out at any scan.

A timer that has run out has taken its whole setting. So something is known to have lasted for a
time once it has lasted through a timer as long as that, or through two, one after the other.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from trackproof_hil.assurance.proofs.logic.circuit import FALSE, TRUE, Bit
from trackproof_hil.assurance.proofs.logic.scan import Scan, Timer

LATE_MS = 500  # A timer that has run out moves its relay within this time, or the logic restarts.


class Clock(NamedTuple):
    running: Bit
    ms: int
    lasted: Bit
    asked: Bit  # In the steps in which it matters.


class Clocks:
    def __init__(self, scan: Scan) -> None:
        self._scan, self._circuit = scan, scan.circuit
        self.all: dict[tuple[Bit, int, Bit], Clock] = {}
        self._ends: dict[tuple[Bit, Bit, Timer], Bit] = {}
        self._since: dict[tuple[Bit, Bit], Bit] = {}

    def lasted(self, running: Bit, ms: int, asked: Bit = TRUE) -> Bit:
        """`running` has been true for so long, as the timers show."""
        if ms <= 0:
            return running
        if (key := (running, ms, asked)) not in self.all:
            ends = (self._end(running, self._rest(running, ms, t), t) for t in self._scan.timers)
            lasted = self._after(running, ends)
            # If no timer can show it, it still needs a bit by which a timetable knows it.
            lasted = self._circuit.latch() if lasted == FALSE else lasted
            self.all[key] = Clock(running, ms, lasted, asked)
        return self.all[key].lasted

    def _rest(self, running: Bit, ms: int, last: Timer) -> Bit:
        """It has lasted for as much of that time as this timer leaves."""
        if last.ms >= ms:
            return running
        behind = (timer for timer in self._scan.timers_behind(last.relay) if timer != last)
        firsts = (timer for timer in behind if timer.ms < ms <= timer.ms + last.ms)
        return self._after(running, (self._end(running, running, timer) for timer in firsts))

    def _end(self, running: Bit, earlier: Bit, timer: Timer) -> Bit:
        """It runs out, having begun when `earlier` was true."""
        if earlier == FALSE:
            return FALSE
        if (key := (running, earlier, timer)) not in self._ends:
            circuit, began = self._circuit, self._circuit.latch()
            kept = circuit.choose(timer.starts, earlier, began)
            circuit.write(began, circuit.all(running, timer.timing, kept))
            self._ends[key] = circuit.all(running, began, timer.runs_out)
        return self._ends[key]

    def _after(self, running: Bit, ends: Iterable[Bit]) -> Bit:
        if (end := self._circuit.any(*ends)) == FALSE:
            return FALSE
        if (running, end) not in self._since:
            self._since[running, end] = self._circuit.held(end, -running)
        return self._since[running, end]

    def overtakes(self, longer: Timer, shorter: Timer) -> Bit:
        """It runs out ahead of one that is no longer and began no later, as no real timer can."""
        circuit, ahead = self._circuit, self._circuit.latch()
        kept = circuit.any(longer.starts, circuit.all(ahead, -shorter.starts))
        circuit.write(ahead, circuit.all(longer.timing, shorter.timing, kept))
        together = shorter.runs_out if longer.ms - shorter.ms <= LATE_MS else FALSE
        return circuit.all(ahead, longer.runs_out, -together)
