"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Annotated

import typer

from trackproof.cli import (
    account,
    bundle,
    card,
    check,
    circuit,
    common,
    diagnose,
    draw,
    export,
    fleet,
    head,
    importing,
    key,
    log,
    logic,
    operate,
    relay,
    schema,
    supervise,
    unit,
    wiring,
)
from trackproof_profiles.examples import examples

_JOBS = {
    "Design a site": "init import check names logic circuit draw wiring profiles schema",
    "Set up a unit": "install run supervise relay account key rollback backup restore head bundle",
    "Operate it": "status reset acknowledge cancel block unblock fleet",
    "Find a fault": "log card export doctor sniff",
}

app = common.make_app("Open train detection for railways. It is not SIL-certified.", _JOBS)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it isn't there.")],
    example: Annotated[
        str, typer.Option(metavar="NAME", help=f"Which to copy: {', '.join(examples())}.")
    ] = "loop",
) -> None:
    """Write a commented site, wiring and scenario to start from."""
    from trackproof_profiles.files.document import unknown

    source = examples().get(example) or common.refuse(unknown("example", example, examples()))
    scenarios = sorted(source.glob("scenarios/*.toml"))
    files = [source / "site.toml", source / "wiring.toml", *scenarios]
    copies = common.copy_files(files, source, folder)
    for target in copies:
        print(f"wrote {target}")
    site, wires, scenario, *_ = (shlex.quote(target.as_posix()) for target in copies)
    print(f"\nNext:\n  trackproof check {site}\n  trackproof-hil run {scenario}")
    print(f"  trackproof check {site} --wiring {wires}")


_DESIGNING = (importing, check, logic, circuit, draw, wiring, schema)
_RUNNING = (unit, operate, supervise, log, export, diagnose, head, bundle, fleet, relay)
for module in (*_DESIGNING, *_RUNNING):
    for command in module.COMMANDS:
        app.command()(command)
app.add_typer(account.app, name="account")
app.add_typer(key.app, name="key")
app.add_typer(card.app, name="card")


def main() -> None:
    common.launch(app)
