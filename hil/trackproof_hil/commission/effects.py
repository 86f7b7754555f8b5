"""What else goes down when one section is worked, so that no test takes that for a wiring error."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable

from trackproof_profiles.circuits import zones
from trackproof_profiles.circuits.predictor import PREDICTOR
from trackproof_profiles.design import Design, holders
from trackproof_profiles.site.model import TRACK_CIRCUIT, UM_PER_M, Place, Span

# An axle this near to a circuit with no insulated joint may already drop it.
FRINGE_UM = 30 * UM_PER_M

_OnTracks = dict[str, list[tuple[Span, str]]]


def _by_track(spans: Iterable[tuple[Span, str]]) -> _OnTracks:
    found: _OnTracks = defaultdict(list)
    for span, name in spans:
        found[span.track].append((span, name))
    return found


def _at(tracks: _OnTracks, place: Place) -> list[str]:
    found = (name for span, name in tracks[place.track] if span.holds(place))
    return list(dict.fromkeys(found))


def _spread(names: Iterable[str], onward: Callable[[str], Iterable[str]]) -> list[str]:
    found = list(names)
    for name in found:
        found += [each for each in dict.fromkeys(onward(name)) if each not in found]
    return found


class Effects:
    def __init__(self, design: Design) -> None:
        site, extents = design.site, design.extents
        circuits = site.sections_of(TRACK_CIRCUIT)
        self.holders = holders(design)
        self._held: dict[str, list[str]] = defaultdict(list)
        self._cut: dict[str, list[str]] = defaultdict(list)
        self._cut_from: dict[str, list[str]] = defaultdict(list)
        for name, its in self.holders.items():
            for holder in its:
                self._held[holder].append(name)
        for name in circuits:
            source = site.sections[name].details and site.lineside.circuits[name].cut_from
            if source:
                self._cut[source].append(name)
                self._cut_from[name].append(source)
        self._circuits = _by_track((span, n) for n in circuits for span in extents[n].spans)
        loose = [(span, n) for n in site.sections_of(PREDICTOR) for span in extents[n].spans]
        for name in (name for name in circuits if site.sections[name].details):
            runs = [
                zones.run(site.layout, zone.middle, -zone.inward, zone.length_um // 2 + FRINGE_UM)
                for zone in zones.tuned_zones(site, extents[name])
            ]
            if zones.is_overlay(site, name):
                runs = [
                    zones.run(site.layout, site.sections[name].at, way, reach_um)
                    for reach_um in [extents[name].length_um // 2 + FRINGE_UM]
                    for way in (-1, 1)
                ]
            loose += [(span, name) for run in runs for span in run.spans]
        self._loose = _by_track(loose)

    def circuits_at(self, place: Place) -> list[str]:
        return _at(self._circuits, place)

    def dropped(self, place: Place) -> list[str]:
        """The circuits that a shunt there must drop: those on its rails, and any cut from them."""
        return _spread(self.circuits_at(place), self._cut.__getitem__)

    def may_drop(self, place: Place) -> list[str]:
        """Predictors whose approach it is on, and circuits whose fringe it is in."""
        return _spread(_at(self._loose, place), self._cut.__getitem__)

    def followers(self, *sections: str) -> list[str]:
        """Those that are clear only if these are: an overlay's hosts, an island's predictor."""
        return _spread(sections, self._held.__getitem__)[len(sections) :]

    def upset_by(self, place: Place) -> list[str]:
        """All that a shunt there can keep from being clear."""
        down = list(dict.fromkeys(self.dropped(place) + self.may_drop(place)))
        return down + self.followers(*down)

    def needs(self, section: str) -> list[str]:
        """All that can keep it from being clear, other than itself."""
        return _spread([section], lambda name: self.holders[name] + self._cut_from[name])[1:]
