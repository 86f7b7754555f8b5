"""The image's rows for a unit's connection to an interlocking."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

from trackproof_profiles.sci_tds.model import SciTds
from trackproof_profiles.sci_tds.traffic import frames
from trackproof_profiles.site.model import Site
from trackproof_profiles.wiring.model import Line, Wiring


def sci_rows(
    site: Site, wiring: Wiring, lines: Mapping[Line, int], text: Callable[[str], int]
) -> Iterator[tuple[str, tuple[int, ...]]]:
    """None for a unit with no paths, such as one on a shadow trial."""
    if not wiring.paths or not (agreed := site.division.shares[wiring.unit].sci_tds):
        return
    names = text(agreed.name), text(agreed.interlocking)
    yield "sci_tds", (*names, agreed.pdi_version, agreed.two_people_there, frames(agreed))
    sections = {name: index for index, name in enumerate(wiring.outputs)}
    for name, there in agreed.sections.items():
        contacts = enumerate(site.sections[name].extra_contacts, 1)
        supply = next((place for place, each in contacts if each in agreed.power_monitors), 0)
        yield "sci_sections", (sections[name], text(there), supply)
    heads = {name: index for index, name in enumerate(wiring.head_names())}
    for name, there in agreed.detection_points.items():
        yield "sci_points", (heads[name], text(there), site.heads[name].reversed)
    yield from (("sci_checksum", (byte,)) for byte in agreed.checksum)
    yield from (("sci_paths", (lines[line],)) for line in wiring.paths)
    yield "rasta", _rasta(agreed)
    yield from (("rasta_versions", (int(version),)) for version in agreed.rasta_versions)


def _rasta(agreed: SciTds) -> tuple[int, ...]:
    times = agreed.t_max_ms, agreed.t_h_ms, agreed.t_seq_ms
    counts = agreed.n_sendmax, agreed.mwa, agreed.n_defer
    checks = agreed.safety_code_bytes, "ABCDE".index(agreed.check_code)
    return agreed.rasta_id, agreed.interlocking_id, *times, *counts, *checks
