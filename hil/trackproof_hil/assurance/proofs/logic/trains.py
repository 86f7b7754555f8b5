"""One train on one way to a road, known by the cell that its leading axle is in.

It only watches the logic. A run in which the inputs couldn't be so with it there, or in which it
would break an assumption, goes on without it.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from trackproof_hil.assurance.proofs.logic.approaches import EVER_MS, Cell, lag_ms
from trackproof_hil.assurance.proofs.logic.circuit import FALSE, TRUE, Bit
from trackproof_hil.assurance.proofs.logic.departures import Departures, Exit
from trackproof_hil.assurance.proofs.logic.drivers import Route
from trackproof_hil.assurance.proofs.logic.exemptions import Exemptions
from trackproof_hil.assurance.proofs.logic.hazards import Hazards
from trackproof_hil.assurance.proofs.logic.track import Turn
from trackproof_profiles.logic.equipment import (
    NORMAL,
    REVERSE,
    CrossingWarning,
    GroundFrame,
    worked_points,
)
from trackproof_profiles.logic.expression import parse


class Train:
    def __init__(
        self,
        hazards: Hazards,
        crossing: CrossingWarning,
        cells: list[Cell],
        exits: Sequence[Exit],
        routes: Sequence[Route],
        said: Exemptions,
    ) -> None:
        """`exits` are the ways off the road that meet this one."""
        self._hazards, self._scan, self._circuit = hazards, hazards.scan, hazards.circuit
        self.crossing, self._cells, self._routes, self._said = crossing, cells, routes, said
        circuit = hazards.circuit
        self._timers = self._scan.timers_behind(crossing.pin("quiet"))
        self._island = hazards.track.island(cells[-1].sections)
        were = [circuit.latch() for _ in cells]
        forward, back = circuit.event(), circuit.event()
        # Each timer that has been timing ever since the train entered its present sections.
        self._stale = {timer: circuit.latch() for timer in self._timers}
        self._departures = Departures(hazards.scan, exits)

        self.starts = circuit.all(forward, -circuit.any(*were), self._may_enter(0))
        gains = [self.starts]
        gains += [
            circuit.all(forward, were[at], self._may_leave(at)) for at in range(len(cells) - 1)
        ]
        backs = [circuit.all(back, -forward, was) for was in were[1:]]
        arrived = [
            circuit.any(gain, circuit.all(was, -forward, -back), backed)
            for gain, was, backed in zip(gains, were, [*backs, FALSE], strict=True)
        ]
        on_island = circuit.any(*(bit for at, bit in enumerate(arrived) if self._in_island(at)))
        timing = circuit.any(*(timer.timing for timer in self._timers))
        opposed = self._departures.follow(timing, self._island, on_island)
        self.at = [
            circuit.write(was, circuit.all(arrived[at], -opposed, self._may_be_in(at)))
            for at, was in enumerate(were)
        ]
        changes = [gain for at, gain in enumerate(gains) if self._first_like(at) == at]
        for timer, stale in self._stale.items():
            kept = circuit.any(*changes, circuit.all(stale, -timer.starts, -back))
            circuit.write(stale, circuit.all(timer.timing, kept))
        self.warned = self._follow_warning(gains)
        self._tell(gains, backs)
        self._time(gains)

    def _in_island(self, at: int) -> bool:
        return any(name in self._island for name in self._cells[at].sections)

    def _first_like(self, at: int) -> int:
        while at and self._cells[at - 1].sections == self._cells[at].sections:
            at -= 1
        return at

    def _may_enter(self, at: int) -> Bit:
        return -self._departures.oppose([n for cell in self._cells[at:] for n in cell.sections])

    def _may_leave(self, at: int) -> Bit:
        """Forwards. That takes time, in which brief timers run out."""
        circuit, cell = self._circuit, self._cells[at]
        far_ms = self._cells[self._first_like(at)].far_ms
        lag = lag_ms(self._hazards.track, cell)
        taken_ms = far_ms - cell.near_ms - lag if far_ms < EVER_MS else 0
        overdue = (
            circuit.all(stale, -timer.runs_out)
            for timer, stale in self._stale.items()
            if timer.ms <= taken_ms
        )
        heads: dict[str, list[Bit]] = {}
        for route in (route for route in self._routes if route.post == cell.post):
            heads.setdefault(route.signal.name, []).append(route.coming)
        return circuit.all(
            self._may_enter(at + 1),
            -circuit.any(*overdue),
            -self._set_away(cell.turn),
            *(circuit.any(*allowed) for allowed in heads.values()),
        )

    def _set_away(self, turn: Turn | None) -> Bit:
        if not turn or not turn.node:
            return FALSE
        up, device = self._scan.up, worked_points(self._scan.logic).get(turn.node)
        if NORMAL not in turn.lies and turn.node in self._said.sidings:
            self._hazards.assume(f"Trains over {turn.node} reverse stop short, as the site says.")
            return TRUE
        if isinstance(device, GroundFrame) and NORMAL not in turn.lies:
            return -self._circuit.held(up(device.pin("release")), up(device.pin(NORMAL)))
        others = [device.pin(lie) for lie in (NORMAL, REVERSE) if device and lie not in turn.lies]
        return self._circuit.any(*map(up, others))

    def _may_be_in(self, at: int) -> Bit:
        hazards, cell, ahead = self._hazards, self._cells[at], self._cells[at:]
        against = [self._scan.up(name) for name in cell.sections]
        if not any(each.post for each in ahead):
            away = [self._set_away(each.turn) for each in ahead if each.turn]
            if self._circuit.any(*away) != FALSE:
                hazards.assume("Points with no signal beyond aren't set for a train that is near.")
            against += away
        for name, term in self._said.unless.items():
            if name in cell.sections and not any(each.post for each in ahead):
                hazards.assume(f"No train in {name} is coming while {term}, as the site says.")
                against.append(self._scan.holds(parse(term)))
        return -self._circuit.any(*against)

    def _follow_warning(self, gains: list[Bit]) -> Bit:
        """If the lights stay on, they will have run for long enough when it reaches the road."""
        circuit, clocks = self._circuit, self._hazards.clocks
        on = -self._scan.up(self.crossing.pin("quiet"))
        earned, excused = [], []
        for at, (cell, gain) in enumerate(zip(self._cells, gains, strict=True)):
            spare_ms = cell.far_ms - lag_ms(self._hazards.track, cell) - self.crossing.warning_ms
            if spare_ms >= 0:
                earned.append(gain)
                soon = (
                    self._circuit.latches[s] for t, s in self._stale.items() if t.ms <= spare_ms
                )
                first = self._first_like(at) == at and bool(cell.sections) and cell.far_ms < EVER_MS
                excused += [circuit.all(self.at[at], circuit.any(*soon))] * first
            else:
                # Lights that come on only as it enters are late by the time that that takes.
                lasted = clocks.lasted(on, max(self.crossing.warning_ms - cell.far_ms, 1), gain)
                earned.append(circuit.all(gain, lasted))
        was = circuit.latch()
        owed = circuit.any(*earned, circuit.all(was, -self.starts))
        return circuit.write(was, circuit.all(owed, circuit.any(on, *excused)))

    def _tell(self, gains: list[Bit], backs: list[Bit]) -> None:
        names = [
            " and ".join(cell.sections) or "track that nothing watches" for cell in self._cells
        ]
        told, road = self._hazards.happenings, self.crossing.name
        for at, cell in enumerate(self._cells[:-1]):
            over = [r.signal.name for r in self._routes if r.post == cell.post][:1]
            over += [f"points {cell.turn.node}"] if cell.turn else []
            does = [f"passes {each}" for each in over]
            does += [f"enters {names[at + 1]}"] * (names[at + 1] != names[at])
            does += [f"reaches {road}"] * (at + 2 == len(self._cells))
            told[gains[at + 1]] = f"the train {' and '.join(does) or 'comes nearer'}"
            told[backs[at]] = f"the train backs away, in {names[at]}"
        told[self.starts] = f"a train for {road} comes on to {names[0]}"

    def _time(self, gains: list[Bit]) -> None:
        """The logic learns of the train late, so it seems to cross its first section the sooner."""
        first = next((cell for cell in self._cells if cell.sections), None)
        for cell, (enters, leaves) in zip(self._cells, pairwise(gains), strict=False):
            if cell.far_ms < EVER_MS:
                late_ms = lag_ms(self._hazards.track, cell) if cell is first else 0
                ms = cell.far_ms - cell.near_ms - late_ms
                self._hazards.journeys.append((enters, leaves, ms))
