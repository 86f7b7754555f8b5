"""The options that choose a rig, for every command that runs on one."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from trackproof.cli import common

if TYPE_CHECKING:
    from trackproof_hil.rigs.programs import Programs

Wiring = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Wire the unit as this file says, to twins of its boards."),
]
Live = Annotated[
    bool, typer.Option("--live", help="Use real processes and serial lines, in real time.")
]
Firmware = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="With --live: cpython (the default), micropython, or mixed for one of each.",
    ),
]
ChannelCommand = Annotated[
    str | None,
    typer.Option(metavar="COMMAND", help="With --live: run this in place of our channels."),
]
Channel = Annotated[
    list[str] | None, typer.Option(metavar="A|B", help="Replace only this channel.")
]
HeadCommand = Annotated[
    str | None,
    typer.Option(metavar="COMMAND", help="With --live: run this in place of our heads."),
]
Head = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="Replace only this head. Repeatable.")
]
Bench = Annotated[
    Path | None,
    typer.Option(metavar="RIG", help="Drive a real unit through the boards in this rig file."),
]


class Simulation(NamedTuple):
    """The options that are for a unit which the rig starts."""

    live: bool
    firmware: str | None
    channel_command: str | None
    channel: list[str] | None
    head_command: str | None
    head: list[str] | None

    def refuse_with(self, flag: str, **others: object) -> None:
        for name, value in (self._asdict() | others).items():
            if value:
                option = f"--{name.replace('_', '-')}"
                common.refuse(
                    f"{option} can't go with {flag}, which tests a unit that it didn't start"
                )

    def programs(self) -> Programs:
        from trackproof_hil.rigs.programs import choose_programs

        for name in ("firmware", "channel_command", "head_command"):
            if getattr(self, name) is not None and not self.live:
                common.refuse(f"--{name.replace('_', '-')} is for the live rig; add --live")
        channels = (self.channel_command, self.channel or [])
        try:
            return choose_programs(
                "--", self.firmware, *channels, self.head_command, self.head or []
            )
        except ValueError as error:
            common.refuse(str(error))
