"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Annotated

import typer

from trackproof.cli import (
    account,
    bundle,
    common,
    diagnose,
    export,
    fleet,
    head,
    log,
    operate,
    relay,
    supervise,
    unit,
    wiring,
)

_JOBS = {
    "Design a site": "init check wiring profiles",
    "Set up a unit": "install run supervise relay account rollback backup restore head bundle",
    "Operate it": "status reset acknowledge block unblock fleet",
    "Find a fault": "log export doctor sniff",
}

app = common.make_app("Open train detection for railways. It is not SIL-certified.", _JOBS)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it isn't there.")],
    example: Annotated[str, typer.Option(metavar="NAME", help="Which example to copy.")] = "loop",
) -> None:
    """Write a commented site, wiring and scenario to start from."""
    from trackproof_profiles.examples import examples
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


@app.command()
def check(
    site: wiring.SiteArgument,
    file: Annotated[
        Path | None, typer.Option("--wiring", metavar="FILE", help="Check this wiring of it too.")
    ] = None,
    shadow: wiring.ShadowOption = False,
    json: common.JsonOption = None,
) -> None:
    """Check a site and its wiring, and show its sections and the load on its lines.

    Exits 0 if all is well, 1 if it breaks a rule, and 2 if it is invalid.
    """
    from trackproof.cli import site_report
    from trackproof_profiles.site.findings import find

    design = wiring.load(site, file, shadow)
    common.check_output(json, [site, file or site])
    findings = find(design)
    site_report.show(common.console(), design, findings)
    common.write_json(json, site_report.as_json(design, findings))
    raise typer.Exit(1 if any(finding.broken for finding in findings) else 0)


for module in (wiring, unit, operate, supervise, log, export, diagnose, head, bundle, fleet, relay):
    for command in module.COMMANDS:
        app.command()(command)
app.add_typer(account.app, name="account")


def main() -> None:
    common.launch(app)
