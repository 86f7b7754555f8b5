"""Cuts a recording into stretches in which both channels' inputs are known throughout."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from trackproof.link.messages import Row
from trackproof.supervisor import trace
from trackproof.tools.fault_bundle_format import Recording

_REFRESH_MS = 500  # A channel may have run for this long after its last frame.


@dataclass
class Stop:
    """A time in which a channel didn't run."""

    channel: int
    from_ms: int
    until_ms: int | None = None
    restarted: bool = False


class Silence(NamedTuple):
    channel: int
    kind: str
    number: int
    from_ms: int  # When it was noticed.
    until_ms: int | None


@dataclass
class Stretch:
    from_ms: int
    until_ms: int
    levels: list[Row]  # As they stood at its start.
    rows: list[Row] = field(default_factory=list)  # What changed afterwards.
    stops: list[Stop] = field(default_factory=list)
    cut_short: str = ""

    def silences(self) -> Iterator[Silence]:
        lasting: dict[tuple[int, str, int], int] = {}
        for at_ms, channel, kind, *values in (*self.levels, *self.rows):
            if kind in (trace.HEAD, trace.BOARD, trace.PARTNER):
                number, fresh = (0, values[0]) if kind == trace.PARTNER else values[:2]
                key = channel, kind, number
                if not fresh:
                    lasting.setdefault(key, at_ms)
                elif key in lasting:
                    yield Silence(*key, lasting.pop(key), at_ms)
        for key, from_ms in lasting.items():
            yield Silence(*key, from_ms, None)


def level_key(row: Row) -> tuple[Any, ...] | None:
    naming = trace.MESSAGES[row[2]][2] if row[2] in trace.MESSAGES else None
    return None if naming is None else (row[1], row[2], *(row[3 + at] for at in naming))


def stretches(recording: Recording, timeout_ms: int) -> Iterator[Stretch]:
    stops = _Stops(recording.rows, timeout_ms)
    levels: dict[tuple[Any, ...], Row] = {}
    stretch = None
    for index, row in enumerate(recording.rows):
        at_ms, channel, kind = row[:3]
        key = level_key(row)
        news = key is None or key not in levels or levels[key][3:] != row[3:]
        if key:
            levels[key] = (*row[:5], 0, *row[6:]) if kind == trace.HEAD else row
        if kind == trace.BACK and row[3] == trace.RESTARTED:
            levels = {key: level for key, level in levels.items() if key[0] != channel}
        if kind == trace.START and not stretch:
            stretch = Stretch(at_ms, recording.length_ms, list(levels.values()))
        elif stretch and kind == trace.QUIET:
            if stop := stops.at(index):
                stop.from_ms = max(stop.from_ms, stretch.from_ms)
                stretch.stops.append(stop)
                continue
            stretch.until_ms = until_ms = max(stretch.from_ms, at_ms - row[3])
            stretch.rows = [each for each in stretch.rows if each[0] <= until_ms]
            stretch.cut_short = f"what channel {'AB'[channel]} said next was not recorded"
            yield stretch
            stretch = None
        elif stretch and news and kind in trace.MESSAGES:
            stretch.rows.append(row)
    if stretch:
        yield stretch


class _Stops:
    """Whether a channel that fell quiet had really stopped, and just when. Its partner can tell."""

    def __init__(self, rows: list[Row], timeout_ms: int) -> None:
        self._rows = rows
        self._timeout_ms = timeout_ms
        self._backs: tuple[list[int], list[int]] = ([], [])  # These three are by channel.
        self._missed: tuple[list[int], list[int]] = ([], [])
        self._last_heard: tuple[list[int], list[int]] = ([], [])
        for index, (at_ms, channel, kind, *values) in enumerate(rows):
            if kind == trace.BACK:
                self._backs[channel].append(index)
            elif kind == trace.QUIET:
                self._last_heard[channel].append(at_ms - values[0])
            elif kind == trace.PARTNER and not values[0]:
                self._missed[1 - channel].append(at_ms - timeout_ms)

    def at(self, index: int) -> Stop | None:
        at_ms, channel, _, ago_ms = self._rows[index]
        heard_ms, backs = at_ms - ago_ms, self._backs[channel]
        place = bisect_left(backs, index)
        following = backs[place : place + 1]
        until_ms, how = self._rows[following[0]][::3] if following else (None, None)
        missed_ms = _first(self._missed[channel], heard_ms - self._timeout_ms, 2 * _REFRESH_MS)
        with_other = _first(self._last_heard[1 - channel], heard_ms - _REFRESH_MS, 2 * _REFRESH_MS)
        brief = until_ms is not None and until_ms - heard_ms <= 2 * _REFRESH_MS
        explained = how == trace.RESUMED or brief or missed_ms is not None or with_other is not None
        if how not in (None, trace.RESUMED, trace.RESTARTED) or not explained:
            return None
        from_ms = max(heard_ms, heard_ms if missed_ms is None else missed_ms)
        from_ms = from_ms if until_ms is None else min(from_ms, until_ms)
        return Stop(channel, from_ms, until_ms, how == trace.RESTARTED)


def _first(times: list[int], from_ms: int, span_ms: int) -> int | None:
    at = bisect_left(times, from_ms)
    return times[at] if at < len(times) and times[at] <= from_ms + span_ms else None
