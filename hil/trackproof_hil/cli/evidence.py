"""`trackproof-hil evidence`."""

from __future__ import annotations

import importlib.util
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trackproof.cli import common

if TYPE_CHECKING:
    from trackproof_hil.assurance.evidence.matrix import Matrix
    from trackproof_hil.assurance.evidence.suites import Suite

_LINES_OF_PROGRESS = 10  # Where there is no terminal to draw a bar in.


def evidence(
    paths: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PATH]...", help="Tests to run instead of trackproof's own."),
    ] = None,
    jobs: Annotated[
        int, typer.Option(min=1, max=256, metavar="N", help="Run N at once, with pytest-xdist.")
    ] = 1,
    json: common.JsonOption = None,
    html: Annotated[
        Path | None, typer.Option("--html", metavar="FILE", help="Also write a page to a file.")
    ] = None,
) -> None:
    """Run the tests that show requirements, and list which are met.

    Exits 0 if no test fails, 1 if one does, and 2 if the input is bad or a test can't be run.
    """
    from trackproof_hil.assurance.evidence import suites
    from trackproof_hil.assurance.evidence.matrix import Matrix, tally
    from trackproof_hil.assurance.evidence.register import load_register
    from trackproof_hil.assurance.evidence.table import show

    files = [Path(path.partition("::")[0]) for path in paths or ()]
    if absent := [file for file in files if not os.path.exists(file)]:
        common.refuse(*(f"{file}: there is no such file or folder" for file in absent))
    if jobs > 1 and not importlib.util.find_spec("xdist"):
        common.refuse("--jobs needs pytest-xdist: pip install pytest-xdist")
    common.check_output(json, files)
    common.check_output(html, files, "--html")
    if json and html and json.resolve() == html.resolve():
        common.refuse(f"{html}: --json and --html need a file each")

    chosen, notes = (suites.given(paths), []) if paths else suites.usual()
    matrix = Matrix(load_register(), [suite.name for suite in chosen], notes)
    for suite in chosen:
        _run(suite, jobs, matrix)
    show(matrix, common.console())
    common.write_json(json, matrix.as_json())
    if html:
        from trackproof_hil.reports.html import render

        common.write_text(html, render("evidence.html", matrix=matrix, tally=tally))
    if not matrix.complete:
        common.refuse(*matrix.problems or ["not every test could be run; see above"])
    raise typer.Exit(1 if matrix.failed else 0)


def _run(suite: Suite, jobs: int, matrix: Matrix) -> None:
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    from trackproof_hil.assurance.evidence.runner import SuiteError, run_suite

    console = common.console()
    console.print(f"Running the marked tests of {suite.name} ...", style="dim")
    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_interactive)
    task = bar.add_task("", total=None)

    def progress(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        if bar.disable and done and not done % max(10, total // _LINES_OF_PROGRESS):
            console.print(f"  {done} of {total}")

    try:
        with bar:
            run_suite(suite, jobs, matrix, progress)
    except SuiteError as error:
        common.refuse(*error.args)
