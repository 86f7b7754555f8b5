"""How railML 3 joins tracks. Relations give the paths; switches and crossings only name them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from trackproof_profiles.files.document import quoted
from trackproof_profiles.importers.notes import listed
from trackproof_profiles.importers.railml3_places import Places
from trackproof_profiles.importers.survey import Meeting, Path, Port, Spot, Survey
from trackproof_profiles.importers.xml_tree import Element

_NAVIGABLE = {"both": True, "ab": True, "ba": True, "": True, "none": False}
_BRANCHES = ("straightBranch", "leftBranch", "rightBranch", "turningBranch")


@dataclass(eq=False)
class _Knot:
    """Track ends that relations tie together."""

    ports: list[Port] = field(default_factory=list)
    paths: list[tuple[Path, Element]] = field(default_factory=list)
    owners: list[Element] = field(default_factory=list)
    fault: tuple[Element, str] | None = None


class Topology:
    def __init__(self, survey: Survey, places: Places, root: Element) -> None:
        self._survey, self._places, self._root = survey, places, root
        self._knots: dict[Port, _Knot] = {}
        self._ends: dict[str, list[Port]] = defaultdict(list)  # Of each relation.
        self._preferred = {
            ref: each.word("preferredPosition")
            for each in root.below("switchIL")
            for ref in each.refs("refersTo")
        }

    def join(self) -> None:
        relations = list(self._root.below("netRelation"))
        for relation in relations:
            self._relate(relation)
        self._report_missing({relation.id for relation in relations})
        for element in self._root.below("switchIS", "crossing"):
            self._own(element)
        stopped = {self._survey.end_at(spot) for _, spot in self._survey.buffers}
        for knot in dict.fromkeys(self._knots.values()):
            self._meet(knot, stopped)

    def _report_missing(self, relations: set[str]) -> None:
        """Such a reference names no end, and is often only stale, so no zone is left out for it."""
        for track in self._root.below("netElement"):
            lost = [ref for ref in track.refs("relation") if ref not in relations]
            if lost and track.id in self._survey.lengths_um:
                assumed = f"has no way in by the relation {listed(lost)}, which the file lacks"
                self._survey.assume("paths", "track", track.id, track.where, assumed)

    def _tie(self, ports: list[Port]) -> _Knot:
        for port in ports:
            if port not in self._knots:
                self._knots[port] = _Knot([port])
        knots = list(dict.fromkeys(self._knots[port] for port in ports))
        kept = max(knots, key=lambda knot: len(knot.ports))
        for knot in knots:
            if knot is not kept:
                self._knots.update(dict.fromkeys(knot.ports, kept))
                kept.ports += knot.ports
                kept.paths += knot.paths
                kept.owners += knot.owners
                kept.fault = kept.fault or knot.fault
        return kept

    def _relate(self, relation: Element) -> None:
        tracks = [
            next(iter(relation.refs(f"element{x}")), relation.get(f"element{x}")) for x in "AB"
        ]
        if all(track in self._places.coarse for track in tracks):
            return
        navigable = _NAVIGABLE.get(relation.word("navigability"))
        if navigable is None:
            written = quoted(relation.get("navigability"))
            raise relation.error(f"has navigability={written}; it must be Both, AB, BA or None")
        ports = []
        for track, key in zip(tracks, ("positionOnA", "positionOnB"), strict=True):
            if (position := relation.number(key)) not in (0, 1):
                raise relation.error(f"must have {key} of 0 or 1")
            if track in self._survey.lengths_um:
                ports.append(self._survey.end(track, "end" if position else "start"))
        if not ports:
            return
        self._ends[relation.id] += ports
        knot = self._tie(ports)
        if lost := [track for track in tracks if track not in self._survey.lengths_um]:
            knot.fault = relation, f"there is no track {listed(lost)}"
        elif navigable:
            knot.paths.append(((ports[0], ports[1]), relation))

    def _own(self, element: Element) -> None:
        """Ties together all that a switch or a crossing names, and all that it stands on."""
        survey = self._survey
        refs = [b.get("netRelationRef") for tag in _BRANCHES for b in element.all(tag)]
        refs += element.refs("external")  # How some exporters name a crossing's roads.
        ports = [port for ref in refs for port in self._ends.get(ref, ())]
        locations = self._places.locations(element)
        if not ports and (not locations or element.get("belongsToParent")):
            if not element.all("spotLocation") and not locations:
                survey.leave_out("connection", element.id, element.where, "it has no position")
            return
        through: list[Path] = []
        # A switch is often drawn a little way from where its relations meet.
        for location in [] if ports and element.tag == "switchis" else locations:
            if spot := self._places.spot("connection", element, location):
                ports += self._stand(spot, element, through, bool(refs and ports))
            elif not ports and location.get("netElementRef") in survey.lengths_um:
                survey.unsure[location.get("netElementRef")] = element.id
        if ports:
            knot = self._tie(ports)
            knot.owners.append(element)
            knot.paths += [(path, element) for path in through]

    def _stand(self, spot: Spot, element: Element, through: list[Path], known: bool) -> list[Port]:
        if end := self._survey.end_at(spot):
            return [end]
        if known:
            return []
        through.append(self._survey.cut(spot))
        return list(through[-1])

    def _meet(self, knot: _Knot, stopped: set[Port | None]) -> None:
        whole = [each for each in knot.owners if not each.get("belongsToParent")]
        owner = next(iter(whole or knot.owners), None)
        used = {port for path, _ in knot.paths for port in path}
        named = owner or (knot.paths[0][1] if knot.paths else None)
        if knot.fault:
            self._survey.doubt(knot.fault[0].id, knot.fault[0].where, knot.fault[1], knot.ports)
        elif not named:
            return
        elif idle := [p.cut.track for p in knot.ports if p not in used and p not in stopped]:
            cause = f"no path is given to {listed(idle)}, which ends there"
            self._survey.doubt(named.id, named.where, cause, knot.ports)
        elif owner and len(used) < (needed := _legs(owner)):
            cause = f"it should join {needed} track ends, and the file gives {len(used)}"
            self._survey.doubt(owner.id, owner.where, cause, knot.ports)
        else:
            normal = self._normal(owner) if owner else []
            paths = sorted(knot.paths, key=lambda found: found[1].id not in normal)
            known = any(relation.id in normal for _, relation in paths)
            self._survey.meetings.append(Meeting(named.id, [path for path, _ in paths], known))

    def _normal(self, switch: Element) -> list[str]:
        """The relations that lie normal."""
        said = (self._preferred.get(switch.id), switch.word("defaultCourse"))
        sides = [
            side for side in (*said, switch.word("continueCourse")) if side in ("left", "right")
        ]
        branches = switch.all("straightBranch") or (
            switch.all(f"{sides[0]}Branch") if sides else []
        )
        return [branch.get("netRelationRef") for branch in branches]


def _legs(owner: Element) -> int:
    type = owner.word("type")
    return 4 if owner.tag == "crossing" or type.endswith(("crossing", "threewayswitch")) else 3
