"""The commands that show a wiring, and the profiles that it can use."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trackproof.cli import common

if TYPE_CHECKING:
    from trackproof_profiles.design import Design

SiteArgument = Annotated[Path, typer.Argument(metavar="SITE", help="A site file.")]
ShadowOption = Annotated[
    bool, typer.Option("--shadow", help="As a trial that drives nothing, and only watches.")
]


def load(site: Path, wiring: Path | None, shadow: bool = False) -> Design:
    """Refuses, with the cause, if either file is invalid."""
    from trackproof_profiles.design import load_design

    return common.load_all(lambda path: load_design(path, wiring, shadow), [site])[0]


def wiring(
    site: SiteArgument,
    file: Annotated[Path, typer.Option("--wiring", metavar="FILE", help="Its wiring file.")],
    shadow: ShadowOption = False,
    csv: Annotated[
        Path | None, typer.Option("--csv", metavar="FILE", help="Also write it as a spreadsheet.")
    ] = None,
    json: common.JsonOption = None,
) -> None:
    """Print the connection list that an installer wires from."""
    from trackproof.cli import connection_list

    design = load(site, file, shadow).narrowed()
    outputs = common.check_outputs({"--csv": csv, "--json": json}, [site, file])
    connection_list.show(common.console(), design)
    writers = {"--csv": connection_list.as_csv, "--json": connection_list.as_json}
    if not common.write_outputs(outputs, lambda option: writers[option](design)):
        raise typer.Exit(common.INVALID)


def profiles(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Show what is known of this one.")
    ] = None,
    folder: Annotated[
        Path, typer.Option(metavar="DIR", help="Where your own `boards` and `sensors` folders are.")
    ] = Path(),
) -> None:
    """List the boards and wheel sensors that a wiring file can name."""
    from trackproof.cli import profile_report
    from trackproof_profiles.boards.library import board_profiles
    from trackproof_profiles.files.document import InputError, unknown
    from trackproof_profiles.sensors.library import sensor_profiles
    from trackproof_profiles.wiring.reader import BOARDS_FOLDER, SENSORS_FOLDER

    if not os.path.isdir(folder):
        common.refuse(f"{folder}: is not a folder")
    try:
        boards = board_profiles([folder / BOARDS_FOLDER])
        sensors = sensor_profiles([folder / SENSORS_FOLDER])
    except InputError as error:
        common.refuse(str(error))
    console = common.console()
    if name is None:
        profile_report.show_list(console, boards.values(), sensors.values())
    elif name not in boards and name not in sensors:
        common.refuse(unknown("profile", name, [*boards, *sensors]))
    if name in boards:
        profile_report.show_board(console, boards[name], in_full=True)
    if name in sensors:
        profile_report.show_sensor(console, sensors[name])


COMMANDS: list[Callable[..., None]] = [wiring, profiles]
