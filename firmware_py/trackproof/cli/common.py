"""What both commands do alike: options, output and errors."""

from __future__ import annotations

import io
import json
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from trackproof import __version__

if TYPE_CHECKING:
    from rich.console import Console

INVALID = 2

JsonOption = Annotated[
    Path | None, typer.Option("--json", metavar="FILE", help="Also write the result to a file.")
]


def make_app(description: str) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )

    def show_version(wanted: bool) -> None:
        if wanted:
            print(f"trackproof {__version__}")
            raise typer.Exit

    option = typer.Option(False, "--version", callback=show_version, help="Show the version.")

    @app.callback(help=description)
    def _options(version: bool = option) -> None:
        pass

    return app


def launch(app: typer.Typer) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A name may not fit a pipe's encoding.
    app()


def console() -> Console:
    """Users' text is printed as it is: never read as markup, and never wrapped."""
    from rich.console import Console

    return Console(markup=False, highlight=False, emoji=False, soft_wrap=True)


def refuse(*problems: str) -> NoReturn:
    for problem in problems:
        print(f"error: {problem}", file=sys.stderr)
    raise typer.Exit(INVALID)


def check_output(path: Path | None, sources: Iterable[Path], option: str = "--json") -> None:
    """Finds out before the work, not after it, if the result can't go there."""
    if path is None:
        return
    if os.path.isdir(path):
        refuse(f"{path}: can't be written: it is a folder")
    if not os.path.isdir(path.parent):
        refuse(f"{path}: can't be written: there is no folder {path.parent}")
    if os.path.isfile(path) and (path.suffix == ".toml" or any(map(path.samefile, sources))):
        refuse(f"{path}: {option} would overwrite this site or scenario; give it another name")


def write_json(path: Path | None, data: object) -> None:
    if path:
        write_text(path, json.dumps(data, indent=2) + "\n")


def write_text(path: Path, text: str) -> None:
    try:
        path.write_bytes(text.encode(errors="replace"))
    except OSError as error:
        refuse(f"{path}: can't be written: {error.strerror}")
