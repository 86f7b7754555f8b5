from __future__ import annotations

from trackproof_profiles.detection.axle_counter import AxleCounter
from trackproof_profiles.detection.base import DetectionType
from trackproof_profiles.detection.track_circuit import TrackCircuit

TYPES: dict[str, DetectionType] = {
    "axle_counter": AxleCounter(),
    "track_circuit": TrackCircuit(),
}
SECTION_TABLES = {name: each.table for name, each in TYPES.items()}
