"""The calculator's charts as one page of SVG."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from trackproof_profiles.circuits.charts import Chart, charts
from trackproof_profiles.circuits.sheet import Sheet
from trackproof_profiles.circuits.study import figure
from trackproof_profiles.drawing.ink import FAINT, INK, PAPER, document, escaped

_WIDTH, _LEFT, _RIGHT = 900, 70, 770
_HEAD, _PANEL, _PLOT = 70, 290, 200
_LINE = 16
_CURVES, _LIMIT, _GRID = ("#1f6fb2", "#1b8a5a"), "#c2410c", "#e4e8ec"


def _text(x: float, y: float, words: str, anchor: str, colour: str = INK, more: str = "") -> str:
    where = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {where} fill="{colour}"{more}>{escaped(words)}</text>'


def _line(points: list[tuple[float, float]], colour: str, more: str = "") -> str:
    listed = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{listed}" fill="none" stroke="{colour}"{more}/>'


def plot_svg(sheet: Sheet) -> str:
    found, title = charts(sheet), f"{sheet['section']} at {sheet['site']}"
    height = _HEAD + _PANEL * len(found)
    verdict = "The design works" if sheet["works"] else "The design does not work"
    fed = f"{sheet['kind']}, {sheet['length_m']:.0f} m, fed at {figure(sheet['feed_v'])} V"
    parts = [
        f'<rect width="{_WIDTH}" height="{height}" fill="{PAPER}"/>',
        _text(_LEFT, 30, title, "start", more=' font-size="18" font-weight="bold"'),
        _text(_LEFT, 52, f"{verdict}: {fed}", "start", INK if sheet["works"] else _LIMIT),
    ]
    for number, chart in enumerate(found):
        parts += _panel(chart, _HEAD + _PANEL * number + 36)
    return document("circuit", title, _WIDTH, height, parts)


def _panel(chart: Chart, top: int) -> Iterator[str]:
    bottom, most = top + _PLOT, chart.y_ticks[-1]

    def across(x: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * chart.share(x)

    def up(y: float) -> float:
        return bottom - _PLOT * y / most

    yield _text(_LEFT, top - 14, chart.title, "start", more=' font-weight="bold"')
    for y in chart.y_ticks:
        yield _line([(_LEFT, up(y)), (_RIGHT, up(y))], _GRID)
        yield _text(_LEFT - 8, up(y) + 4, figure(y), "end")
    for x in chart.x_ticks:
        yield _line([(across(x), top), (across(x), bottom + 4)], _GRID)
        yield _text(across(x), bottom + 18, figure(x), "middle")
    yield _line([(_LEFT, top), (_LEFT, bottom), (_RIGHT, bottom)], FAINT)
    yield _text((_LEFT + _RIGHT) / 2, bottom + 36, chart.x_title, "middle")

    labels = []
    for name, y in chart.limits.items():
        yield _line([(_LEFT, up(y)), (_RIGHT, up(y))], _LIMIT, ' stroke-dasharray="6 4"')
        labels.append((up(y), name, _LIMIT))
    for (name, points), colour in zip(chart.curves.items(), _CURVES, strict=False):
        shown = (list(run) for fits, run in groupby(points, lambda p: p[1] <= most) if fits)
        for run in shown:
            yield _line([(across(x), up(y)) for x, y in run], colour, ' stroke-width="2"')
        labels.append((up(min(points[-1][1], most)), name, colour))
    free = float(bottom)
    for y, name, colour in sorted(labels, reverse=True):
        free = min(free, y)
        yield _text(_RIGHT + 8, free + 4, name, "start", colour)
        free -= _LINE
