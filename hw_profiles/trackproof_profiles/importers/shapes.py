"""Tells from the paths through a meeting of tracks what kind of node it is."""

from __future__ import annotations

from collections import Counter

from trackproof_profiles.importers.naming import Names
from trackproof_profiles.importers.survey import Meeting, Port
from trackproof_profiles.site.layout_reader import PATTERNS
from trackproof_profiles.site.model import JUNCTION, End, Node

_Path = tuple[End, End]


def shape_node(name: str, meeting: Meeting, ends: dict[Port, End]) -> Node:
    distinct: dict[frozenset[End], _Path] = {}
    for one, other in meeting.paths:
        distinct.setdefault(frozenset((ends[one], ends[other])), (ends[one], ends[other]))
    paths = list(distinct.values())
    for table, keys in _candidates(paths):
        kind, pattern = PATTERNS[table]
        laid = {
            position: tuple((keys[one], keys[other]) for one, other in pairs)
            for position, pairs in pattern.items()
        }
        if {frozenset(path) for lying in laid.values() for path in lying} == set(distinct):
            return Node(name, laid, kind=kind)
    given = {
        position: tuple((ends[one], ends[other]) for one, other in lying)
        for position, lying in (meeting.positions or {}).items()
        if lying
    }
    if given and all(map(_apart, given.values())):
        names = Names([], given)
        return Node(name, {names.keep("", key): each for key, each in given.items()}, kind=JUNCTION)
    return Node(name, _positions(paths), kind=JUNCTION)


def _candidates(paths: list[_Path]) -> list[tuple[str, dict[str, End]]]:
    """Tables that it might belong in, each with the ends that its keys would have."""
    uses = Counter(end for path in paths for end in path)
    if len(uses) == 2:
        return [("joins", dict(zip("ab", paths[0], strict=True)))]
    if len(uses) == 3:
        toe = max(uses, key=uses.__getitem__)
        normal, reverse = (end for end in uses if end != toe)
        return [("points", {"toe": toe, "normal": normal, "reverse": reverse})]
    if len(uses) > 4:
        return []
    return [
        (table, {"a1": a1, "b1": b1, "a2": a2, "b2": b2})
        for one in paths
        for other in paths
        if _apart((one, other))
        for a1, b1 in (one, one[::-1])
        for a2, b2 in (other, other[::-1])
        for table in ("diamonds", "single_slips", "double_slips")
    ]


def _apart(paths: tuple[_Path, ...]) -> bool:
    return len({end for path in paths for end in path}) == 2 * len(paths)


def _positions(paths: list[_Path]) -> dict[str, tuple[_Path, ...]]:
    """Each path lies in the first position in which both its ends are free."""
    positions: list[tuple[_Path, ...]] = []
    for path in paths:
        free = next((n for n, lying in enumerate(positions) if _apart((*lying, path))), None)
        if free is None:
            positions.append((path,))
        else:
            positions[free] += (path,)
    names = ["normal", "reverse", *(f"reverse_{n}" for n in range(2, len(positions)))]
    return dict(zip(names, positions, strict=False))
