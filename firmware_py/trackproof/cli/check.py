"""`trackproof check`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from trackproof.cli import common, wiring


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
    from trackproof_profiles.rules.review import find

    design = wiring.load(site, file, shadow)
    common.check_output(json, [site, file or site])
    findings = find(design)
    site_report.show(common.console(), design, findings)
    common.write_json(json, site_report.as_json(design, findings))
    raise typer.Exit(1 if any(finding.broken for finding in findings) else 0)


COMMANDS = (check,)
