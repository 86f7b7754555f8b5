"""Decides which zones become sections, and of which type."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import dataclass

from trackproof_profiles.importers.cutting import Network
from trackproof_profiles.importers.marks import TYPES, Marks
from trackproof_profiles.importers.notes import (
    ASSUMED,
    CHANGED,
    LEFT_OUT,
    Note,
    listed,
    metres,
    shown,
)
from trackproof_profiles.importers.survey import SLACK_UM, Listed, Survey
from trackproof_profiles.importers.zones import Zone, Zones
from trackproof_profiles.site.model import AXLE_COUNTER, Place
from trackproof_profiles.site.neighbours import GAP_MAX_UM


@dataclass(eq=False)
class Draft:
    """A section in the making."""

    type: str
    zone: Zone
    bounds: list[str]
    inner: list[str]  # What it lies on both sides of.
    name: str = ""
    resets: tuple[str, ...] = ()


class Divider:
    def __init__(self, survey: Survey, network: Network, marks: Marks) -> None:
        self._notes, self._network, self._marks = survey.notes, network, marks
        self._unsure = survey.unsure
        self._zones = Zones(network.layout, [p for names in marks.names.values() for p in names])
        self._listed: dict[frozenset[Place | None], list[Listed]] = defaultdict(list)
        for each in survey.listed:
            self._listed[frozenset(map(marks.places.get, each.detectors))].append(each)

    def drafts(self) -> list[Draft]:
        choices, mixed = [], []
        for zone in self._zones.all:
            if zone.length_um <= SLACK_UM and len(set(zone.limits)) < 2:
                continue  # Behind a detector that stands on the very end of the track.
            if cause := self._unfit(zone):
                self._leave_out(zone, cause)
            elif not (types := self._types(zone)):
                mixed.append(zone)
            elif found := [draft for type in types if (draft := self._draft(type, zone))]:
                choices.append(found)
            else:
                self._leave_out(zone, "lies on both sides of all that bounds it")
        drafts = self._choose(choices) + (self._cover(mixed) if mixed else [])
        for draft in (draft for draft in drafts if draft.inner):
            text = f"{self._called(draft.zone)} lies on both sides of {listed(draft.inner)}"
            text += ", which can't bound its section"
            self._notes.append(Note(CHANGED, "inner_detector", text, tuple(draft.inner)))
        return drafts

    def _unfit(self, zone: Zone) -> str | None:
        if not zone.limits:
            return "has no detector"
        for span in zone.spans if self._unsure else ():
            if id := self._unsure.get(self._network.pieces[span.track].start.track):
                return f"may hold the connection {shown(id)}, whose place is unknown"
        doubts = self._network.doubts
        if unknown := [doubts[end] for end in zone.open_ends if end in doubts]:
            return f"reaches the connection {listed(dict.fromkeys(unknown))}, which is left open"
        if zone.open_ends:
            return f"reaches an open end at {listed(map(str, zone.open_ends))}"
        return "has no length" if zone.length_um <= SLACK_UM else None

    def _types(self, zone: Zone) -> list[str]:
        return [t for t in TYPES if all(place in self._marks.names[t] for place in zone.limits)]

    def _named(self, zone: Zone) -> set[str | None]:
        """The types of the sections that the file lists with just these limits."""
        stops = {self._network.buffers[end] for end in zone.buffers}
        alike = self._listed.get(frozenset(zone.limits), [])
        return {each.type for each in alike if each.buffers <= stops}

    def _draft(self, type: str, zone: Zone) -> Draft | None:
        met = Counter(self._marks.names[type][place] for place in zone.limits)
        bounds = sorted(name for name, times in met.items() if times == 1)
        return Draft(type, zone, bounds, sorted(set(met) - set(bounds))) if bounds else None

    def _choose(self, choices: list[list[Draft]]) -> list[Draft]:
        """A zone with a head and a joint at each limit takes those that nothing else has used."""
        used = {name for found in choices if len(found) == 1 for name in found[0].bounds}
        drafts = []
        for found in choices:
            named = [draft for draft in found if draft.type in self._named(draft.zone)]
            drafts += named or [max(found, key=lambda draft: len(set(draft.bounds) - used))]
            if len(found) > 1 and not named:
                type = drafts[-1].type.replace("_", " ")
                text = f"{type} detection for {self._called(found[0].zone)}; either would fit"
                self._notes.append(Note(ASSUMED, "section_type", text, tuple(drafts[-1].bounds)))
        return drafts

    def _cover(self, mixed: list[Zone]) -> list[Draft]:
        """Neither type of section can end at the other's detector, so each runs on to its own."""
        offers: dict[Zone, list[Draft]] = defaultdict(list)
        parts_of: dict[Draft, list[Zone]] = {}
        is_mixed = set(mixed)
        for type in TYPES:
            for whole, parts in self._wider(type).items():
                draft = None if self._unfit(whole) else self._draft(type, whole)
                if not draft:
                    continue
                # Heads can count over anything, but a track circuit has to have been built.
                counts = type == AXLE_COUNTER and len(draft.bounds) > 1
                evident = is_mixed.issuperset(parts) or bool(self._named(whole) & {type, None})
                parts_of[draft] = parts
                for part in parts:
                    if evident or (counts and part.length_um > GAP_MAX_UM):
                        offers[part].append(draft)
        drafts: list[Draft] = []
        covered: set[Zone] = set()
        # Those with no choice go first, and may settle the others.
        for zone in sorted(mixed, key=lambda zone: len(offers[zone])):
            if not offers[zone]:
                continue
            if zone not in covered:
                drafts.append(min(offers[zone], key=lambda draft: draft.zone.length_um))
                covered.update(parts_of[drafts[-1]])
        for zone in mixed:
            if zone not in covered:
                self._leave_out(zone, "has both heads and joints, and no section can end at both")
        for draft in drafts:
            other = "joints" if draft.type == AXLE_COUNTER else "heads"
            text = f"one section between {listed(draft.bounds)} runs over the {other} inside it"
            text += f", and covers {len(parts_of[draft])} zones"
            self._notes.append(Note(CHANGED, "mixed_zone", text, tuple(draft.bounds)))
        return drafts

    def _wider(self, type: str) -> dict[Zone, list[Zone]]:
        """The zones that one kind of detector makes, each with the zones that lie in it."""
        wide = Zones(self._network.layout, list(self._marks.names[type]))
        parts: dict[Zone, list[Zone]] = defaultdict(list)
        for zone in self._zones.all:
            if zone.length_um > SLACK_UM:
                track, at_um = zone.middle
                parts[wide.at[track, bisect_left(wide.cuts[track], at_um)]].append(zone)
        return parts

    def _names(self, zone: Zone) -> list[str]:
        return sorted({name for place in zone.limits for name in self._marks.at(place)})

    def _called(self, zone: Zone) -> str:
        names = self._names(zone)
        if not names:
            return f"track {listed(dict.fromkeys(span.track for span in zone.spans))}"
        if len(names) == 1:
            return f"the zone beyond {shown(names[0])}"
        return f"the zone between {listed(names)}"

    def _leave_out(self, zone: Zone, cause: str) -> None:
        text = f"{self._called(zone)} ({metres(zone.length_um)} m) {cause}"
        names = self._names(zone) or dict.fromkeys(span.track for span in zone.spans)
        topic = "zone" if zone.limits else "undetected_track"
        self._notes.append(Note(LEFT_OUT, topic, text, tuple(names)))
