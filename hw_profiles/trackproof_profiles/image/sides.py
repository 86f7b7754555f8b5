"""The sides by which sequencing knows where a train came from.

A track circuit can't tell over which of its joints a train came, only from which neighbour. So
where two meet more than once, as on a double line or a ring, those joints are one side of each.
Otherwise the two would always tie, and neither would ever take the other's train.
"""

from __future__ import annotations

from collections import defaultdict

from trackproof_profiles.site.extents import Extent, Neighbour
from trackproof_profiles.site.model import TRACK_CIRCUIT, Site


def followed(site: Site, neighbours: dict[str, list[Neighbour]], sections: set[str]) -> set[str]:
    """Trains are followed through sequenced sections, their neighbours, and theirs in turn."""
    found = {name for name in sections if site.sections[name].sequenced}
    for _ in range(2):
        found |= {other.section for name in found for other in neighbours[name]}
    return found


def sides(
    site: Site, extents: dict[str, Extent], neighbours: dict[str, list[Neighbour]], among: set[str]
) -> dict[str, list[int]]:
    """For each section, the side that each of its bounds is. Only those `among` share any."""
    circuits = {name for name in among if site.sections[name].type == TRACK_CIRCUIT}
    beyond: dict[tuple[str, int], list[Neighbour]] = defaultdict(list)
    for name in circuits:
        for each in (each for each in neighbours[name] if each.section in circuits):
            beyond[name, each.side].append(each)

    def leads_to(name: str, bound: int) -> str | int:
        """The one circuit there, if that has no other circuit there either."""
        found = beyond.get((name, bound), [])
        alone = len(found) == 1 and len(beyond[found[0].section, found[0].its_side]) == 1
        return found[0].section if alone else bound

    numbered = {}
    for name, extent in extents.items():
        numbers: dict[str | int, int] = {}
        ways = (leads_to(name, bound) for bound in range(len(extent.bounds)))
        numbered[name] = [numbers.setdefault(way, len(numbers)) for way in ways]
    return numbered
