"""Builds each type's detectors from the image. A type that a site lacks is never imported."""

from __future__ import annotations

from trackproof.vital import codes
from trackproof.vital.axle_counter import AxleCounter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.assembly import Assembly
    from trackproof.vital.detector import Detector
    from trackproof.vital.inputs import Contacts, Head


def _axle_counters(parts: Assembly) -> dict[int, Detector]:
    bounds: dict[int, list[tuple[Head, bool]]] = {}
    for section, head, forward_is_in in parts.image.rows("bounds"):
        bounds.setdefault(section, []).append((parts.heads[head], forward_is_in == 1))
    return {
        section: AxleCounter(parts.channel, bounds[section], on_partial, dead_end == 1)
        for section, on_partial, dead_end in parts.image.rows("axle_counters")
    }


def _track_circuits(parts: Assembly) -> dict[int, Detector]:
    from trackproof.vital.track_circuit import TrackCircuit

    relays: dict[int, list[tuple[Contacts, int, bool]]] = {}
    for section, owner, board, bit, front in parts.image.rows("contacts"):
        if owner == parts.channel:
            relays.setdefault(section, []).append((parts.boards[board], bit, front == 1))
    built: dict[int, Detector] = {}
    for section, gap_max_ms in parts.image.rows("track_circuits"):
        built[section] = circuit = TrackCircuit(relays[section], gap_max_ms)
        if (section,) in parts.image.rows("health_relays"):
            circuit.down = (codes.FAILED, codes.PREDICTOR_UNHEALTHY)
    return built


def _metered_circuits(parts: Assembly) -> dict[int, Detector]:
    from trackproof.vital.metered_circuit import MeteredCircuit, Receiver

    return {
        row[0]: MeteredCircuit([Receiver(each, row[1:]) for each in parts.readings_of(row[0])])
        for row in parts.image.rows("metered_circuits")
    }


def _treadles(parts: Assembly) -> dict[int, Detector]:
    from trackproof.channel.treadles import build

    return build(parts)


def _loops(parts: Assembly) -> dict[int, Detector]:
    from trackproof.vital.loop import Loop

    return {
        section: Loop(parts.readings_of(section)[0], drift, sensitivity)
        for section, drift, sensitivity in parts.image.rows("loops")
    }


def _virtual_sections(parts: Assembly) -> dict[int, Detector]:
    from trackproof.channel.location import virtual_sections

    return virtual_sections(parts)


def _predictors(parts: Assembly) -> dict[int, Detector]:
    from trackproof.vital.predictor import Health, Predictor

    built: dict[int, Detector] = {
        row[0]: Predictor(parts.readings_of(row[0])[0], row[1:])
        for row in parts.image.rows("predictors")
    }
    for section, predictor in parts.image.rows("predictor_healths"):
        built[section] = Health(built[predictor])
    return built


# Each is the table that has a row for each section of the type, and what builds them.
DETECTION_TYPES = (
    ("axle_counters", _axle_counters),
    ("track_circuits", _track_circuits),
    ("metered_circuits", _metered_circuits),
    ("predictors", _predictors),
    ("treadles", _treadles),
    ("loops", _loops),
    ("virtual_sections", _virtual_sections),
)
