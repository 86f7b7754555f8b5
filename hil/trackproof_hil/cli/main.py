"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

from __future__ import annotations

from typing import Annotated

import typer

from trackproof.cli import common
from trackproof_hil.cli import bench_aids
from trackproof_hil.cli.campaign import campaign
from trackproof_hil.cli.commission import commission
from trackproof_hil.cli.commission_show import record
from trackproof_hil.cli.decommission import decommission
from trackproof_hil.cli.evidence import evidence
from trackproof_hil.cli.incidents import incidents
from trackproof_hil.cli.prove import prove
from trackproof_hil.cli.replay import replay
from trackproof_hil.cli.run import run
from trackproof_hil.cli.serve import serve

_JOBS = {
    "Simulate a railway": "demo serve run replay",
    "Commission a site": "commission record decommission",
    "Repeat the evidence": "campaign prove incidents evidence",
    "Test a real unit on a bench": "suite twins supply",
}

app = common.make_app("Run the trackproof firmware on a simulated railway, and judge it.", _JOBS)


@app.command()
def demo(
    speed: Annotated[
        float, typer.Option(min=0.1, max=1000, help="Times real time, in a terminal.")
    ] = 2,
) -> None:
    """Watch two trains cross at a passing loop."""
    from trackproof_hil.cli.demo import play
    from trackproof_hil.reports.summary import summary

    if not speed > 0:  # Not a number.
        common.refuse("--speed must be a number")
    console = common.console()
    result = play(console, speed)
    console.print("", *summary(result, None), sep="\n")
    console.print("\nTo try a site of your own, start with:  trackproof init my-site")
    raise typer.Exit(0 if result.passed else 1)


for command in (run, serve, replay, campaign, prove, incidents, evidence):
    app.command()(command)
for step in (commission, record, decommission):
    app.command()(step)
for aid in bench_aids.COMMANDS:
    app.command()(aid)


def main() -> None:
    common.launch(app)
