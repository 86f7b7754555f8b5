"""Reads what stands beside the track, and the vehicles that may run on it."""

from __future__ import annotations

from itertools import pairwise

from trackproof_profiles.files.document import Document
from trackproof_profiles.site.model import (
    Crossing,
    Layout,
    Lineside,
    Signal,
    Span,
    TrainStop,
    Vehicle,
    micrometres,
)
from trackproof_profiles.site.names import read_place
from trackproof_profiles.site.schema import CrossingTable, SiteFile, VehicleTable


def read_lineside(document: Document, layout: Layout, file: SiteFile) -> Lineside:
    signals, train_stops = {}, {}
    for name, signal in file.signals.items():
        place = read_place(document, ("signals", name, "at"), layout, signal.at)
        signals[name] = Signal(place, signal.toward, signal.kind)
    for name, stop in file.train_stops.items():
        place = read_place(document, ("train_stops", name, "at"), layout, stop.at)
        train_stops[name] = TrainStop(place, stop.toward)
    return Lineside(
        signals,
        train_stops,
        {name: _crossing(document, layout, name, each) for name, each in file.crossings.items()},
        {name: _vehicle(document, name, each) for name, each in file.vehicles.items()},
    )


def _crossing(document: Document, layout: Layout, name: str, table: CrossingTable) -> Crossing:
    half_um = micrometres(table.width_m / 2)
    middles = (
        read_place(document, ("crossings", name, "at", index), layout, text)
        for index, text in enumerate(table.at)
    )
    return Crossing(tuple(Span(track, at - half_um, at + half_um) for track, at in middles))


def _vehicle(document: Document, name: str, table: VehicleTable) -> Vehicle:
    axles_um = tuple(micrometres(axle - table.axles_m[0]) for axle in table.axles_m)
    if any(behind <= ahead for ahead, behind in pairwise(axles_um)):
        cause = "each axle must be further back than the one before it"
        raise document.error(("vehicles", name, "axles_m"), cause)
    length_um = None if table.length_m is None else micrometres(table.length_m)
    if length_um is not None and length_um < axles_um[-1]:
        cause = f"vehicle {name} is shorter than the distance from its first axle to its last"
        raise document.error(("vehicles", name, "length_m"), cause)
    return Vehicle(axles_um, length_um, table.speed_kmh)
