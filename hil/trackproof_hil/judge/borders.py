"""Which sections' gates face each other, near enough for sequencing to follow a train.

Tracks that run on from each other with no choice of way are measured as one line, which may be a
ring. Gates face each other only on the same line.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from typing import NamedTuple

from trackproof_hil.judge.ground import Ground
from trackproof_profiles.site.model import UM_PER_M, End, Layout

GAP_UM = 3 * UM_PER_M
_OVERLAP_UM = 30 * UM_PER_M
_OTHER_SIDE = {"start": "end", "end": "start"}

Borders = dict[str, dict[str, list[str]]]  # By section and neighbour: its gates that face that one.


class _Post(NamedTuple):
    at_um: int  # Along its line.
    section: str
    gate: str


def borders(layout: Layout, grounds: dict[str, Ground]) -> Borders:
    lies, rounds_um = _lines(layout)
    posts: dict[tuple[str, int], list[_Post]] = defaultdict(list)  # By line, and the way in.
    for name, ground in grounds.items():
        for gate, ((track, at_um), inward) in ground.gates.items():
            line, start_um, way = lies[track]
            posts[line, way * inward].append(_Post(start_um + way * at_um, name, gate))
    half_um = {
        name: sum(span.to_um - span.from_um for span in ground.spans) // 2
        for name, ground in grounds.items()
    }
    found: Borders = {name: {} for name in grounds}
    for line in dict.fromkeys(line for line, _ in posts):
        begins, ends = (_lapped(posts.get((line, way), []), rounds_um.get(line)) for way in (1, -1))
        for begin in posts.get((line, 1), []):
            for end in _between(ends, begin.at_um - GAP_UM, begin.at_um + _OVERLAP_UM):
                pair, low_um, high_um = (begin.section, end.section), begin.at_um, end.at_um
                # Where they overlap, each must go on beyond the other.
                within = any(p.section == pair[0] for p in _between(ends, low_um + 1, high_um))
                within |= any(p.section == pair[1] for p in _between(begins, low_um, high_um - 1))
                too_deep = high_um - low_um > min(half_um[name] for name in pair)
                if begin.section != end.section and not within and not too_deep:
                    found[begin.section].setdefault(end.section, []).append(begin.gate)
                    found[end.section].setdefault(begin.section, []).append(end.gate)
    return found


def _between(posts: list[_Post], low_um: int, high_um: int) -> list[_Post]:
    return posts[bisect_left(posts, (low_um,)) : bisect_left(posts, (high_um + 1,))]


def _lapped(posts: list[_Post], round_um: int | None) -> list[_Post]:
    """In order. On a ring, each is there a lap earlier and a lap later too."""
    laps_um = (-round_um, 0, round_um) if round_um else (0,)
    return sorted(post._replace(at_um=post.at_um + lap_um) for post in posts for lap_um in laps_um)


def _lines(layout: Layout) -> tuple[dict[str, tuple[str, int, int]], dict[str, int]]:
    """Each track's line, where its start is there and which way it runs; and rings' lengths."""
    lies: dict[str, tuple[str, int, int]] = {}
    rounds_um = {}
    for line, length_um in layout.lengths_um.items():
        if line in lies:
            continue
        lies[line] = (line, 0, 1)
        for way, end, at_um in ((1, End(line, "end"), length_um), (-1, End(line, "start"), 0)):
            while (onto := _only_way(layout, end)) and onto.track not in lies:
                runs = way if onto.side == "start" else -way
                lies[onto.track] = (line, at_um - runs * layout.position_um(onto), runs)
                at_um += way * layout.lengths_um[onto.track]
                end = End(onto.track, _OTHER_SIDE[onto.side])
            if onto and way > 0:
                rounds_um[line] = at_um
    return lies, rounds_um


def _only_way(layout: Layout, end: End) -> End | None:
    node = layout.node_at.get(end)
    paths = [set(path) for each in node.paths.values() for path in each] if node else []
    ours = next((path for path in paths if end in path), None)
    if ours is None or any(path & ours and path != ours for path in paths):
        return None
    return (ours - {end}).pop()
