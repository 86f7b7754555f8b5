"""`trackproof-hil campaign`."""

from __future__ import annotations

import os
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trackproof.cli import common

if TYPE_CHECKING:
    from trackproof_hil.assurance.campaign.conduct import Campaign

_SEED_MAX = 2**63 - 1


def campaign(
    sites: Annotated[list[Path], typer.Argument(metavar="SITE", help="Site files.")],
    wiring: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The site's wiring, to attack with its boards' twins."),
    ] = None,
    runs: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=10**9,
            help="How many on each site. [default: 100, or fewer above 20 sections]",
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=_SEED_MAX, help="Fixes all that is random.")
    ] = 0,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=1024, help="Runs at a time. [default: every core]"),
    ] = None,
    fail_fast: Annotated[
        bool, typer.Option("--fail-fast", help="Stop at the first run that fails.")
    ] = False,
    compare: Annotated[
        bool,
        typer.Option(
            "--compare",
            help="Also count the resets that it needs with no supervision or head control.",
        ),
    ] = False,
    failures: Annotated[
        Path, typer.Option(metavar="DIR", help="Where failures are saved, as scenarios.")
    ] = Path("campaign-failures"),
    json: common.JsonOption = None,
    html: common.HtmlOption = None,
    junit: common.JunitOption = None,
) -> None:
    """Attack a site with invented trains, faults and resets.

    Exits 0 if every run passes, 1 if one fails, and 2 if a file is invalid.
    """
    from trackproof_hil.assurance.campaign import report
    from trackproof_hil.assurance.campaign.conduct import Campaign
    from trackproof_hil.assurance.workers import cores
    from trackproof_hil.rigs import RigError
    from trackproof_profiles.design import load_design

    designs = common.load_all(partial(load_design, wiring=wiring), sites)
    sources = [*sites, wiring] if wiring else sites
    outputs = common.check_outputs({"--json": json, "--junit": junit, "--html": html}, sources)
    if os.path.lexists(failures) and not os.path.isdir(failures):
        common.refuse(f"{failures}: is not a folder; give --failures another name")

    if compare and not any(design.site.mends_itself() for design in designs):
        common.refuse("--compare: no section supervises others, and no head forgives touches")

    whole = Campaign(designs, runs, seed, jobs or cores(), compare)
    status = 0
    for phase in (partial(_run, whole, fail_fast), partial(_shrink, whole, failures)):
        try:
            phase()
        except KeyboardInterrupt:
            whole.unfinished, status = "it was interrupted", common.INTERRUPTED
        except RigError as error:
            whole.unfinished, status = str(error), common.INVALID
            print(f"error: {error}", file=sys.stderr)
    written = common.write_outputs(outputs, lambda option: report.FORMATS[option](whole))
    report.show(common.console(), whole)
    for case in (case for tally in whole.tallies for case in tally.cases if case.unsaved):
        print(f"error: {case.unsaved}", file=sys.stderr)
    raise typer.Exit(status or (common.INVALID if not written else 0 if whole.passed else 1))


def _run(whole: Campaign, fail_fast: bool) -> None:
    from trackproof_hil.assurance.campaign.report import passages
    from trackproof_hil.cli.progress import Progress

    with Progress("runs", whole.runs_in_all) as progress:

        def progressed() -> None:
            axles, faults = passages(whole.total), whole.total.faults.total()
            failed = sum(len(tally.cases) for tally in whole.tallies)
            progress.advance(f"{axles:,} axles, {faults:,} faults, {failed:,} failed")

        whole.run(fail_fast, progressed)


def _shrink(whole: Campaign, folder: Path) -> None:
    from trackproof_hil.cli.progress import Progress

    if count := sum(len(tally.chosen()) for tally in whole.tallies):
        with Progress("failures shrunk", count) as progress:
            whole.shrink(folder, progress.advance)
