"""Which moves would finish a section's sweep.

A head is swept by a train that comes in by one head and wholly leaves by another, so the advice is
the fewest such moves that take in every unswept head.
"""

from __future__ import annotations

from functools import lru_cache

from trackproof.supervisor.plant import Plant, Section
from trackproof.supervisor.routes import AMPLE_UM, Lies, Route, Routes
from trackproof_profiles.site.extents import Extent
from trackproof_profiles.site.model import POINTS, UM_PER_M, Node

OTHER_END_UNSWEPT = "Run the trains that the other end still needs, or reset it at both ends."
_ACKNOWLEDGE = "Look to see that it is empty, and then acknowledge."
_MAYBE_ACKNOWLEDGE = "If it then awaits an acknowledge, look to see that it is empty first."
_DEAD_END = "No sweep reaches the buffer stop, so look there for vehicles."
_LOOP = "That need not take it round the loop, so look there for vehicles."


class Adviser:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._dead_ends = {row[0] for row in plant.image.rows("axle_counters") if row[2]}
        self._routes: dict[str, Routes] = {}  # By section.
        self._advice = lru_cache(2 * len(plant.sections))(self._work_out)

    def advice(self, section: str, unswept: list[str]) -> str:
        """With no head unswept, the section awaits an acknowledge."""
        return self._advice(section, tuple(unswept)) if unswept else _ACKNOWLEDGE

    def _work_out(self, name: str, unswept: tuple[str, ...]) -> str:
        number = self._plant.numbers[name]
        section, dead_end = self._plant.sections[number], number in self._dead_ends
        design = self._plant.design
        controls = design.site.sections[name].sweep if design else None
        if len(section.heads) == 1:
            said = [f"Run a train in over {unswept[0]}, and wholly out again."]
            said += [_LOOP] * (not dead_end)
        elif len(section.heads) == 2 and not design:
            said = [_move(section.heads[0], section.heads[1], Route(), {})]
        elif not design:
            heads = " and ".join(unswept)
            said = [f"Run trains in by one head and wholly out by another, to take in {heads}."]
        else:
            if name not in self._routes:
                self._routes[name] = Routes(design.site.layout, design.extents[name])
            routes, nodes = self._routes[name], design.site.layout.nodes
            if cut_off := [head for head in unswept if not routes[head]]:
                return _no_sweep(section, cut_off)
            if controls and controls.heads:
                said = _moves_from(controls.heads, unswept, routes, nodes)
            else:
                said = [_move(a, b, routes[a][b], nodes) for a, b in _pairs(unswept, routes)]
            said += _left_out(design.extents[name], routes, section.heads)
        said += [f"After a reset, each train must {controls}."] if controls else []
        said += [_DEAD_END] * dead_end
        said += [_MAYBE_ACKNOWLEDGE] * (dead_end or "acknowledged" in section.commands)
        return " ".join(said)


def _left_out(extent: Extent, routes: Routes, heads: tuple[str, ...]) -> list[str]:
    """A crossover or a loop inside the section, where a vehicle could stand through a sweep."""
    pairs = _pairs(tuple(head for head in heads if routes[head]), routes)
    covered = {track for a, b in pairs for track in routes[a][b].tracks}
    covered |= {end.track for end in extent.buffers}  # Those have their own warning.
    track = next((span.track for span in extent.spans if span.track not in covered), None)
    said = f"A sweep can leave out some of its track, such as {track}, so look for vehicles."
    return [said] if track else []


def _no_sweep(section: Section, heads: list[str]) -> str:
    why = f"No train can get from {' or '.join(heads)} to another head, so no sweep can prove it."
    if "unconditional" in section.commands:
        return f"{why} Look to see that it is empty, and then give an unconditional reset."
    return f"{why} The site must be changed to allow it an unconditional reset, or to divide it."


def _moves_from(
    entries: tuple[str, ...], unswept: tuple[str, ...], routes: Routes, nodes: dict[str, Node]
) -> list[str]:
    """Where trains may come in by only some heads. Those that must be left by are taken first."""
    said, left = [], sorted(unswept, key=entries.__contains__)
    while left:
        head = left.pop(0)
        pairs = [(a, b) for a in entries for b in routes[a] if head in (a, b)]
        if not pairs:
            said.append(f"No train that comes in by a permitted head can reach {head}.")
            continue
        entry, exit = min(pairs, key=lambda p: (not set(p) & set(left), routes[p[0]][p[1]]))
        said.append(_move(entry, exit, routes[entry][exit], nodes, exit in entries))
        left = [other for other in left if other not in (entry, exit)]
    return said


def _move(
    entry: str, exit: str, route: Route, nodes: dict[str, Node], either_way: bool = True
) -> str:
    lies = [_lying(leg, nodes) for leg in route.legs]
    if not route.reversals:
        thrown_on_the_way = len(set(route.legs[0])) > len(dict(route.legs[0]))
        if thrown_on_the_way or not either_way:
            return f"Run a train right through from {entry} to {exit}{lies[0]}."
        return f"Run a train right through between {entry} and {exit}{lies[0]}, either way."
    said = f"Run a train in over {entry}{lies[0]}"
    for name, leg, lie in zip(route.turns, route.legs, lies[1:], strict=False):
        only_points = len(leg) == 1 and nodes[name].kind == POINTS
        said += f", stop clear of {'the points' if only_points else nodes[name]} and set back{lie}"
    room_m = (AMPLE_UM - route.cramped_um) // UM_PER_M
    fits = f" It must be shorter than {room_m} m." if route.cramped_um else ""
    return f"{said}, wholly out over {exit}.{fits}"


def _lying(lies: Lies, nodes: dict[str, Node]) -> str:
    """A node may have to be thrown between two passings, as at the neck of a balloon loop."""
    said, kind = "", ""
    lying: dict[str, str] = {}
    for name, position in lies:
        node = nodes[name]
        if name in lying and lying[name] != position:
            said += f", then, once the train has passed, {node} {position}"
        elif name not in lying:
            called = name if node.kind == kind == POINTS else node
            said += f" {'and' if said else 'with'} {called} {position}"
        else:
            continue
        lying[name], kind = position, node.kind
    return said


def _pairs(unswept: tuple[str, ...], routes: Routes) -> list[tuple[str, str]]:
    """Pairs off as many as straight runs allow. Each one left takes its easiest route."""
    partner: dict[str, str] = {}

    def easiest(head: str) -> list[str]:
        return sorted(routes[head], key=routes[head].__getitem__)

    def pair_off(head: str, tried: set[str]) -> bool:
        for other in easiest(head):
            if other in unswept and other not in tried and not routes[head][other].reversals:
                rival = partner.get(other)
                tried |= {other, rival or other}
                if not rival or pair_off(rival, tried):
                    partner[head], partner[other] = other, head
                    return True
        return False

    for head in unswept:
        if head not in partner:
            pair_off(head, {head})
    pairs: list[tuple[str, str]] = []
    left = list(unswept)
    while left:
        head = left.pop(0)
        stranded = [other for other in left if other not in partner]
        nearest = easiest(head)[0]
        if routes[head][nearest].reversals:  # It must set back anyway, so let it sweep two.
            nearest = next((other for other in easiest(head) if other in stranded), nearest)
        pairs.append((head, partner.get(head, nearest)))
        left = [other for other in left if other != pairs[-1][1]]
    return pairs
