"""`trackproof draw`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from trackproof.cli import check, common, wiring


def draw(
    site: wiring.SiteArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The SVG file to write.")
    ],
    rules: check.RulesOption = None,
    file: Annotated[
        Path | None,
        typer.Option("--wiring", metavar="FILE", help="Give this wiring's image and findings."),
    ] = None,
) -> None:
    """Draw a site's track plan, with its findings, as SVG.

    Exits 0 if it is drawn, even if it breaks a rule, and 2 if it is invalid.
    """
    from trackproof_profiles.design import in_bulk
    from trackproof_profiles.drawing.plan import plan_svg
    from trackproof_profiles.drawing.remarks import tally
    from trackproof_profiles.files.document import InputError
    from trackproof_profiles.rules.review import find

    with in_bulk():
        design, books = wiring.load(site, file), rules or []
        common.check_output(output, [site, file or site], "-o")
        if output.suffix.lower() != ".svg":
            common.refuse(f"{output}: the plan is SVG; give a name that ends in .svg")
        try:
            findings = find(design, books)
            common.write_text(output, plan_svg(design, findings, books))
        except InputError as error:
            common.refuse(str(error))
    print(f"Wrote {output}. Findings: {tally(findings)}.")


COMMANDS = (draw,)
