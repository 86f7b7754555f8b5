"""The library's outcomes, as a table for people."""

from __future__ import annotations

from collections import Counter

from rich.console import Console
from rich.table import Table
from rich.text import Text

from trackproof_hil.assurance.incidents.outcome import CAUGHT, EXPOSURE, NOT_CAUGHT, Replay
from trackproof_hil.reports.summary import summary

_LEGEND = {
    CAUGHT: ("green", "no section showed clear with a vehicle in it"),
    EXPOSURE: ("yellow", "one did, in a way that its own detector can't see"),
    NOT_CAUGHT: ("red", "one did, and the judge counts it as wrong-side"),
}


def show(console: Console, replays: list[Replay]) -> None:
    table = Table(box=None, pad_edge=False, header_style="dim")
    for heading in ("incident", "variant", "outcome"):
        table.add_column(heading, overflow="fold", no_wrap=heading == "outcome")
    above = None
    for each in replays:
        outcome = Text(each.outcome + ("" if each.as_stated else " (!)"), _LEGEND[each.outcome][0])
        incident = Text("" if each.incident == above else each.incident, "bold")
        table.add_row(incident, Text(each.variant), outcome)
        above = each.incident
    console.print(table, soft_wrap=False)
    console.print()
    counts = Counter(each.outcome for each in replays)
    for name, (colour, meaning) in _LEGEND.items():
        console.print(Text.assemble((f"{counts[name]:3} {name:<12}", colour), meaning))
    console.print()
    surprises = [each for each in replays if not each.as_stated]
    for each in surprises:
        console.print(f"(!) The outcome is '{each.outcome}', and the file states '{each.stated}':")
        console.print(*summary(each.result, each.path), "", sep="\n")
    held = f"{len(replays) - len(surprises)} of {len(replays)} scenarios behave as they state."
    console.print(held, style="bold red" if surprises else "bold")
