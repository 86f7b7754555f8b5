from __future__ import annotations

from trackproof_profiles.circuits.keys import CircuitTable, DcTable

KINDS: dict[str, type[CircuitTable]] = {
    "dc": DcTable,
}
