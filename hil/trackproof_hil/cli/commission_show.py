"""`trackproof-hil record`, and what the commands that keep a record have in common."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trackproof.cli import common
from trackproof.cli.state_folder import say

if TYPE_CHECKING:
    from trackproof_hil.commission.record.schema import Commissioning, Decommissioning

ByOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Who does it. By default --user, or else your login name."),
]
_REASONS_SHOWN = 5


def record(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A record.")],
    html: Annotated[
        Path | None, typer.Option("--html", metavar="FILE", help="Write its page, to print.")
    ] = None,
) -> None:
    """Check a record of commissioning or decommissioning, and show or print it.

    Exits 0 if it is intact and no test in it is failed or still to run, 1 if one is, and 2 if it
    is damaged.
    """
    from trackproof_hil.commission.record.file import read
    from trackproof_hil.commission.record.page import page
    from trackproof_hil.commission.record.schema import Commissioning

    check_outputs({"--html": html}, [file])
    with refusing():
        held = read(file)
    say(f"{file} is intact, with checksum {held.sha256}", "")
    if isinstance(held, Commissioning):
        show_commissioning(held)
    else:
        show_decommissioning(held)
    if html:
        common.write_text(html, page(held))
        say("", f"wrote {html}")
    raise typer.Exit(1 if isinstance(held, Commissioning) and not held.passed else 0)


@contextlib.contextmanager
def refusing() -> Iterator[None]:
    from trackproof.service.screen import printable
    from trackproof_hil.commission.record import RecordError

    try:
        yield
    except RecordError as error:
        common.refuse(printable(str(error)))


def check_outputs(options: dict[str, Path | None], sources: list[Path]) -> dict[str, Path]:
    """As `common.check_outputs`, and a record that is kept is never written over."""
    from trackproof_hil.commission.record.file import is_kept

    for option, path in options.items():
        if path and option != "--record" and is_kept(path):
            common.refuse(f"{path}: is a record, which {option} would overwrite; give another name")
    return common.check_outputs(options, [each for each in sources if os.path.exists(each)])


def beside(record: Path) -> Path:
    """Where a record's page goes. A file that is there before the record is someone else's."""
    page = record.parent / f"{record.name.removesuffix('.json')}.html"
    if os.path.lexists(page) and not os.path.lexists(record):
        common.refuse(f"{page}: is in the way of the record's page; give --html or --record a name")
    return page


def rows(table: Iterable[Iterable[str]], headed: bool = False) -> None:
    from trackproof.cli.columns import show_rows
    from trackproof.service.screen import printable

    if cells := [list(map(printable, row)) for row in table]:
        show_rows(common.console(), cells, headed)


def few(reasons: Sequence[str]) -> list[str]:
    more = len(reasons) - _REASONS_SHOWN
    return [*reasons[:_REASONS_SHOWN], f"and {more:,} more"] if more > 1 else list(reasons)


def show_commissioning(held: Commissioning) -> None:
    from trackproof_hil.commission.record.page import verdict
    from trackproof_hil.commission.record.schema import minute

    say(f"{held.site}, image {held.image}")
    rows((f"{minute(each.began)} UTC", f"tested by {each.by}") for each in held.sittings)
    if left := [each for each in held.tests if each.outcome != "passed"]:
        say("")
        rows((e.outcome, e.id, e.reason or "; ".join(few(e.repeat_because))) for e in left)
    if held.faults:
        say("", "Faults:")
        rows([f"{each.words}. {each.remedy}"] for each in held.faults)
    _, word, sentence = verdict(held)
    say("", f"{word}: {sentence}")


def show_decommissioning(held: Decommissioning) -> None:
    from trackproof_hil.commission.record.schema import minute

    what = "the whole site" if held.whole_site else ", ".join(each.name for each in held.sections)
    say(f"{held.site}, image {held.image}")
    say(f"{'REHEARSAL: ' * held.simulated}Out of service for good: {what}")
    rows([("by", held.by), ("when", f"{minute(held.at)} UTC"), ("why", held.why)])
    show_consequences(held)


def show_consequences(held: Decommissioning) -> None:
    for heading, table in (
        ("Freed:", [(each.what, ", ".join(each.where)) for each in held.freed]),
        ("Must stay:", [(each.what, f"for {', '.join(each.needed_by)}") for each in held.stays]),
        ("Tests to repeat:", [(each.id, each.because) for each in held.repeat]),
    ):
        if table:
            say("", heading)
            rows(table)
    if held.warnings:
        say("", *(f"WARNING: {each}" for each in held.warnings))
