"""`trackproof supervise`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated

import typer

from trackproof.cli.state_folder import working_on
from trackproof.cli.unit import ShadowOption, StateOption


def supervise(
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="The panel's port. 0 takes a free one."),
    ] = None,
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """Keep a unit's log and alarms, and serve its panel and MQTT, until Ctrl-C.

    Start it beside `run`. Any settings go in supervisor.toml in the state folder.
    """
    with working_on(state, shadow) as folder:
        from trackproof.panel.launch import supervise
        from trackproof.supervisor.home import Home
        from trackproof.supervisor.settings import read_settings

        home = Home(folder)
        settings = read_settings(home)
        if port is not None:
            panel = settings.panel.model_copy(update={"port": port})
            settings = settings.model_copy(update={"panel": panel})
        home.become_owner()
        supervise(home, settings)


COMMANDS: list[Callable[..., None]] = [supervise]
