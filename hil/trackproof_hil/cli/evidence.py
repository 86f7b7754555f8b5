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


def evidence(
    paths: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PATH]...", help="Tests to run instead of trackproof's own."),
    ] = None,
    jobs: Annotated[
        int, typer.Option(min=1, max=256, metavar="N", help="Run N at once, with pytest-xdist.")
    ] = 1,
    json: common.JsonOption = None,
    html: common.HtmlOption = None,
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
    common.check_outputs({"--json": json, "--html": html}, files)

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
    from trackproof_hil.assurance.evidence.runner import SuiteError, run_suite
    from trackproof_hil.cli.progress import Progress

    common.console().print(f"Running the marked tests of {suite.name} ...", style="dim")
    try:
        with Progress("tests") as progress:
            run_suite(suite, jobs, matrix, progress.reach)
    except SuiteError as error:
        common.refuse(*error.args)
