"""Reads OSRD's railjson."""

from __future__ import annotations

from collections import Counter
from typing import TypeVar

from trackproof_profiles.files.document import quoted
from trackproof_profiles.importers.json_tree import Value
from trackproof_profiles.importers.notes import listed, shown
from trackproof_profiles.importers.survey import (
    BOTH_WAYS,
    Detector,
    Limit,
    Meeting,
    Port,
    Road,
    Sign,
    Spot,
    Survey,
    to_um,
)
from trackproof_profiles.site.schema import LENGTH_MAX_M

T = TypeVar("T")
_Groups = dict[str, list[tuple[str, str]]]

_STRAIGHT = [("A1", "B1"), ("A2", "B2")]
_BUILT_IN: dict[str, _Groups] = {
    "link": {"STATIC": [("A", "B")]},
    "point_switch": {"A_B1": [("A", "B1")], "A_B2": [("A", "B2")]},
    "crossing": {"STATIC": _STRAIGHT},
    "single_slip_switch": {"STATIC": _STRAIGHT, "A1_B2": [("A1", "B2")]},
    "double_slip_switch": {"STATIC": _STRAIGHT, "SLIPS": [("A1", "B2"), ("A2", "B1")]},
    # What the example networks called them before they were built in.
    "point": {"LEFT": [("BASE", "LEFT")], "RIGHT": [("BASE", "RIGHT")]},
    "cross": {"STATIC": [("NORTH", "SOUTH"), ("EAST", "WEST")]},
    "double_cross": {f"{n}_{s}": [(f"NORTH_{n}", f"SOUTH_{s}")] for n in "12" for s in "12"},
}
_SIDES = {"BEGIN": "start", "END": "end"}
_TOWARDS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("START_TO_STOP", "NORMAL"), ("end",)),
    **dict.fromkeys(("STOP_TO_START", "REVERSE"), ("start",)),
    "BOTH": BOTH_WAYS,
}
_WAYPOINTS = {"DETECTOR": False, "BUFFER_STOP": True}
_KMH_PER_M_S = 3.6


def read_railjson(root: Value) -> Survey:
    if not isinstance(root.data, dict) or not root["track_sections"]:
        raise root.error('has no "track_sections", so this is not OSRD railjson')
    version = root["version"].data
    survey = Survey(f"railjson {shown(version)}" if isinstance(version, str) else "railjson")
    survey.lowest_limit_holds = True
    _tracks(survey, root["track_sections"].each())
    _switches(survey, root)
    for each in root["buffer_stops"].each():
        if spot := _spot(survey, "buffer stop", each):
            survey.buffers.append((each["id"].text(), spot))
    for each in root["detectors"].each():
        if spot := _spot(survey, "detector", each):
            survey.detectors.append(Detector(each["id"].text(), spot, None, each.where))
    for track in root["track_sections"].each():
        _waypoints(survey, track)
    for each in root["signals"].each():
        _signal(survey, each)
    for each in root["level_crossings"].each():
        _road(survey, each)
    for each in root["speed_sections"].each():
        _limits(survey, each)
    return survey


def _ref(value: Value) -> str:
    """Before version 3, a reference was an object."""
    return (value["id"] if isinstance(value.data, dict) else value).text()


def _keyword(value: Value, meanings: dict[str, T]) -> T:
    if (word := value.text().strip().upper()) not in meanings:
        raise value.error(f"must be one of {', '.join(meanings)}, not {quoted(value.text())}")
    return meanings[word]


def _towards(value: Value) -> tuple[str, ...]:
    return _keyword(value, _TOWARDS) if value else BOTH_WAYS


def _spot(survey: Survey, what: str, value: Value, id: str | None = None) -> Spot | None:
    id = value["id"].text() if id is None else id
    return survey.spot(what, id, value.where, _ref(value["track"]), value["position"].number())


def _tracks(survey: Survey, tracks: list[Value]) -> None:
    uses = Counter(track["id"].text() for track in tracks)
    for track in tracks:
        id, length = track["id"].text(), track["length"]
        if uses[id] > 1:
            survey.leave_out("track", id, track.where, "another track has the same id")
        elif not length:
            survey.leave_out("track", id, track.where, "it has no length")
        elif not 0 <= length.number() <= LENGTH_MAX_M:
            raise length.error(f"must be from 0 to {LENGTH_MAX_M:,} m, not {length.number():g}")
        else:
            survey.lengths_um[id] = to_um(length.number())


def _switches(survey: Survey, root: Value) -> None:
    own: dict[str, _Groups | None] = {}
    types = [(each["id"].text(), each) for each in root["extended_switch_types"].each()]
    older = root["switch_types"]
    keyed = isinstance(older.data, dict)
    types += older.entries() if keyed else [(each["id"].text(), each) for each in older.each()]
    for id, each in types:
        groups = {
            name: [(path["src"].text(), path["dst"].text()) for path in paths.each()]
            for name, paths in each["groups"].entries()
        }
        own[id] = groups if own.get(id, groups) == groups else None
    for each in root["switches"].each():
        if each["base"]:  # The very first version had only one type.
            ends = [(name, each[name]) for name in ("base", "left", "right")]
            _switch(survey, each, ends, _BUILT_IN["point"], "point")
            continue
        type = _ref(each["switch_type"])
        found = own[type] if type in own else _BUILT_IN.get(type.strip().lower())
        _switch(survey, each, each["ports"].entries(), found, type)
    switched = {frozenset(path) for meeting in survey.meetings for path in meeting.paths}
    for each in root["track_section_links"].each():
        ends = [("A", each["begin"] or each["src"]), ("B", each["end"] or each["dst"])]
        # Early versions repeat a switch's paths as links.
        if frozenset(_port(survey, end) for _, end in ends) not in switched:
            _switch(survey, each, ends, _BUILT_IN["link"], "link")


def _track_of(end: Value) -> str:
    return _ref(end["section"] or end["track"])


def _port(survey: Survey, value: Value) -> Port | None:
    track, side = _track_of(value), _keyword(value["endpoint"], _SIDES)
    return survey.end(track, side) if track in survey.lengths_um else None


def _switch(
    survey: Survey, switch: Value, ends: list[tuple[str, Value]], groups: _Groups | None, type: str
) -> None:
    id = switch["id"].text() if switch["id"] else switch.where
    found = [(name.upper(), _port(survey, end)) for name, end in ends]
    ports = {name: port for name, port in found if port}
    wanted = {name.upper() for paths in (groups or {}).values() for path in paths for name in path}
    if lost := [_track_of(end) for _, end in ends if not _port(survey, end)]:
        cause = f"there is no track {listed(lost)}"
    elif not groups or not wanted:
        cause = f"its type {shown(type)} has no one definition"
    elif wanted != set(ports) or len(ports) < len(ends):
        cause = f"a {shown(type)} has the ports {listed(sorted(wanted))}, and it has others"
    elif len(set(ports.values())) < len(ports):
        cause = "two of its ports are the same track end"
    else:
        positions = {
            name: [(ports[one.upper()], ports[other.upper()]) for one, other in paths]
            for name, paths in groups.items()
        }
        paths = [path for paths in positions.values() for path in paths]
        survey.meetings.append(Meeting(id, paths, positions=positions))
        return
    survey.doubt(id, switch.where, cause, (port for _, port in found if port))


def _waypoints(survey: Survey, track: Value) -> None:
    """In version 1, each track holds its own detectors and buffer stops."""
    name = track["id"].text()
    for each in track["route_waypoints"].each():
        id, stops = each["id"].text(), _keyword(each["type"], _WAYPOINTS)
        what = "buffer stop" if stops else "detector"
        spot = survey.spot(what, id, each.where, name, each["position"].number())
        if spot and stops:
            survey.buffers.append((id, spot))
        elif spot:
            survey.detectors.append(Detector(id, spot, None, each.where))
    for each in track["signals"].each():
        towards = _towards(each["applicable_direction"])
        id = each["id"].text()
        spot = survey.spot("signal", id, each.where, name, each["position"].number())
        survey.signs += [Sign(id, spot, towards[0], "main")] if spot and len(towards) == 1 else []


def _signal(survey: Survey, signal: Value) -> None:
    towards = _towards(signal["direction"])
    if len(towards) > 1:
        survey.leave_out("signal", signal["id"].text(), signal.where, "it faces no one way")
    elif spot := _spot(survey, "signal", signal):
        logical = signal["logical_signals"].each()
        flags = [str(each["settings"]["distant"].data).lower() for each in logical]
        kind = "distant" if set(flags) == {"true"} else "main"
        survey.signs.append(Sign(signal["id"].text(), spot, towards[0], kind))


def _road(survey: Survey, road: Value) -> None:
    id = road["id"].text()
    spots = [_spot(survey, "level crossing", part, id) for part in road["parts"].each()]
    width_m = road["short_zone_length"].number() / 1000 if road["short_zone_length"] else None
    survey.roads.append(Road(id, [spot for spot in spots if spot], width_m))


def _limits(survey: Survey, section: Value) -> None:
    limit = section["speed_limit"] or section["speed"]
    speeds = [limit, *(each for _, each in section["speed_limit_by_tag"].entries())]
    top = max((speed.number() for speed in speeds if speed), default=0) * _KMH_PER_M_S
    general = bool(limit) and not section["on_routes"]
    for each in section["track_ranges"].each():
        ends = sorted(to_um(each[key].number()) for key in ("begin", "end"))
        towards = _towards(each["applicable_directions"])
        survey.limits.append(Limit(_ref(each["track"]), ends[0], ends[1], towards, top, general))
