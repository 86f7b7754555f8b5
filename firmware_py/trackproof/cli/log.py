"""Reading, checking and exporting the event log."""

from __future__ import annotations

import contextlib
import os
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trackproof.cli import common, log_times
from trackproof.cli.state_folder import working_on
from trackproof.cli.unit import ShadowOption, StateOption

if TYPE_CHECKING:
    from trackproof.supervisor.home import Home
    from trackproof.supervisor.log.reader import LogReader, Query

SHOWN = 50
_KINDS = (
    "state, count, wheels, equipment, warning, logic, fault, link, command, mended, alarm, access,"
    " gap, clock, site, supervisor, picture, lineside or all. Give several with commas. By default,"
    " all but picture and lineside."
)


def _option(name: str, metavar: str, help: str, *more: str) -> Any:
    return typer.Option(name, *more, metavar=metavar, help=help)


def log(
    since: Annotated[str | None, _option("--since", "TIME", f"Such as {log_times.FORMS}.")] = None,
    until: Annotated[str | None, _option("--until", "TIME", "A day counts to its end.")] = None,
    kind: Annotated[list[str] | None, _option("--kind", "KIND", _KINDS)] = None,
    subject: Annotated[
        str | None, _option("--subject", "NAME", "A section, head, board, channel or account.")
    ] = None,
    who: Annotated[str | None, _option("--who", "NAME", "The account that did it.")] = None,
    text: Annotated[
        str | None, _option("--text", "WORDS", "Part of the subject, text, who or why.")
    ] = None,
    last: Annotated[int | None, _option("--last", "N", "Only the last N that match.", "-n")] = None,
    follow: Annotated[
        bool, typer.Option("--follow", "-f", help="Go on showing new events, until Ctrl-C.")
    ] = False,
    csv: Annotated[Path | None, _option("--csv", "FILE", "Export as CSV; - is stdout.")] = None,
    json: Annotated[Path | None, _option("--json", "FILE", "Export as JSON; - is stdout.")] = None,
    verify: Annotated[
        bool, typer.Option("--verify", help="Check the hash chain and the reset counters.")
    ] = False,
    noted: Annotated[
        str | None, _option("--hash", "HEX", "Verify, also against a hash noted earlier.")
    ] = None,
    file: Annotated[Path | None, _option("--file", "FILE", "A log copied from a unit.")] = None,
    state: StateOption = None,
    shadow: ShadowOption = False,
) -> None:
    """Show, follow, export or verify the event log.

    Times are local. Exits 1 if --verify finds a break.
    """
    verify = verify or noted is not None
    chosen = (since, until, kind or None, subject, who, text, last, csv, json, follow or None)
    if verify and any(each is not None for each in chosen):
        common.refuse("--verify checks the whole log, so it takes no filter and exports nothing")
    _check(last, follow, until, csv, json, noted)
    if file and (state or shadow):
        common.refuse("give --file or a state folder, not both")
    with _home(file, state, shadow) as home, _quiet_pipe():
        from trackproof.supervisor.log.reader import LogReader, Query

        path = _find(home.log if home else file or Path(), verify)
        if verify:
            _verify(LogReader(path), noted or "")
        try:
            since_ms, until_ms = log_times.period(since, until, datetime.now())
        except ValueError as error:
            common.refuse(str(error))
        _check_output(csv or json, "--csv" if csv else "--json", path, home)
        query = Query(0, None, since_ms, until_ms, _kinds(kind), subject, who, text)
        with contextlib.suppress(KeyboardInterrupt) if follow else contextlib.nullcontext():
            _tell(LogReader(path), query, last, follow, csv, json)


@contextlib.contextmanager
def _home(file: Path | None, state: Path | None, shadow: bool) -> Iterator[Home | None]:
    """A copy is read wherever it lies, even on a computer that could run no unit."""
    from trackproof.service import ServiceError
    from trackproof.service.screen import printable
    from trackproof.supervisor.home import Home

    if not file:
        with working_on(state, shadow) as unit:
            yield Home(unit)
        return
    try:
        yield None
    except ServiceError as error:
        common.refuse(printable(str(error)))
    except OSError as error:
        common.refuse(printable(f"{error.filename or 'stdout'}: {error.strerror}"))


def _check(
    last: int | None,
    follow: bool,
    until: str | None,
    csv: Path | None,
    json: Path | None,
    noted: str | None,
) -> None:
    if last is not None and not 0 <= last <= 10**12:
        common.refuse("--last must be a number of events, from 0 up")
    if csv and json:
        common.refuse("give --csv or --json, not both")
    if follow and until is not None:
        common.refuse("--follow has no end, so it can't go with --until")
    if follow and str(csv or json or "-") != "-":
        common.refuse("--follow exports only to stdout: give - for the file")
    if noted is not None and not re.fullmatch("[0-9a-fA-F]{16,64}", noted):
        common.refuse("--hash must be an event's hash, or at least its first 16 hex digits")


def _find(path: Path, verify: bool) -> Path:
    from trackproof.service import ServiceError
    from trackproof.supervisor.log import second_copy

    if path.is_dir():
        raise ServiceError(f"{path}: is a folder; give the events.sqlite that is in it")
    if path.exists() and not path.is_file():
        raise ServiceError(f"{path}: is not a file")
    if not path.exists() and not (verify and second_copy.path_for(path).exists()):
        raise ServiceError(f"{path}: there is no such log; `trackproof supervise` keeps one")
    return path


def _kinds(given: list[str] | None) -> tuple[str, ...]:
    from trackproof.supervisor.events import KINDS, PICTURES
    from trackproof_profiles.files.document import unknown

    kinds = [word.strip().lower() for each in given or () for word in each.split(",")]
    for kind in kinds:
        if kind not in (*KINDS, "all"):
            common.refuse(f"--kind: {unknown('kind', kind, (*KINDS, 'all'))}")
    return () if "all" in kinds else tuple(kinds or (k for k in KINDS if k not in PICTURES))


def _check_output(output: Path | None, option: str, path: Path, home: Home | None) -> None:
    if output is None or str(output) == "-":
        return
    common.check_output(output, [path, *path.parent.glob(f"{path.stem}*.sqlite*")], option)
    target = Path(os.path.realpath(output))
    root = Path(os.path.realpath(home.unit.root)) if home else None
    loose = target.parent == root and target.suffix in (".csv", ".json")
    if (root in target.parents and not loose) or target.name.endswith(".resets.json"):
        common.refuse(f"{output}: is among the unit's own files; give {option} another place")


def _verify(reader: LogReader, noted: str) -> None:
    from trackproof.cli import log_report

    log_report.warn_if_long(reader)
    verdict = reader.verify(noted)
    with _quiet_pipe():
        log_report.show_verdict(verdict)
    raise typer.Exit(0 if verdict.ok else 1)


def _tell(
    reader: LogReader,
    query: Query,
    last: int | None,
    follow: bool,
    csv: Path | None,
    json: Path | None,
) -> None:
    from trackproof.cli import log_report
    from trackproof.supervisor.log.export import as_csv, as_json

    watched = follow or (sys.stdout.isatty() and not csv and not json)
    if not follow:
        query = replace(query, before=reader.bounds().last + 1)
    if last is not None:
        query = log_report.last_of(reader, query, last)
    elif watched and query.since_ms is None:
        query = log_report.last_of(reader, query, SHOWN)
        if query.after:
            log_report.note(f"these are the last {SHOWN}; for more, give --last or --since")
    found = log_report.following(reader, query) if follow else reader.scan(query)
    found = log_report.with_remark(found, query)
    entries = (entry for entry, _ in found)
    if csv:
        log_report.write(as_csv(entries), csv)
    elif json:
        log_report.write((log_report.json_lines if follow else as_json)(entries), json)
    else:
        log_report.show(found)


@contextlib.contextmanager
def _quiet_pipe() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:  # Whoever was reading has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


COMMANDS = (log,)
