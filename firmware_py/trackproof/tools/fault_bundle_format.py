"""What a fault bundle holds, and the reading of one. It may come from anyone."""

from __future__ import annotations

import json
import re
import struct
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from trackproof import explain
from trackproof.channel.image import Image, ImageError
from trackproof.link.messages import Row
from trackproof.service import ServiceError
from trackproof.service.archive import unpack
from trackproof.supervisor import trace
from trackproof_profiles.design import Design, Unit, load_design
from trackproof_profiles.files.document import InputError

FORMAT = 1
MANIFEST, IMAGE, EVENTS, SOURCE = "trackproof-bundle.json", "image", "events.json", "source"
TRACE_MAX = 50_000_000
RECORDINGS_MAX = 200
_READ_MAX = TRACE_MAX + 30_000_000  # The events aren't read.
_FILES_MAX = 2000
_LINE_MAX = 200
_SOURCES = re.compile(rf"{SOURCE}/(site|wiring|(boards|sensors)/[^/\\:\0.][^/\\:\0]*)\.(?i:toml)")
_TABLES = {trace.HEAD: "heads", trace.BOARD: "boards"}

_Time = Annotated[int, Field(ge=-(2**48), le=2**48)]


class _Span(BaseModel):
    model_config = ConfigDict(strict=True)
    time_ms: _Time
    length_ms: Annotated[_Time, Field(ge=0)]


class _Manifest(BaseModel):
    model_config = ConfigDict(strict=True)
    made_by: str = Field(max_length=100)
    shadow: bool
    recordings: list[_Span] = Field(max_length=RECORDINGS_MAX)
    notes: list[str] = Field(max_length=100)


@dataclass(frozen=True)
class Recording:
    time_ms: int  # By the calendar. Its rows' times count from then.
    length_ms: int
    rows: list[Row]


@dataclass(frozen=True)
class Bundle:
    design: Design  # Of the whole site. `narrowed()` gives the unit that was recorded.
    made_by: str
    recordings: list[Recording]
    notes: list[str]


def trace_name(number: int) -> str:
    return f"trace/{number + 1}.jsonl"


def read_bundle(path: Path) -> Bundle:
    """Raises ServiceError, which names the file and what is wrong with it."""
    try:
        return _read(unpack(path, MANIFEST, _READ_MAX, _FILES_MAX, unwanted=EVENTS))
    except OSError as error:
        raise ServiceError(f"{path}: can't be read: {error.strerror or error}") from None
    except ServiceError as error:
        raise ServiceError(f"{path}: {error}") from None
    except (ImageError, RuntimeError, ValueError):
        raise ServiceError(f"{path}: is not a trackproof bundle, or is damaged") from None


def _read(files: dict[str, bytes]) -> Bundle:
    data = json.loads(files.get(MANIFEST, b"")[:1_000_000])
    version = data.get("format") if isinstance(data, dict) else None
    if type(version) is int and version > FORMAT:
        raise ServiceError("a later trackproof made this bundle; upgrade to replay it")
    if version != FORMAT:
        raise ValueError
    manifest = _Manifest.model_validate(data)
    design, notes = _design(files, manifest.shadow), list(manifest.notes)
    image, compiled = Image(files.get(IMAGE, b"")), Image(_own(design).image)
    if image.digest != compiled.digest:
        alike = all(image.rows(table) == compiled.rows(table) for table in ("heads", "boards"))
        if not alike or image.section_names() != compiled.section_names():
            raise ServiceError("its site and wiring are not those of its image")
        notes.append("its site and wiring now compile to another image, and that one is replayed")
    recordings = []
    for number, span in enumerate(manifest.recordings):
        name = trace_name(number)
        if name not in files:
            raise ServiceError(f"{name} is missing")
        rows = _rows(name, files[name], span.length_ms, compiled)
        recordings.append(Recording(span.time_ms, span.length_ms, rows))
    return Bundle(design, manifest.made_by, recordings, notes)


def _own(design: Design) -> Unit:
    try:
        return design.narrowed().units[0]
    except InputError:
        raise ServiceError("its site has several units, and no wiring file says which") from None


def _design(files: dict[str, bytes], shadow: bool) -> Design:
    """Profiles are found beside the wiring, so these few names are written out for a moment."""
    with tempfile.TemporaryDirectory() as scratch:
        for name in filter(_SOURCES.fullmatch, files):
            Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
            Path(scratch, name).write_bytes(files[name])
        site, wiring = (Path(scratch, SOURCE, name) for name in ("site.toml", "wiring.toml"))
        try:
            return load_design(site, wiring if wiring.exists() else None, shadow)
        except InputError as error:
            raise ServiceError(str(error).replace(str(Path(scratch, SOURCE)), SOURCE)) from None


def _rows(name: str, data: bytes, length_ms: int, image: Image) -> list[Row]:
    rows: list[Row] = []
    for line in re.finditer(rb"[^\n]+", data):
        try:
            row = tuple(json.loads(line[0] if len(line[0]) <= _LINE_MAX else b""))
            sound = _is_sound(row, image) and (rows[-1][0] if rows else 0) <= row[0] <= length_ms
        except (ValueError, TypeError, LookupError, struct.error):
            sound = False
        if not sound:
            raise ServiceError(f"{name}: row {len(rows) + 1} is damaged")
        rows.append(row)
    return rows


def _is_sound(row: tuple[Any, ...], image: Image) -> bool:
    at_ms, channel, kind, *values = row
    if any(type(each) is not int for each in (at_ms, channel, *values)) or channel not in (0, 1):
        return False
    if kind not in trace.MESSAGES:
        sizes = {trace.QUIET: 1, trace.BACK: 1, trace.START: 0}
        return len(values) == sizes[kind] and all(0 <= each < 2**48 for each in values)
    message, skipped, naming = trace.MESSAGES[kind]
    message.pack([(*[0] * skipped, *values)])
    if kind == trace.PARTNER or naming is None:  # A command may have named anything.
        return True
    entry = image.rows(_TABLES.get(kind, "sections"))[values[0]]
    if kind == trace.BOARD:
        return bool(entry[0] == channel)
    return kind != trace.STATUS or values[1] in explain.STATES
