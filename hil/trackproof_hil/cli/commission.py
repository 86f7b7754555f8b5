"""`trackproof-hil commission`."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trackproof.cli import common
from trackproof_hil.cli import rig_options

if TYPE_CHECKING:
    from trackproof_hil.commission.model import Test, Tester
    from trackproof_hil.commission.record.book import Book
    from trackproof_profiles.design import Design


def commission(
    site: Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")],
    wiring: rig_options.Wiring = None,
    live: rig_options.Live = False,
    firmware: rig_options.Firmware = None,
    channel_command: rig_options.ChannelCommand = None,
    channel: rig_options.Channel = None,
    head_command: rig_options.HeadCommand = None,
    head: rig_options.Head = None,
    bench: rig_options.Bench = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Fixes all that is random.")] = 0,
    plant: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ERROR",
            help="Build the simulated site wrongly, as in head_reversed:H2 or, for one channel,"
            " outputs_swapped:1T,2T:A. Repeatable.",
        ),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="TESTS", help="Only these, as in head or 'section/1T/*'. Repeatable."),
    ] = None,
    list_: Annotated[bool, typer.Option("--list", help="List the tests, and run none.")] = False,
    json: common.JsonOption = None,
    html: common.HtmlOption = None,
) -> None:
    """Derive a site's commissioning tests, make them, and name what is built wrongly.

    Exits 0 if every test has passed, 1 if one failed or was not run, and 2 if a file is invalid
    or the rig can't run.
    """
    from trackproof_hil.cli.rig_testers import on_the_bench, simulated
    from trackproof_hil.commission.derive import derive_tests
    from trackproof_hil.commission.record.book import Book
    from trackproof_hil.commission.summary import listing

    simulation = rig_options.Simulation(
        live, firmware, channel_command, channel, head_command, head
    )
    if bench:
        simulation.refuse_with("--bench", wiring=wiring, plant=plant)
        design, rig, sources, tester = on_the_bench(site, bench, seed)
    else:
        design, rig, sources, tester = simulated(site, wiring, simulation, seed, plant or [])
    outputs = common.check_outputs({"--json": json, "--html": html}, sources)
    tests = derive_tests(design)
    book = Book(design, tests, rig)
    due = _chosen(tests, book.to_do, only)
    texts = {"--json": book.json, "--html": book.html}
    write = partial(common.write_outputs, outputs, lambda option: texts[option]())
    if list_:
        common.console().print(*listing(due), sep="\n")
        raise typer.Exit(0 if write() else common.INVALID)
    try:
        _make(design, tests, due, tester, book)
    finally:
        written = write()
    raise typer.Exit((0 if book.passed else 1) if written else common.INVALID)


def _chosen(tests: Sequence[Test], due: list[Test], patterns: list[str] | None) -> list[Test]:
    """A pattern is an id, the start of one up to a slash, or has wildcards."""
    from trackproof_profiles.files.document import quoted

    def matches(test: Test, pattern: str) -> bool:
        return f"{test.id}/".startswith(f"{pattern.rstrip('/')}/") or fnmatchcase(test.id, pattern)

    for pattern in patterns or ():
        if not any(matches(test, pattern) for test in tests):
            common.refuse(f"--only {quoted(pattern)} matches no test; --list shows them all")
    return [test for test in due if not patterns or any(matches(test, p) for p in patterns)]


def _make(
    design: Design,
    tests: Sequence[Test],
    due: Sequence[Test],
    tester: AbstractContextManager[Tester],
    book: Book,
) -> None:
    """Sums up whatever was done, even if the rig breaks or the run is interrupted."""
    from trackproof_hil.cli.progress import Progress
    from trackproof_hil.commission.diagnosis import diagnose
    from trackproof_hil.commission.procedure import carry_out
    from trackproof_hil.commission.summary import summary
    from trackproof_hil.rigs import RigError

    console, problem = common.console(), ""
    book.begin()
    try:
        with tester as hands, Progress("tests", len(due)) as progress:
            for result in carry_out(design, due, hands, book.results):
                book.add(result)
                progress.advance()
    except RigError as error:
        problem = str(error)
    finally:
        book.faults = diagnose(design, book.results)
        if book.results:
            where = str(book.record.rig)
            console.print(
                *summary(design.site.name, where, tests, book.results, book.faults), sep="\n"
            )
    if problem:
        common.refuse(problem)
