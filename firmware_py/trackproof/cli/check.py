"""`trackproof check` and `trackproof names`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trackproof.cli import common, wiring

if TYPE_CHECKING:
    from trackproof_profiles.design import Design
    from trackproof_profiles.rules.library import Book

RulesOption = Annotated[
    list[str] | None,
    typer.Option(
        "--rules",
        metavar="BOOK",
        help="A rule book, in place of the site's own: as7715, artc, en50617, light_rail, or a"
        " file. Give it again for another.",
    ),
]


def check(
    site: wiring.SiteArgument,
    rules: RulesOption = None,
    file: Annotated[
        Path | None, typer.Option("--wiring", metavar="FILE", help="Check this wiring of it too.")
    ] = None,
    shadow: wiring.ShadowOption = False,
    everything: Annotated[
        bool, typer.Option("--all", help="List every section and finding, however many.")
    ] = False,
    json: common.JsonOption = None,
) -> None:
    """Check a site and its wiring against rule books, and show its sections.

    Exits 0 if no rule is broken, 1 if one is, and 2 if a file is invalid.
    """
    from trackproof.cli import site_report
    from trackproof_profiles.design import in_bulk
    from trackproof_profiles.rules.review import review

    with in_bulk():
        design = wiring.load(site, file, shadow)
        books = _books(design, rules, json, [site, file or site])
        found = review(design, books)
        site_report.show(common.console(), design, found, everything)
        if json:
            common.write_json(json, site_report.review_as_json(design, found))
    raise typer.Exit(1 if any(finding.broken for finding in found.findings) else 0)


def names(
    site: wiring.SiteArgument, rules: RulesOption = None, json: common.JsonOption = None
) -> None:
    """Offer a name for each section, by the ARTC scheme. It changes no file."""
    from trackproof.cli import columns
    from trackproof_profiles.rules.checks.naming import Scheme, offers
    from trackproof_profiles.rules.library import given_books
    from trackproof_profiles.rules.survey import Survey

    design = wiring.load(site, None)
    books = [*_books(design, rules, json, [site]), *given_books(["artc"])]
    limits = (each for book in books for r in book.rules.values() for each in r.checks.values())
    offered = offers(Survey(design), next(each for each in limits if isinstance(each, Scheme)))
    rows = [
        (name, "(keep)" if offer == name else offer or "-", why)
        for name, (offer, why) in offered.items()
    ]
    console = common.console()
    console.print(design.site.name, style="bold")
    columns.show_rows(console, [("section", "offered", "why"), *rows], headed=True)
    if any(offer is None for offer, _ in offered.values()):
        console.print("\nThe scheme names a section for the main signal in rear, under [signals].")
    sections = {name: {"offered": offer, "why": why} for name, (offer, why) in offered.items()}
    common.write_json(json, {"format": 1, "site": design.site.name, "sections": sections})


def _books(
    design: Design, given: list[str] | None, json: Path | None, read: list[Path]
) -> list[Book]:
    """Refuses if a book is unknown or invalid, or if the result would overwrite an input."""
    from trackproof_profiles.files.document import InputError
    from trackproof_profiles.rules.review import books_for

    try:
        books = books_for(design, given or ())
    except InputError as error:
        common.refuse(str(error))
    common.check_output(json, [*read, *(file for book in books for file in book.files)])
    return books


COMMANDS = (check, names)
