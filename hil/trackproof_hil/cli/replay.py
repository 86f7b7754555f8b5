"""Replaying a unit's bundle."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trackproof.cli import common
from trackproof.cli.log_times import shown
from trackproof.cli.state_folder import say

if TYPE_CHECKING:
    from trackproof.supervisor.plant import Plant
    from trackproof_hil.replay.player import Played


def replay(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Made by `trackproof export`.")],
) -> None:
    """Play a unit's recorded inputs to the firmware, and compare the states with those recorded.

    Exits 0 if they match, 1 if they differ, and 2 if the bundle is invalid or has no trace.
    """
    from trackproof import __version__
    from trackproof.service import ServiceError
    from trackproof.service.screen import printable
    from trackproof.supervisor.plant import Plant
    from trackproof.tools.fault_bundle_format import read_bundle
    from trackproof_hil.replay.metered import followed
    from trackproof_hil.replay.player import Player
    from trackproof_hil.replay.stretches import stretches

    try:
        bundle = read_bundle(file)
    except ServiceError as error:
        common.refuse(printable(str(error)))
    design = bundle.design.narrowed()
    plant = Plant(design.site.name, design.units[0].image, design)
    say(f"{plant.name}: exported by trackproof {bundle.made_by}, replayed by {__version__}")
    say(*(f"note: {note}" for note in bundle.notes))
    if copied := ", ".join(plant.sections[number].name for number in followed(plant.image)):
        say(f"note: not worked out again, but shown as recorded: {copied}")
    for name, other in plant.outside.sharers.items():
        say(f"note: what {other} says of {name} is taken from the recording")
    differences, compared_ms = [], 0
    for recording in bundle.recordings:
        for stretch in stretches(recording, design.site.timing.link_timeout_ms):
            differences += _tell(plant, Player(design, stretch).play(), recording.time_ms)
            compared_ms += stretch.until_ms - stretch.from_ms
    if compared_ms < 1000:
        common.refuse(printable(f"{file}: has no trace of both channels, so nothing was replayed"))
    if differences:
        say("", "DIFFERS from the recording. The first difference in each section:", *differences)
        raise typer.Exit(1)
    which = "every other section" if copied else "every section"
    say("", f"MATCHES the recording, in {which}, over {compared_ms / 1000:,.0f} s.")


def _tell(plant: Plant, played: Played, zero_ms: int) -> list[str]:
    """Shows the story, and returns the differences."""
    from trackproof_hil.replay.story import Story

    stretch, story = played.stretch, Story(plant, played)
    say("", *(f"{shown(zero_ms + at_ms)} {text}" for at_ms, text in story.lines()))
    say(f"{shown(zero_ms + stretch.until_ms)} > {stretch.cut_short or 'the recording ends'}")
    found = [(each.at_ms, story.difference(each)) for each in played.differences]
    return [f"{shown(zero_ms + at_ms)}   {text}" for at_ms, text in (*played.errors, *found)]
