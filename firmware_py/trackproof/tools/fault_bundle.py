"""A period of a unit's life as one ZIP file, for someone else to replay. This writes one."""

from __future__ import annotations

import io
import json
import zipfile
from dataclasses import dataclass, field
from itertools import islice

from trackproof import __version__
from trackproof.service import ServiceError
from trackproof.service.versions import Version
from trackproof.supervisor import events
from trackproof.supervisor.home import Home
from trackproof.supervisor.log.export import as_json
from trackproof.supervisor.log.reader import LogReader, Query
from trackproof.supervisor.trace_store import CALM, Chunk, Reader
from trackproof.tools.fault_bundle_format import (
    EVENTS,
    FORMAT,
    IMAGE,
    MANIFEST,
    RECORDINGS_MAX,
    SOURCE,
    TRACE_MAX,
    trace_name,
)

EVENTS_MAX = 200_000
_CALM_WITHIN_MS = 6 * 3_600_000
_SHORTER = "give a shorter period"

_Run = list[tuple[int, Chunk]]  # With no hole in it.


@dataclass
class Packed:
    data: bytes = b""
    events: int = 0
    recordings: list[dict[str, int]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def pack(home: Home, version: Version, since_ms: int, until_ms: int) -> Packed:
    """It only reads, so the unit may be running. What is damaged is left out, with a note."""
    packed = Packed()
    files = {IMAGE: version.sealed}
    files |= {f"{SOURCE}/{name}": data for name, data in version.sources.items() if data}
    if not all(version.sources.values()):
        packed.notes.append("the installed version's files were edited, so it can't be replayed")
    files[EVENTS] = _events(home, since_ms, until_ms, packed)
    files |= _traces(Reader(home.trace), version.digest, since_ms, until_ms, packed)
    manifest = {
        "format": FORMAT,
        "made_by": __version__,
        "site": version.site,
        **({"unit": version.unit} if version.unit else {}),
        "shadow": version.shadow,
        "since_ms": since_ms,
        "until_ms": until_ms,
        "recordings": packed.recordings,
        "notes": packed.notes,
    }
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in ({MANIFEST: json.dumps(manifest, indent=1).encode()} | files).items():
            archive.writestr(name, data)
    packed.data = zipped.getvalue()
    return packed


def _events(home: Home, since_ms: int, until_ms: int, packed: Packed) -> bytes:
    kinds = tuple(kind for kind in events.KINDS if kind != events.ACCESS)
    found = LogReader(home.log).scan(Query(since_ms=since_ms, until_ms=until_ms, kinds=kinds))
    try:
        entries = [entry for entry, _ in islice(found, EVENTS_MAX + 1)]
    except ServiceError as error:
        entries = []
        packed.notes.append(f"the events are left out: {error}")
    if len(entries) > EVENTS_MAX:
        raise ServiceError(f"that period has over {EVENTS_MAX:,} events; {_SHORTER}")
    packed.events = len(entries)
    return "".join(as_json(entries)).encode()


def _traces(
    reader: Reader, image: str, since_ms: int, until_ms: int, packed: Packed
) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    try:
        runs = [part for run in _runs(reader) if (part := _within(run, since_ms, until_ms))]
        if any(run[0][1].image != image for run in runs):
            packed.notes.append("what ran before the present version was installed is left out")
        for run in (run for run in runs if run[0][1].image == image):
            room = TRACE_MAX - sum(map(len, files.values()))
            if data := _recording(reader, run, room, packed):
                files[trace_name(len(files))] = data
    except _TooMuchError:
        limit = f"{TRACE_MAX // 1_000_000} MB of trace, in {RECORDINGS_MAX} recordings"
        raise ServiceError(f"that period is past the limit of {limit}; {_SHORTER}") from None
    except ServiceError as error:
        packed.notes.append(f"some of the trace is left out: {error}")
    if not files:
        packed.notes.append("there is no trace of that period, so there is nothing to replay")
    return files


class _TooMuchError(Exception):
    pass


def _runs(reader: Reader) -> list[_Run]:
    runs: list[_Run] = []
    for id, chunk in reader.chunks():
        if not runs or runs[-1][-1][1][:2] != (chunk.run, chunk.part - 1):
            runs.append([])
        runs[-1].append((id, chunk))
    return runs


def _within(run: _Run, since_ms: int, until_ms: int) -> _Run:
    """From the best start before the period. A run is dated by its end, when clocks are best."""
    zero_ms = run[-1][1].time_ms - run[-1][1].ended_ms
    times = [zero_ms + chunk.ended_ms for _, chunk in run]
    starts = [at for at, (_, chunk) in enumerate(run) if chunk.start]
    if not starts or times[-1] < since_ms or times[starts[0]] > until_ms:
        return []
    before = [at for at in starts if times[at] <= since_ms] or starts[:1]
    lately = [at for at in before if times[at] >= since_ms - _CALM_WITHIN_MS]
    good = [at for at in lately if run[at][1].start == CALM or at == starts[0]]
    last = next((at for at, time_ms in enumerate(times) if time_ms >= until_ms), len(run))
    chosen = run[(good or before)[-1] : last + 1]
    return [(id, chunk._replace(time_ms=zero_ms + chunk.ended_ms)) for id, chunk in chosen]


def _recording(reader: Reader, run: _Run, room: int, packed: Packed) -> bytes:
    first, lines, length_ms = run[0][1], bytearray(), 0
    for id, chunk in run:
        if (rows := reader.rows(id)) is None:
            break
        for at_ms, *rest in rows:
            line = json.dumps([at_ms - first.ended_ms, *rest], separators=(",", ":"))
            lines += line.encode() + b"\n"
        length_ms = chunk.ended_ms - first.ended_ms
        if len(lines) > room or len(packed.recordings) >= RECORDINGS_MAX:
            raise _TooMuchError
    if lines:
        packed.recordings.append({"time_ms": first.time_ms, "length_ms": length_ms})
    return bytes(lines)
