"""Builds the virtual sections, and puts a `Whereabouts` in the place of each unit's reading."""

from __future__ import annotations

from trackproof.vital.track_plan import TrackPlan
from trackproof.vital.virtual_section import VirtualSection
from trackproof.vital.whereabouts import Whereabouts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.assembly import Assembly
    from trackproof.vital.detector import Detector


def virtual_sections(parts: Assembly) -> dict[int, Detector]:
    rows = parts.image.rows
    sections = [row[0] for row in rows("virtual_sections")]
    plan = TrackPlan(
        rows("location_tracks"),
        [[row[1:] for row in rows("virtual_spans") if row[0] == each] for each in sections],
        rows("location_entries"),
    )
    trains = []
    for meter in sorted({meter for section, meter in rows("readings") if section in sections}):
        trains.append(
            Whereabouts(parts.timing, rows("meters")[meter][5], plan, rows("location")[0])
        )
        parts.readings[meter] = trains[-1]
    return {section: VirtualSection(number, trains) for number, section in enumerate(sections)}
