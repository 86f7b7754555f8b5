"""`trackproof-hil incidents`."""

from __future__ import annotations

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from trackproof.cli import common


def incidents(
    copy: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Copy the scenarios and their sites there instead."),
    ] = None,
) -> None:
    """Replay real accidents, and see which the unit would catch.

    Exits 0 if every scenario behaves as it states, and 1 if not.
    """
    if copy:
        _copy(copy)
        return
    from trackproof_hil.assurance.incidents import library, table
    from trackproof_hil.assurance.incidents.outcome import replay
    from trackproof_hil.scenario.reader import load_scenario
    from trackproof_profiles.files.document import InputError

    try:
        scenarios = [load_scenario(path) for path in library()]
    except InputError as error:
        common.refuse(str(error))
    console = common.console()
    replays = []
    with console.status("") as status:
        for number, scenario in enumerate(scenarios, 1):
            status.update(f"Running scenario {number} of {len(scenarios)}")
            replays.append(replay(scenario))
    table.show(console, replays)
    console.print("To read and change them:  trackproof-hil incidents --copy my-incidents")
    raise typer.Exit(0 if all(each.as_stated for each in replays) else 1)


def _copy(folder: Path) -> None:
    from trackproof_hil.assurance.incidents import FOLDER, library, sites

    copies = {folder / file.relative_to(FOLDER): file for file in [*library(), *sites()]}
    for target in copies:
        if os.path.lexists(target):
            common.refuse(f"{target}: already exists, so nothing was written; give another folder")
    try:
        (folder / "sites").mkdir(parents=True, exist_ok=True)
        for target, file in copies.items():
            with target.open("xb") as written:
                written.write(file.read_bytes())
    except OSError as error:
        common.refuse(f"{error.filename or folder}: can't be written: {error.strerror}")
    print(f"wrote {len(library())} scenarios and {len(sites())} sites to {folder}")
    print(f"\nNext:\n  trackproof-hil run {shlex.quote(next(iter(copies)).as_posix())}")
