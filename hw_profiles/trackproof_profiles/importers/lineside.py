"""Places what the design rules need: signals, train stops, roads and clearance points."""

from __future__ import annotations

from collections import defaultdict

from trackproof_profiles.importers.cutting import Network
from trackproof_profiles.importers.naming import Names
from trackproof_profiles.importers.notes import ASSUMED, Note, counted
from trackproof_profiles.importers.survey import BOTH_WAYS, Survey
from trackproof_profiles.site.model import UM_PER_M, End

Tables = dict[str, dict[str, dict[str, object]]]

ROAD_WIDTH_M = 10.0
_ROAD_WIDTH_MAX_M = 200
_ROAD_TRACKS_MAX = 100
_CLEARANCE_MAX_UM = 200 * UM_PER_M  # Any further, and the point belongs to something else.


def lineside_tables(survey: Survey, network: Network) -> Tables:
    tables: Tables = {"signals": {}, "train_stops": {}, "crossings": {}}
    signals, stops = (Names(survey.notes, (sign.id for sign in survey.signs)) for _ in range(2))
    for id, spot, toward, kind in survey.signs:
        if not (place := network.place(spot)):
            continue
        entry: dict[str, object] = {"at": place, "toward": toward}
        if kind == "stop":
            tables["train_stops"][stops.keep("train stop", id)] = entry
        else:
            tables["signals"][signals.keep("signal", id)] = {**entry, "kind": kind}
    names, guessed = Names(survey.notes, (road.id for road in survey.roads)), []
    for id, spots, width_m in survey.roads:
        if places := [place for spot in spots if (place := network.place(spot))]:
            name = names.keep("level crossing", id)
            if not width_m or not 0 < width_m <= _ROAD_WIDTH_MAX_M:
                width_m = ROAD_WIDTH_M
                guessed.append(name)
            tables["crossings"][name] = {"at": places[:_ROAD_TRACKS_MAX], "width_m": width_m}
    if guessed:
        text = f"a road {ROAD_WIDTH_M:g} m wide at {counted(len(guessed), 'level crossing')}"
        survey.notes.append(Note(ASSUMED, "road_width", text, tuple(guessed)))
    return tables


def clearances_um(survey: Survey, network: Network) -> dict[str, int]:
    """For each node with a clearance point on a leg, the distance to the furthest."""
    layout = network.layout
    found: dict[str, int] = defaultdict(int)
    for place in filter(None, map(network.place, survey.clearance_points)):
        near = [
            (abs(layout.position_um(end) - place.at_um), node.name)
            for end in (End(place.track, side) for side in BOTH_WAYS)
            if (node := layout.node_at.get(end)) and end in node.legs
        ]
        if near and min(near)[0] <= _CLEARANCE_MAX_UM:
            distance_um, name = min(near)
            found[name] = max(found[name], distance_um)
    if unknown := tuple(n for n, node in layout.nodes.items() if node.legs and n not in found):
        text = f"no clearance point for {counted(len(unknown), 'junction')}, so fouling is not"
        text += " checked there until `clearance_m` is given"
        survey.notes.append(Note(ASSUMED, "clearance", text, unknown))
    return dict(found)
