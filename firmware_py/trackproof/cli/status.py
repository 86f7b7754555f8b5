"""What `trackproof status` does, here or from afar."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import NoReturn

import typer

from trackproof.cli import common, live_report
from trackproof.cli.reaching import Where, not_running, reaching
from trackproof.cli.state_folder import say, working_on
from trackproof.remote.answers import NoAnswerError
from trackproof.service import ServiceError
from trackproof.supervisor.state import UnitState

FORMAT = 1


@dataclass
class _Status:
    state: UnitState | None = None
    not_live: str = ""  # Why there is no state.
    installation: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def tell(where: Where, user: str | None, heads: bool, output: Path | None) -> NoReturn:
    if user is not None and where.url is None:
        common.refuse("--user goes with --url; on the unit's own computer no account is needed")
    printed = str(output) == "-"
    common.check_output(None if printed else output, [])
    found = _from_here(where, output) if where.url is None else _from_afar(where, user)
    data = {"format": FORMAT, **asdict(found)}
    if printed:
        print(json.dumps(data, indent=2))
    else:
        _show(found, heads)
        common.write_json(output, data)
    raise typer.Exit(1 if found.problems or (where.url and not found.state) else 0)


def _from_here(where: Where, output: Path | None) -> _Status:
    with working_on(where.state, where.shadow) as folder:
        from trackproof.remote.nearby import look
        from trackproof.service.status import describe, obstacles
        from trackproof.supervisor.home import Home

        inside = output and Path(os.path.realpath(output)).is_relative_to(folder.root.resolve())
        if inside and str(output) != "-":
            raise ServiceError(f"{output}: is in the unit's state folder; give --json another file")
        found = _Status(installation=list(describe(folder)), problems=list(obstacles(folder)))
        try:
            if sight := look(Home(folder)):
                found.state = sight.state
                found.installation += ["", f"the panel is at {sight.url}"]
            else:
                found.not_live = not_running(folder)
        except NoAnswerError as error:
            found.not_live = str(error)
        return found


def _from_afar(where: Where, user: str | None) -> _Status:
    with reaching(where) as reach:
        try:
            return _Status(reach.viewer(user).state())
        except NoAnswerError as error:
            return _Status(not_live=str(error))


def _show(found: _Status, heads: bool) -> None:
    if found.installation:
        say(*found.installation, "")
    if found.state:
        live_report.show_state(found.state, heads)
    else:
        say(f"NO LIVE STATES: {found.not_live}")
    if found.problems:
        say("", *(each if each[0] == " " else f"PROBLEM: {each}" for each in found.problems))
