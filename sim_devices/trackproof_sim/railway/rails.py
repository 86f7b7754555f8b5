"""How the track lies, and where that leads."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from trackproof_profiles.site.model import POINTS, UM_PER_M, End, Layout, Node, Place
from trackproof_sim.railway.cells import Cells
from trackproof_sim.scheduler import US_PER_S, Scheduler

_ENDS_FREE = 1000  # An axle may pass so many track ends in one move, and one more for each metre.

_Stance = tuple[str, int, int, int, int]  # What an `Axle` has after its number.


class Derailment(Exception):  # noqa: N818
    """A train hit a buffer stop or trailed a node, or can't stand where it was placed."""

    def __init__(self, train: str, cause: str, at: str, when: str = "", lie: str = "") -> None:
        super().__init__(f"train {train} {cause}{when}{lie}")
        self.what = f"train {train} {cause}{lie}"
        self.train = train
        self.at = at  # The node, or else the end of a track.


class Stretch(NamedTuple):
    """The part of one track that lies on a way."""

    start: Place
    way: int  # 1 if it runs towards the track's end, or else -1.
    from_um: int  # These two are along the whole way.
    to_um: int
    end: End
    node: Node | None

    def distance_um(self, place: Place) -> int | None:
        """Along the whole way, if that place is ahead on this track."""
        ahead_um = self.way * (place.at_um - self.start.at_um)
        return self.from_um + ahead_um if place.track == self.end.track and ahead_um >= 0 else None


def walk(
    layout: Layout, positions: dict[str, str], start: Place, way: int, reach_um: float
) -> Iterator[Stretch]:
    """As the nodes lie. It goes on through one that is set against it, as if that had moved."""
    from_um = 0
    for _ in range(_ENDS_FREE):
        end = End(start.track, "end" if way > 0 else "start")
        to_um = from_um + way * (layout.position_um(end) - start.at_um)
        node = layout.node_at.get(end)
        yield Stretch(start, way, from_um, to_um, end, node)
        if node is None or to_um > reach_um:
            return
        legs = (node.across(end, each) for each in (positions[node.name], *node.paths))
        onto = next(leg for leg in legs if leg)
        start, from_um = Place(onto.track, layout.position_um(onto)), to_um
        way = 1 if onto.side == "start" else -1


class Rails:
    def __init__(self, layout: Layout, scheduler: Scheduler) -> None:
        self.layout = layout
        self.scheduler = scheduler
        self.positions = {name: next(iter(node.paths)) for name, node in layout.nodes.items()}
        self.mid_stroke: set[str] = set()  # Nodes that lie in no position just now.

    def unsettle(self, node: str, mid_stroke: bool) -> None:
        (self.mid_stroke.add if mid_stroke else self.mid_stroke.discard)(node)

    def ahead(self, start: Place, way: int, reach_um: float) -> Iterator[Stretch]:
        return walk(self.layout, self.positions, start, way, reach_um)

    def is_edge(self, end: End) -> bool:
        return end not in self.layout.node_at and end not in self.layout.buffers

    def bars(self, end: End) -> bool:
        """Whether a node there would derail an axle."""
        node = self.layout.node_at.get(end)
        if node is None:
            return False
        return node.name in self.mid_stroke or not node.across(end, self.positions[node.name])

    def _beyond(self, train: str, end: End, at_buffer: str, at_node: str) -> End:
        when = f" at t = {self.scheduler.now_us / US_PER_S:.2f}"
        if end in self.layout.buffers:
            raise Derailment(train, f"{at_buffer} the buffer stop at {end}", str(end), when)
        node = self.layout.node_at[end]
        if node.name in self.mid_stroke:
            raise Derailment(train, f"meets {node} in mid-stroke", node.name, when)
        position = self.positions[node.name]
        onto = node.across(end, position)
        if onto is None:
            lies = "they lie" if node.kind == POINTS else "it lies"
            cause, lie = f"{at_node} {node} from {end}", f", while {lies} {position}"
            raise Derailment(train, cause, node.name, when, lie)
        return onto

    def _stand(
        self, train: str, cells: Cells, at: Place, toward: str, behind_um: list[int]
    ) -> tuple[list[_Stance], Derailment | None]:
        """Where each axle would be. Those that can't get past something are heaped against it."""
        heading = 1 if toward == "end" else -1
        track, origin_um, stances = at.track, at.at_um, []
        ends_passed, mishap = 0, None
        for distance_um in behind_um:
            while True:
                end = End(track, "start" if heading > 0 else "end")
                end_um = self.layout.position_um(end)
                at_um = origin_um - heading * distance_um
                if heading * (end_um - at_um) <= 0 or self.is_edge(end):
                    break
                end_behind_um = heading * (origin_um - end_um)
                ends_passed += 1
                try:
                    onto = self._beyond(train, end, "would stand beyond", "would stand across")
                    limit_laps(train, end, ends_passed, end_behind_um)
                except Derailment as error:
                    mishap, at_um = mishap or error, end_um
                    break
                track, heading = onto.track, -1 if onto.side == "start" else 1
                origin_um = self.layout.position_um(onto) + heading * end_behind_um
            cell = cells.behind(Place(track, at_um), heading)
            if at_um == end_um and not self.is_edge(end):
                cell += heading  # Nothing lies behind it on this track.
            stances.append((track, cell, heading, at_um, distance_um))
        return stances, mishap


def limit_laps(train: str, end: End, ends_passed: int, distance_um: int) -> None:
    """On a ring of a few millimetres, a run of any length would take hours."""
    if ends_passed > _ENDS_FREE + distance_um // UM_PER_M:
        passed = f"over {_ENDS_FREE:,} track ends less than 1 m apart, such as {end}"
        raise Derailment(train, f"would pass {passed}; check the lengths of those tracks", str(end))
