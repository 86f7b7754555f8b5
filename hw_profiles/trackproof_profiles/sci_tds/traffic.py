"""What SCI-TDS adds to the cross-link."""

from __future__ import annotations

import math

from trackproof_profiles.sci_tds.model import SciTds

FRAME_SIZE = 224  # A full one. The tests hold it against the firmware's.
_SECTIONS_PER_FRAME, _FRAMES_MAX = 32, 4


def frames(agreed: SciTds) -> int:
    """The most that a channel sends in a cycle: enough for every section to fail at once."""
    return min(max(1, math.ceil(len(agreed.sections) / _SECTIONS_PER_FRAME)), _FRAMES_MAX)


def sci_bytes(agreed: SciTds | None) -> int:
    return frames(agreed) * FRAME_SIZE if agreed else 0
