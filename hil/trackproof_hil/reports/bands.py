"""Where the trains were, found after the run by making its moves again on a bare railway.

The railway is looked at once for each step of the chart's time axis, so the work depends on the
size of the chart and not on the length of the run.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from trackproof_hil.judge.intervals import Interval
from trackproof_hil.reports.record import Record
from trackproof_hil.reports.replaying import replay_equipment
from trackproof_hil.reports.strips import Strips
from trackproof_hil.scenario import movements
from trackproof_hil.scenario.reader import Scenario
from trackproof_profiles.site.model import UM_PER_M, End, Place, micrometres
from trackproof_sim.railway.railway import Railway
from trackproof_sim.scheduler import Scheduler, microseconds

BANDS_MAX = 400
_LOOKS = 1600  # About two for each pixel.
_AXLES_PER_LOOK = 300  # With more on the rails, the looks are spread out in proportion.


class Piece(NamedTuple):
    """A train, or as much of it as lies unbroken on one strip."""

    strip: int
    front_um: int
    back_um: int

    @property
    def reach(self) -> Interval:
        return min(self.front_um, self.back_um), max(self.front_um, self.back_um)


@dataclass
class Band:
    train: str
    strip: int
    # If the train came over from another place on the axis: that strip and position, and ours.
    crossing: tuple[int, int, int] | None
    samples: list[tuple[int, int, int]] = field(default_factory=list)  # Time, low and high.


class Bands:
    """`shown` has the stretch of each strip that the chart shows. Bands are cut off there.

    On a site with logic, where trains went depends on the `record` of its signals and points.
    """

    def __init__(
        self,
        scenario: Scenario,
        strips: Strips,
        shown: dict[int, Interval],
        window: Interval,
        record: Record | None = None,
    ) -> None:
        self.all: list[Band] = []
        self.cut_short_us: int | None = None  # When there came to be too many to follow.
        self._strips, self._shown, self._window = strips, shown, window
        self._scheduler = scheduler = Scheduler()
        self._railway = Railway(strips.layout, scheduler)
        self._gaps_um: dict[str, list[int]] = {}  # Between each train's axles.
        self._fastest: dict[str, float] = defaultdict(float)  # Metres a second.
        self._steps_left: dict[str, int] = defaultdict(int)
        self._away: dict[str, tuple[int, int]] = {}  # When it was how far beyond the site.
        self._last: dict[str, list[tuple[Piece, Band | None]]] = {}
        self._last_us = 0
        if record:
            replay_equipment(record, self._railway)
        for _, step in scenario.steps:
            if isinstance(step, movements.Throw) and record and record.lies:
                continue  # A lever that was locked didn't move.
            if isinstance(step, movements.TrainMovement):
                self._steps_left[step.train] += 1
            if isinstance(step, movements.Movement):
                scheduler.at(microseconds(step.t), self._move, step)
        time_us, end_us = window
        while self.cut_short_us is None:
            scheduler.run_until(time_us)
            axles = self._look()
            if time_us == end_us:
                break
            stride_us = (end_us - window[0]) * max(1, axles / _AXLES_PER_LOOK) / _LOOKS
            time_us = min(end_us, time_us + max(1, round(stride_us)))

    def _move(self, step: movements.Movement) -> None:
        if isinstance(step, movements.Remove):
            self._look()
            self._last.pop(step.train, None)
        step.move(self._railway)
        if isinstance(step, movements.TrainMovement):
            self._steps_left[step.train] -= 1
        if isinstance(step, movements.Place):
            behind_um = map(micrometres, step.axles_m)
            self._gaps_um[step.train] = [far - near for near, far in pairwise(behind_um)]
            self._look()
        elif isinstance(step, movements.Divide):
            gaps_um = self._gaps_um[step.train]
            self._gaps_um[step.train] = gaps_um[: step.after_axle - 1]
            self._gaps_um[step.rear] = gaps_um[step.after_axle :]
        elif isinstance(step, movements.Drive):
            self._fastest[step.train] = max(self._fastest[step.train], abs(step.speed_kmh) / 3.6)

    def _look(self) -> int:
        """Carries every band on to now. Returns how many axles are on the rails."""
        now_us = self._scheduler.now_us
        if now_us < self._window[0] or self.cut_short_us is not None:
            return 0
        trains = self._railway.axles()
        for name, axles in trains.items():
            self._follow(name, self._pieces(axles, self._gaps_um[name]))
            if not self._steps_left[name] and self._has_gone(name, axles):
                self._railway.remove(name)
        self._last_us = now_us
        if len(self.all) > BANDS_MAX:
            self.cut_short_us = now_us
        return sum(map(len, trains.values()))

    def _has_gone(self, name: str, axles: list[Place]) -> bool:
        """Whether it is beyond the edge of the site, and no nearer than at an earlier look."""
        lengths_um = self._strips.layout.lengths_um
        if any(0 <= axle.at_um <= lengths_um[axle.track] for axle in axles):
            return False
        now_us, away_um = self._scheduler.now_us, abs(axles[0].at_um)
        then_us, then_um = self._away.setdefault(name, (now_us, away_um))
        self._away[name] = (now_us, away_um)
        return now_us > then_us and away_um >= then_um

    def _pieces(self, axles: list[Place], gaps_um: list[int]) -> list[Piece]:
        located = [self._strips.locate(axle) for axle in axles]
        pieces, front_um = [], located[0][1]
        for index, gap_um in enumerate(gaps_um):
            (strip, at_um), (next_strip, next_um) = located[index], located[index + 1]
            if strip != next_strip or abs(at_um - next_um) != gap_um:
                ahead, behind = axles[index : index + 2]
                pieces.append(Piece(strip, front_um, self._junction_um(ahead, behind, gap_um)))
                front_um = self._junction_um(behind, ahead, gap_um)
        return [*pieces, Piece(located[-1][0], front_um, located[-1][1])]

    def _junction_um(self, axle: Place, neighbour: Place, gap_um: int) -> int:
        """Where the vehicle between the two leaves the track that `axle` is on."""
        layout, ends = self._strips.layout, []
        for end in (End(axle.track, "start"), End(axle.track, "end")):
            node, distance_um = layout.node_at.get(end), abs(layout.position_um(end) - axle.at_um)
            if node and distance_um <= gap_um:
                elsewhere = all(leg.track != neighbour.track for leg in node.ends)
                ends.append((elsewhere, distance_um, end))
        return (self._strips.tip(min(ends)[2]) if ends else self._strips.locate(axle))[1]

    def _follow(self, name: str, pieces: list[Piece]) -> None:
        now_us = self._scheduler.now_us
        travel_um = self._fastest[name] * (now_us - self._last_us) + UM_PER_M
        before, self._last[name] = self._last.get(name, []), []
        for index, piece in enumerate(pieces):
            if piece.strip not in self._shown:
                continue
            near = [
                (_apart_um(old.reach, piece.reach), at)
                for at, (old, _) in enumerate(before)
                if old.strip == piece.strip and _apart_um(old.reach, piece.reach) <= travel_um
            ]
            old, band = before.pop(min(near)[1]) if near else (None, None)
            in_sight = _apart_um(piece.reach, self._shown[piece.strip]) <= 0
            if in_sight and not band:
                band = Band(name, piece.strip, None if old else _crossing(pieces, index))
                self.all.append(band)
                if old:
                    self._extend(band, self._last_us, old)
            if band:
                self._extend(band, now_us, piece)
            self._last[name].append((piece, band if in_sight else None))

    def _extend(self, band: Band, time_us: int, piece: Piece) -> None:
        least_um, most_um = self._shown[piece.strip]
        low_um, high_um = (min(max(at_um, least_um), most_um) for at_um in piece.reach)
        band.samples.append((time_us, low_um, high_um))


def _apart_um(one: Interval, other: Interval) -> int:
    return max(one[0] - other[1], other[0] - one[1])


def _crossing(pieces: list[Piece], index: int) -> tuple[int, int, int] | None:
    if index + 1 < len(pieces):
        return pieces[index + 1].strip, pieces[index + 1].front_um, pieces[index].back_um
    if index:
        return pieces[index - 1].strip, pieces[index - 1].back_um, pieces[index].front_um
    return None
