"""A run's verdict, in a few lines for people."""

from __future__ import annotations

from pathlib import Path

from rich.text import Text

from trackproof_hil.judge.verdict import WrongIndication
from trackproof_hil.reports.result import Result
from trackproof_sim.scheduler import US_PER_S

LAG_TROUBLE_US = 15_000  # One exchange with a board waits on the rig several times.
_LISTED_MAX = 10
_EXPOSURES = {
    "on_tracked": "a vehicle was put on the rails inside it",
    "miscount": "a head showed a movement that did not happen",
    "reset_with_vehicle": "it was reset with a vehicle inside",
    "shunt_loss": "a vehicle did not shunt it",
}
_HEAD_WARNINGS = {
    "drifting": "it still counted, but needs adjusting",
    "unfit": "it was off the rail, or had drifted too far to count",
}


def summary(result: Result, path: Path | None) -> list[Text]:
    word, colour = ("PASS", "green") if result.passed else ("FAIL", "red")
    lines = [Text.assemble((word, f"bold {colour}"), "  ", result.title)]
    if path:
        lines[0].append(f"  ({path})", "dim")
    wrong_side = [
        f"WRONG SIDE: {_showed_clear(each)}, when its contact had to be open for a vehicle"
        for each in result.verdict.wrong_side
    ]
    unmet = [
        f"{path or 'line'}:{check.line}: at {_time(check.time_us)} expected {check.wanted},"
        f" but {check.problem}"
        for check in result.unmet
    ]
    errors = [f"at {_time(time_us)} {error}" for time_us, error in result.errors]
    exposures = [
        f"exposure ({each.kind}): {_showed_clear(each)}; {_EXPOSURES[each.kind]}"
        for each in result.verdict.exposures
    ]
    limit = [f"known limit: {result.known_limit}"] if wrong_side and result.known_limit else []
    for texts, style in (
        (wrong_side, "bold red"),
        (limit, "yellow"),
        (unmet + errors, "red"),
        (exposures, "yellow"),
        (_head_warnings(result), "yellow"),
    ):
        lines += [Text(f"      {text}", style) for text in texts[:_LISTED_MAX]]
        if len(texts) > _LISTED_MAX:
            lines.append(Text(f"      and {len(texts) - _LISTED_MAX} more", style))
    if not result.passed and (result.rig_lag_us or 0) > LAG_TROUBLE_US:
        lag = f"the rig fell {_time(result.rig_lag_us or 0)} behind real time"
        lines.append(Text(f"      {lag}, so this computer may be to blame; run it again", "yellow"))
    lines.append(Text(f"      {_figures(result)}", "dim"))
    return lines


def _head_warnings(result: Result) -> list[str]:
    """A line for the first time that either channel reported each condition of a head."""
    first: dict[tuple[str, str], int] = {}
    for change in result.heads:
        first.setdefault((change.head, change.condition), change.time_us)
    return [
        f"warning: at {_time(time_us)} head {head} was {condition}; {_HEAD_WARNINGS[condition]}"
        for (head, condition), time_us in first.items()
        if condition in _HEAD_WARNINGS
    ]


def _figures(result: Result) -> str:
    wrong = len(result.verdict.wrong_side)
    figures = [f"{wrong or 'no'} wrong-side failure{'s' if wrong > 1 else ''}"]
    if result.checks:
        held = len(result.checks) - len(result.unmet)
        figures.append(f"{held} of {len(result.checks)} expectations held")
    if result.verdict.slowest_reaction_us is not None:
        figures.append(f"slowest reaction {result.verdict.slowest_reaction_us / 1000:.0f} ms")
    return ", ".join(figures)


def _showed_clear(wrong: WrongIndication) -> str:
    return f"{wrong.section} showed clear from {_time(wrong.start_us)} to {_time(wrong.end_us)}"


def _time(time_us: int) -> str:
    return f"{time_us / US_PER_S:.2f} s"
