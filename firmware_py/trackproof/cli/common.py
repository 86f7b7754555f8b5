"""What both commands do alike: options, output and errors."""

from __future__ import annotations

import io
import json
import os
import sys
from collections.abc import Callable, Iterable
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn, TypeVar

import typer
from typer.core import TyperGroup

from trackproof import __version__

if TYPE_CHECKING:
    from rich.console import Console

INVALID = 2
INTERRUPTED = 130

T = TypeVar("T")

JsonOption = Annotated[
    Path | None, typer.Option("--json", metavar="FILE", help="Also write the result to a file.")
]
HtmlOption = Annotated[
    Path | None, typer.Option("--html", metavar="FILE", help="Also write it as a web page.")
]
JunitOption = Annotated[
    Path | None, typer.Option("--junit", metavar="FILE", help="Also write it as JUnit XML.")
]


def make_app(description: str, jobs: dict[str, str] | None = None) -> typer.Typer:
    """`jobs` gives `--help` its headings, each with the names of its commands."""

    class Commands(TyperGroup):
        def format_commands(self, ctx: Any, formatter: Any) -> None:
            """Typer's own would cut each summary short, in one long list."""
            left, width = dict(self.commands), max(map(len, self.commands))
            for job, names in {**(jobs or {}), "Commands": " ".join(left)}.items():
                found = [(name, left.pop(name)) for name in names.split() if name in left]
                if rows := [(n.ljust(width), each.get_short_help_str(200)) for n, each in found]:
                    with formatter.section(job):
                        formatter.write_dl(rows)

    app = typer.Typer(
        cls=Commands,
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


def load_all(load: Callable[[Path], T], paths: Iterable[Path]) -> list[T]:
    """Refuses, with every file's problem, if any file is invalid."""
    from trackproof_profiles.files.document import InputError

    loaded, problems = [], []
    for path in paths:
        try:
            loaded.append(load(path))
        except InputError as error:
            problems.append(str(error))
    if problems:
        refuse(*dict.fromkeys(problems))
    return loaded


def copy_files(files: Iterable[Path], source: Path, folder: Path) -> list[Path]:
    """From under one folder to another, where nothing is overwritten. Returns the copies."""
    copies = {folder / file.relative_to(source): file for file in files}
    for target in copies:
        if os.path.lexists(target):
            refuse(f"{target}: already exists, so nothing was written; give another folder")
    try:
        for target, file in copies.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(file.read_bytes())
    except OSError as error:
        refuse(f"{error.filename or folder}: can't be written: {error.strerror}")
    return list(copies)


def check_outputs(options: dict[str, Path | None], sources: list[Path]) -> dict[str, Path]:
    """Returns the options that were given a file."""
    outputs = {option: path for option, path in options.items() if path}
    for option, path in outputs.items():
        check_output(path, sources, option)
    for (option, path), (rival, other) in combinations(outputs.items(), 2):
        linked = os.path.exists(path) and os.path.exists(other) and path.samefile(other)
        if linked or Path(os.path.realpath(path)) == Path(os.path.realpath(other)):
            refuse(f"{other}: {option} and {rival} name the same file; give each its own")
    return outputs


def write_outputs(outputs: dict[str, Path], text_for: Callable[[str], str]) -> bool:
    """Whether all were written. One that can't be says why, and doesn't hold up the others."""
    written = True
    for option, path in outputs.items():
        try:
            write_text(path, text_for(option))
        except typer.Exit:
            written = False
    return written


def check_output(path: Path | None, sources: Iterable[Path], option: str = "--json") -> None:
    """Finds out before the work, not after it, if the result can't go there."""
    if path is None:
        return
    if os.path.isdir(path):
        refuse(f"{path}: can't be written: it is a folder")
    if not os.path.isdir(path.parent):
        refuse(f"{path}: can't be written: there is no folder {path.parent}")
    if not os.path.isfile(path):
        return
    if any(os.path.exists(source) and path.samefile(source) for source in sources):
        refuse(f"{path}: {option} would overwrite one of the input files; give it another name")
    if path.suffix.lower() == ".toml":  # Most likely written by hand, and given here by a slip.
        refuse(f"{path}: {option} would overwrite a .toml file; delete it, or give another name")


def write_json(path: Path | None, data: object) -> None:
    if path:
        write_text(path, json.dumps(data, indent=2) + "\n")


def write_text(path: Path, text: str) -> None:
    try:
        path.write_bytes(text.encode(errors="replace"))
    except OSError as error:
        refuse(f"{path}: can't be written: {error.strerror}")
