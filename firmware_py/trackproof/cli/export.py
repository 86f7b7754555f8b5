"""Exporting a period of a unit's life, for a replay."""

from __future__ import annotations

import os
import shlex
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from trackproof.cli import common, log_times
from trackproof.cli.state_folder import say, working_on
from trackproof.cli.unit import ShadowOption, StateOption

_HOUR_MS = 3_600_000
_SINCE = f"Such as {log_times.FORMS}. By default, an hour before the end."


def export(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The ZIP file to make.")],
    since: Annotated[str | None, typer.Option(metavar="TIME", help=_SINCE)] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="By default, now.")] = None,
    state: StateOption = None,
    shadow: ShadowOption = False,
) -> None:
    """Write a bundle that `trackproof-hil replay` replays: the site, the log and the inputs.

    It holds no keys or accounts. The unit may be running.
    """
    now = datetime.now()
    try:
        since_ms, until_ms = log_times.period(since, until, now)
    except ValueError as error:
        common.refuse(str(error))
    until_ms = round(now.timestamp() * 1000) if until_ms is None else until_ms
    since_ms = until_ms - _HOUR_MS if since_ms is None else since_ms
    if since_ms >= until_ms:
        common.refuse(f"--since ({log_times.shown(since_ms)}) is still to come")
    with working_on(state, shadow) as folder:
        from trackproof.service import versions
        from trackproof.service.folder import write_synced
        from trackproof.supervisor.home import Home
        from trackproof.tools.fault_bundle import pack

        if os.path.lexists(file):
            common.refuse(f"{file}: already exists; give another name")
        common.check_output(file, [])
        home = Home(folder)
        if home.path.exists():
            os.listdir(home.path)  # So that a lack of rights isn't taken for an empty log.
        packed = pack(home, versions.installed(folder), since_ms, until_ms)
        try:
            write_synced(file, packed.data)
        except OSError as error:
            if not isinstance(error, FileExistsError) and os.path.lexists(file):
                file.unlink()
            common.refuse(f"{file}: can't be written: {error.strerror}")
    began, ended = (log_times.shown(time_ms)[:-4] for time_ms in (since_ms, until_ms))
    traced_s = sum(each["length_ms"] for each in packed.recordings) / 1000
    say(f"wrote {file}: {began} to {ended}, {packed.events:,} events, {traced_s:,.0f} s of trace")
    say(*(f"note: {note}" for note in packed.notes))
    if packed.recordings:
        say(f"Replay it with: trackproof-hil replay {shlex.quote(str(file))}")


COMMANDS = (export,)
