"""How railML 2 joins tracks: by pairs of connections, at their ends and in switches along them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from trackproof_profiles.importers.naming import Names
from trackproof_profiles.importers.notes import shown
from trackproof_profiles.importers.survey import (
    BOTH_WAYS,
    CROSSING,
    TOE_ABOVE,
    TOE_BELOW,
    Meeting,
    Path,
    Port,
    Spot,
    Survey,
)
from trackproof_profiles.importers.xml_tree import Element


class Track(NamedTuple):
    name: str
    element: Element
    begin: Element
    end: Element

    def along_m(self, element: Element) -> float | None:
        if (pos := element.number("pos")) is not None:
            return pos - (self.begin.number("pos") or 0)
        here, first, last = (each.number("absPos") for each in (element, self.begin, self.end))
        if here is None or first is None or last is None:
            return None
        if self.element.first("trackTopology", "mileageChanges", "mileageChange"):
            return None
        return here - first if last >= first else first - here

    def spot(self, survey: Survey, what: str, element: Element) -> Spot | None:
        return survey.spot(what, element.id, element.where, self.name, self.along_m(element))


@dataclass(eq=False)
class _Holder:
    """A track's end, a switch or a crossing. It has no ports if it couldn't be placed."""

    element: Element
    ports: tuple[Port, ...]
    plugs: list[_Plug] = field(default_factory=list)

    @property
    def is_end(self) -> bool:
        return self.element.tag in ("trackbegin", "trackend")


@dataclass(eq=False)
class _Plug:
    element: Element
    holder: _Holder
    peers: dict[_Plug, None] = field(default_factory=dict)
    lost: bool = False  # What it names isn't there.
    link: Port | None = None  # If it meets another switch with no track between.

    @property
    def peer(self) -> _Plug | None:
        """The one that it is joined to, if that is beyond doubt."""
        if self.lost or len(self.peers) != 1:
            return None
        (peer,) = self.peers
        return peer if len(peer.peers) == 1 and peer.holder.ports and not peer.lost else None


class Connections:
    def __init__(self, survey: Survey, track_names: Names) -> None:
        self._survey, self._track_names = survey, track_names
        self._holders: list[_Holder] = []

    def add(self, element: Element, track: Track | None) -> None:
        survey = self._survey
        for side, tag in zip(BOTH_WAYS, ("trackBegin", "trackEnd"), strict=True):
            for end in element.all("trackTopology", tag):
                port = survey.end(track.name, side) if track else None
                self._hold(end, (port,) if port else ())
                if port and (stop := end.first("bufferStop")) and not end.first("openEnd"):
                    survey.buffers.append((stop.id, Spot(port.cut.track, port.cut.at_um)))
        for topology in element.all("trackTopology"):
            for each in topology.below("switch", "crossing"):
                spot = track.spot(survey, "connection", each) if track else None
                if track and not spot:
                    # It could be anywhere, so no part of the track can be called closed.
                    survey.unsure[track.name] = each.id
                self._hold(each, survey.cut(spot, _rank(each)) if spot else ())

    def _hold(self, element: Element, ports: tuple[Port, ...]) -> None:
        holder = _Holder(element, ports)
        holder.plugs = [_Plug(each, holder) for each in element.all("connection")]
        self._holders.append(holder)

    def join(self) -> None:
        self._pair()
        self._strays()
        for holder in self._holders:
            if not holder.ports or (holder.is_end and not holder.plugs):
                continue
            if cause := _fault(holder):
                id = holder.plugs[0].element.id if holder.is_end else holder.element.id
                self._survey.doubt(id, holder.element.where, cause, holder.ports)
            elif holder.is_end:
                self._end(holder)
            elif holder.element.tag == "switch":
                self._switch(holder)
            else:
                self._crossing(holder)

    def _strays(self) -> None:
        """A connection that names a whole track may lead into it anywhere."""
        lost = [plug for holder in self._holders for plug in holder.plugs if plug.lost]
        # If that track has such a connection too, it is the one that is meant.
        open_tracks = {port.cut.track for plug in lost for port in plug.holder.ports}
        for plug in lost:
            track = plug.element.get("ref")
            if track in self._survey.lengths_um and track not in open_tracks:
                self._survey.unsure[track] = plug.element.id

    def _pair(self) -> None:
        by_id: dict[str, list[_Plug]] = defaultdict(list)
        by_both: dict[tuple[str, str], list[_Plug]] = defaultdict(list)
        owners = {holder.element.id: holder for holder in self._holders}
        plugs = [plug for holder in self._holders for plug in holder.plugs]
        for plug in plugs:
            by_id[plug.element.id].append(plug)
            by_both[plug.element.id, plug.element.get("ref")].append(plug)
        for plug in plugs:
            ref = plug.element.get("ref")
            found = by_both[ref, plug.element.id] or by_id[ref]
            if not found and (owner := owners.get(ref)):  # It names the end or the switch itself.
                owner.plugs = found = owner.plugs or [_Plug(owner.element, owner)]
            plug.lost = bool(ref) and not found
            for peer in [peer for peer in found[:3] if peer is not plug]:
                plug.peers[peer] = peer.peers[plug] = None

    def _end(self, holder: _Holder) -> None:
        plug = holder.plugs[0]
        peer = plug.peer
        if peer and peer.holder.is_end:  # Each end says so, and the two count as one.
            path = (holder.ports[0], peer.holder.ports[0])
            self._survey.meetings.append(Meeting(plug.element.id, [path]))
        elif peer and _fault(peer.holder):
            self._survey.doubts[holder.ports[0]] = peer.holder.element.id

    def _beyond(self, plug: _Plug) -> Port:
        (peer,) = plug.peers
        if peer.holder.is_end:
            return peer.holder.ports[0]
        if not plug.link:
            name = self._track_names.make(plug.element.id)
            self._survey.lengths_um[name] = 0
            plug.link, peer.link = (self._survey.end(name, side) for side in BOTH_WAYS)
        return plug.link

    def _switch(self, holder: _Holder) -> None:
        below, above = holder.ports
        paths: list[Path] = [(below, above)]
        for plug in holder.plugs:
            branch, way = self._beyond(plug), plug.element.word("orientation")
            if way not in ("incoming", "outgoing"):
                way = "outgoing" if branch.side == "start" else "incoming"
                self._assume(holder, f"is {way}, by the way that its branch runs")
            paths.append((below if way == "outgoing" else above, branch))
        normal = holder.element.word("normalPosition")
        courses = [plug.element.word("course") for plug in holder.plugs]
        through = holder.element.word("trackContinueCourse")
        if normal and normal != through and normal in courses:
            paths.insert(0, paths.pop(1 + courses.index(normal)))
        known = normal in ("left", "right", "straight")
        self._survey.meetings.append(Meeting(holder.element.id, paths, known))

    def _crossing(self, holder: _Holder) -> None:
        below, above = holder.ports
        if twin := _twin(holder):
            if holder.ports > twin.ports:
                return
            before, after = twin.ports
            plugs = []
        else:
            plugs = sorted(holder.plugs, key=lambda p: p.element.word("orientation") == "outgoing")
            before, after = map(self._beyond, plugs)
        into, out = self._slips(holder, [plug.element for plug in plugs])
        paths = [(below, above), (before, after), *[(below, after)] * out]
        self._survey.meetings.append(Meeting(holder.element.id, paths + [(before, above)] * into))

    def _slips(self, holder: _Holder, branches: list[Element]) -> tuple[bool, bool]:
        """Whether a train can pass from the incoming branch to the track, and to the outgoing."""
        type = holder.element.word("type")
        if type in ("simplecrossing", "doubleswitchcrossing"):
            return (type != "simplecrossing",) * 2
        into = out = None
        if [each.word("orientation") for each in branches] == ["incoming", "outgoing"]:
            into, out = (each.flag("passable") for each in branches)
        if type != "simpleswitchcrossing":
            return bool(into), bool(out)
        if into == out:
            self._assume(holder, "has its slip from the track's lower side to the outgoing branch")
            return False, True
        inward = into is True or out is False
        return inward, not inward

    def _assume(self, holder: _Holder, what: str) -> None:
        element = holder.element
        self._survey.assume("paths", element.tag, element.id, element.where, what)


def _rank(element: Element) -> int:
    ways = {each.word("orientation") for each in element.all("connection")}
    if element.tag == "crossing" or len(ways) != 1:
        return CROSSING
    return TOE_ABOVE if ways == {"incoming"} else TOE_BELOW


def _twin(holder: _Holder) -> _Holder | None:
    """The same crossing on the other track, if both tracks run through it."""
    others = {plug.peer.holder if plug.peer else None for plug in holder.plugs}
    other = others.pop() if len(others) == 1 else None
    if not other or other is holder or not holder.element.tag == other.element.tag == "crossing":
        return None
    return other if len(other.plugs) == len(holder.plugs) else None


def _fault(holder: _Holder) -> str | None:
    for plug in holder.plugs:
        if not plug.peer:
            ref = shown(plug.element.get("ref"))
            if len(plug.peers) > 1 or any(len(peer.peers) > 1 for peer in plug.peers):
                return f"more than two connections claim to meet at {ref}"
            if any(peer.lost for peer in plug.peers):
                return f"it leads to {ref}, which leads somewhere else"
            return f"it leads to {ref}, which is no connection on the layout"
    if holder.is_end:
        return "the end has more than one connection" if len(holder.plugs) > 1 else None
    if not holder.plugs:
        return "it has no branch"
    if holder.element.tag == "crossing" and len(holder.plugs) != 2 and not _twin(holder):
        return "a crossing needs two connections"
    return None
