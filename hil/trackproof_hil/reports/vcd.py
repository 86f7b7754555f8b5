"""A value change dump for waveform viewers. Several runs lie side by side, each from time 0."""

from __future__ import annotations

import io
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

from vcd.writer import VCDWriter

from trackproof import __version__
from trackproof_hil.judge.beliefs import vacant
from trackproof_hil.judge.hazards.findings import KINDS
from trackproof_hil.judge.intervals import Interval, union, while_true
from trackproof_hil.reports.findings import RIG_FAULT, UNMADE, findings
from trackproof_hil.reports.record import STATES, Record
from trackproof_profiles.wiring.model import CHANNELS

_Changes = Sequence[tuple[int, int | str]]


class _Signal(NamedTuple):
    scope: tuple[str, ...]
    name: str
    changes: _Changes  # Before the first it is zero, or empty.
    type: str = "wire"
    size: int = 1


def vcd_text(records: Sequence[Record]) -> str:
    file = io.StringIO()
    codes = ", ".join(f"{code} {state}" for code, state in enumerate(STATES))
    notes = [note for each in records for note in (*_gaps(each), *_lost_names(each))]
    # A dollar sign could end the comment.
    comment = "\n".join([f"state_code: {codes}", *notes]).replace("$", "_")
    comment = comment.encode("ascii", "backslashreplace").decode()
    writer = VCDWriter(file, "1 us", "", comment, f"trackproof {__version__}")
    last_us = max((record.result.duration_us for record in records), default=0)
    stems = [record.scenario.document.path.stem for record in records]
    events = []
    for record, top in zip(records, safe_names(stems), strict=True):
        end_us = record.result.duration_us
        for scope, name, changes, kind, size in _signals(record):
            first, unknown = ("", "ended") if kind == "string" else (0, "x")
            variable = writer.register_var((top, *scope), name, kind, size, first)
            # Of several changes at one instant, only the last is real.
            events += [(at, variable, to) for at, to in dict(changes).items() if at <= end_us]
            if end_us < last_us:
                events.append((end_us + 1, variable, unknown))
    for time_us, variable, value in sorted(events, key=itemgetter(0)):
        writer.change(variable, time_us, value)
    writer.close(last_us)
    return file.getvalue()


def _gaps(record: Record) -> Iterator[str]:
    """What the trace would otherwise seem to vouch for."""
    for each in findings(record.result):
        if each.kind in (RIG_FAULT, UNMADE):
            yield f"{record.scenario.document.path.stem}: {each}"


def _lost_names(record: Record) -> Iterator[str]:
    """Says which is which, where several names come to the same identifier."""
    groups = list(record.axles), list(record.sensed), _devices(record)
    for scope, names in zip(("sections", "heads", "equipment"), groups, strict=True):
        alike = Counter(map(_safe, names))
        for name, safe in zip(names, safe_names(names), strict=True):
            if alike[_safe(name)] > 1:
                yield f"{record.scenario.document.path.stem}: {scope}.{safe} is {name}"


def safe_names(names: Iterable[str]) -> list[str]:
    """Identifiers that any viewer takes, and no two alike. One that is safe already is kept."""
    names = list(names)
    safe = [_safe(name) for name in names]
    kept = {name for name, made in zip(names, safe, strict=True) if name == made}
    taken: dict[str, None] = {}
    copies: Counter[str] = Counter()
    for name, stem in zip(names, safe, strict=True):
        made = stem
        while made in taken or (made in kept and made != name):
            copies[stem] += 1
            made = f"{stem}_{copies[stem] + 1}"
        taken[made] = None
    return list(taken)


def _safe(name: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"[^A-Za-z0-9_]", "_", "".join(letters))
    return plain if re.match("[A-Za-z_]", plain) else f"_{plain}"


def _signals(record: Record) -> Iterator[_Signal]:
    for name, safe in zip(record.axles, safe_names(record.axles), strict=True):
        scope, states = ("sections", safe), record.states[name]
        wrong = record.wrong_indications(name)
        yield _Signal(scope, "axles", record.axles[name], "integer", 32)
        if states:  # A bench may see only the contact.
            yield _Signal(scope, "state", [(each.time_us, each.state) for each in states], "string")
            codes = [(each.time_us, STATES.index(each.state)) for each in states]
            yield _Signal(scope, "state_code", codes, size=3)
        yield _Signal(scope, "contact_closed", _pulses(record.closed(name)))
        ends = record.ends.get(name, {})
        for changes, unit in zip(ends.values(), safe_names(ends), strict=True):
            yield _Signal(scope, f"contact_closed_at_{unit}", _pulses(while_true(changes)))
        yield _Signal(scope, "wrong_side", _pulses(wrong["wrong"]))
        yield _Signal(scope, "exposure", _pulses(wrong["exposure"]))
    for name, safe in zip(record.sensed, safe_names(record.sensed), strict=True):
        for channel, letter in enumerate(CHANNELS):
            seen = [(time_us, bits) for time_us, by, bits in record.sensed[name] if by == channel]
            for system in (0, 1):
                levels = [(time_us, bits >> system & 1) for time_us, bits in seen]
                yield _Signal(("heads", safe), f"{letter}_system{system + 1}", levels)
    yield from _equipment(record)
    yield from _interlockings(record)
    if record.result.bench:
        for name, moments in (
            ("not_made", [each.time_us for each in record.result.unmade]),
            ("broken", [time_us for time_us, _ in record.result.rig_faults]),
        ):
            yield _Signal(("rig",), name, _pulses((time_us, time_us) for time_us in moments))
    faults: dict[str, list[Interval]] = defaultdict(list)
    for fault in record.faults:
        faults[fault.name].append((fault.start_us, fault.end_us))
    for periods, safe in zip(faults.values(), safe_names(faults), strict=True):
        yield _Signal(("faults",), safe, _pulses(periods))


def _devices(record: Record) -> list[str]:
    return list(dict.fromkeys(name for name, _ in record.shown))


def _equipment(record: Record) -> Iterator[_Signal]:
    safe = dict(zip(_devices(record), safe_names(_devices(record)), strict=True))
    for (name, what), changes in record.shown.items():
        yield _words(("equipment", safe[name]), what, changes)
    for name, periods in record.on_roads.items():
        yield _Signal(("equipment", safe[name]), "train_on_road", _pulses(periods))
    verdict = record.result.verdict
    for kind in KINDS if record.result.has_logic else ():
        for scope, found in (("hazards", verdict.hazards), ("excused", verdict.excused)):
            yield _Signal((scope,), kind, _pulses(h[:2] for h in found if h.kind == kind))


def _interlockings(record: Record) -> Iterator[_Signal]:
    logs = record.result.interlockings
    sections = dict(zip(record.axles, safe_names(record.axles), strict=True))
    for log, unit in zip(logs, safe_names(log.unit for log in logs), strict=True):
        top = ("interlockings", unit) if log.unit else ("interlocking",)
        yield _words(top, "connection", ((each.time_us, each.state) for each in log.connection))
        yield _Signal(top, "breach", _pulses((time_us, time_us) for time_us, _ in log.breaches))
        for name, changes in log.occupancies().items():
            scope, wrong = (
                (*top, "sections", sections[name]),
                record.wrong_indications(name, log.unit),
            )
            yield _words(scope, "believed", changes)
            yield _Signal(scope, "vacant", _pulses(vacant(changes)))
            yield _Signal(scope, "wrong_side", _pulses(wrong["wrong"]))
            yield _Signal(scope, "exposure", _pulses(wrong["exposure"]))
        points: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for each in log.points:
            points[each.point].append((each.time_us, each.passing))
        for changes, safe in zip(points.values(), safe_names(points), strict=True):
            yield _words((*top, "points"), safe, changes)


def _words(scope: tuple[str, ...], name: str, changes: Iterable[tuple[int, str]]) -> _Signal:
    return _Signal(scope, name, [(time_us, _safe(value)) for time_us, value in changes], "string")


def _pulses(periods: Iterable[Interval]) -> _Changes:
    """One that takes no time lasts a microsecond, so that it can be found."""
    joined = union((start, max(end, start + 1)) for start, end in periods)
    return [change for start, end in joined for change in ((start, 1), (end, 0))]
