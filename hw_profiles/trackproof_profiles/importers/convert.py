"""From a layout file to the text of a site that has been read back and found valid."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from trackproof_profiles.design import in_bulk, read_design
from trackproof_profiles.files.document import SIZE_MAX, Document, InputError
from trackproof_profiles.files.tables import FORMAT
from trackproof_profiles.importers.cutting import Network
from trackproof_profiles.importers.json_tree import parse_json
from trackproof_profiles.importers.lineside import Tables, lineside_tables
from trackproof_profiles.importers.listing import name_sections
from trackproof_profiles.importers.marks import Marks, place_marks
from trackproof_profiles.importers.naming import Names
from trackproof_profiles.importers.notes import (
    LEFT_OUT,
    listed,
    metres,
    shown,
)
from trackproof_profiles.importers.railjson import read_railjson
from trackproof_profiles.importers.railml2 import read_railml2
from trackproof_profiles.importers.railml3 import read_railml3
from trackproof_profiles.importers.report import Report
from trackproof_profiles.importers.sections import Divider, Draft
from trackproof_profiles.importers.source import decode, read_bytes
from trackproof_profiles.importers.speeds import track_speeds
from trackproof_profiles.importers.survey import Survey
from trackproof_profiles.importers.writer import node_entry, site_text
from trackproof_profiles.importers.xml_tree import parse_xml
from trackproof_profiles.site.layout_reader import PATTERNS
from trackproof_profiles.site.model import AXLE_COUNTER, TRACK_CIRCUIT, UM_PER_M
from trackproof_profiles.site.schema import ITEMS_MAX

_COMMENTS_MAX = 200  # On each topic.
_COMMENT_WIDTH = 98
_CAUSES_MAX = 5


@dataclass(frozen=True)
class Imported:
    text: str
    report: Report


@in_bulk()
def import_layout(path: Path, data: bytes | None = None) -> Imported:
    """Raises InputError if no valid site can be made. Given `data`, it reads no file."""
    survey = _read(path, decode(path, read_bytes(path) if data is None else data))
    for what, found in (("tracks", survey.lengths_um), ("detectors", survey.detectors)):
        if len(found) > ITEMS_MAX:
            cause = f"has {len(found):,} {what}, and the limit is {ITEMS_MAX:,}"
            raise InputError(path, None, f"{cause}; import a part of it")
    network = Network(survey)
    marks = place_marks(survey, network)
    drafts = Divider(survey, network, marks).drafts()
    if not drafts:
        raise InputError(path, None, _why_empty(survey))
    name_sections(survey, network, marks, drafts)
    line_kmh, speeds = track_speeds(survey, network)
    tables = _tables(survey, network, marks, drafts, speeds)
    counts = Counter({table: len(entries) for table, entries in tables.items()})
    counts["buffers"] = len(set(network.buffers.values()))
    report = Report(str(path), survey.format, counts, drafts, survey.notes)
    keys = {
        "format": FORMAT,
        "name": Names([]).make(path.stem),
        "line_speed_kmh": line_kmh,
        "buffers": list(network.buffers),
    }
    title = f"Imported from {shown(path.name)} ({survey.format}). Check it against the railway."
    comments = [title, *report.lines(_COMMENTS_MAX, _COMMENT_WIDTH)]
    text = site_text(comments, keys, tables, _remarks(network, drafts))
    _verify(path, text, drafts)
    return Imported(text, report)


def _read(path: Path, text: str) -> Survey:
    first = text.lstrip()[:1]
    if not first:
        raise InputError(path, None, "is empty")
    if first in "{[":
        return read_railjson(parse_json(path, text))
    if first != "<":
        raise InputError(path, 1, "is neither JSON nor XML; OSRD railjson or railML is wanted here")
    root = parse_xml(path, text)
    if root.tag not in ("railml", "infrastructure"):
        raise root.error("is the root element, so this is not railML")
    parts = root.all("infrastructure") or [root]
    if any(part.first("topology") for part in parts):
        return read_railml3(root)
    if any(part.first("tracks") for part in parts):
        return read_railml2(root)
    raise root.error("has no track: no <tracks> as in railML 2, nor <topology> as in railML 3")


def _why_empty(survey: Survey) -> str:
    if not survey.lengths_um:
        cause = "has no track that can be used"
    elif not survey.detectors:
        cause = "has no detectors, so nothing can be detected on it"
    else:
        cause = "has no zone that detectors and buffer stops close on every side"
    notes = [n for n in survey.notes if n.group == LEFT_OUT and n.topic != "undetected_track"]
    details = "".join(f"\n  - {note}" for note in notes[:_CAUSES_MAX])
    more = f"\n  - and {len(notes) - _CAUSES_MAX:,} more" if len(notes) > _CAUSES_MAX else ""
    return f"{cause}; no site was written{details}{more}"


def _tables(
    survey: Survey, network: Network, marks: Marks, drafts: list[Draft], speeds: dict[str, float]
) -> Tables:
    tables: Tables = {table: {} for table in ("tracks", *PATTERNS, "junctions")}
    for name, length_um in network.layout.lengths_um.items():
        speed = {"speed_kmh": speeds[name]} if name in speeds else {}
        tables["tracks"][name] = {"length_m": length_um / UM_PER_M, **speed}
    for name, node in network.layout.nodes.items():
        table, entry = node_entry(node)
        tables[table][name] = entry
    for table, type in (("heads", AXLE_COUNTER), ("joints", TRACK_CIRCUIT)):
        tables[table] = {name: {"at": place} for place, name in marks.names[type].items()}
    tables["sections"] = {
        draft.name: {
            "type": draft.type,
            "at": draft.zone.middle,
            **({"bounds": draft.bounds} if draft.inner else {}),
            **({"resets": draft.resets} if draft.resets else {}),
        }
        for draft in drafts
    }
    return tables | lineside_tables(survey, network)


def _remarks(network: Network, drafts: list[Draft]) -> dict[tuple[str, str], str]:
    remarks = {("sections", draft.name): listed(draft.bounds) for draft in drafts}
    for name, (start, end) in network.pieces.items():
        if name != start.track:
            stretch = f"{metres(start.at_um)} to {metres(end.at_um)} m"
            remarks["tracks", name] = f"{shown(start.track)}, {stretch}"
    return remarks


def _verify(path: Path, text: str, drafts: list[Draft]) -> None:
    """Reads the site as `check` will, which finds each section's limits by its own method."""
    if len(text.encode()) > SIZE_MAX:
        cause = f"would make a site larger than the limit of {SIZE_MAX // 1_000_000} MB"
        raise InputError(path, None, f"{cause}; import a part of it")
    try:
        design = read_design(Document(path, text))
    except InputError as error:
        raise InputError(path, None, f"would make an invalid site: {error.cause}") from None
    for draft in drafts:
        if sorted(bound.name for bound in design.extents[draft.name].bounds) != draft.bounds:
            cause = f"section {shown(draft.name)} would not end at {listed(draft.bounds)}"
            raise InputError(path, None, f"would make an invalid site: {cause}")
