from __future__ import annotations

from trackproof_profiles.circuits.audio_keys import AudioTable, OverlayTable
from trackproof_profiles.circuits.keys import CircuitTable, DcTable

KINDS: dict[str, type[CircuitTable]] = {
    "dc": DcTable,
    "audio": AudioTable,
    "overlay": OverlayTable,
}
