"""A whole campaign: many runs on each site, and the failures among them shrunk and saved."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from trackproof_hil.assurance.campaign.exercise import Ways
from trackproof_hil.assurance.campaign.invent import Inventor
from trackproof_hil.assurance.campaign.plan import Plan
from trackproof_hil.assurance.campaign.shrink import shrink
from trackproof_hil.assurance.campaign.trial import (
    FAILURES,
    Failure,
    Figures,
    resets_needed_without,
    try_plan,
)
from trackproof_hil.assurance.workers import spread
from trackproof_hil.reports.record import Record, record_of
from trackproof_hil.rigs import RigError
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import run_virtual
from trackproof_hil.scenario.reader import read_scenario
from trackproof_profiles.design import Design, read_design
from trackproof_profiles.files.document import Document, InputError

if TYPE_CHECKING:
    from trackproof_hil.assurance.campaign.worked.director import Director

_RUNS = 100
_SECTION_RUNS = 2000  # A run of a large site has trains all over it, and takes longer.
_RUNS_LEAST = 12

Files = tuple[tuple[Path, str], ...]  # The site's, and any wiring's, with their texts.


@dataclass
class Case:
    """A run that failed."""

    number: int
    failure: Failure
    steps_invented: int = 0
    record: Record | None = None  # Of its scenario file, if it is one of those that get one.
    unsaved: str = ""  # Why that file could not be written.


@dataclass
class Tally:
    """One site's part of a campaign."""

    design: Design
    runs: int
    figures: Figures = field(default_factory=Figures)
    cases: list[Case] = field(default_factory=list)

    @property
    def unrestorable(self) -> list[str]:
        return _inventor(self.source).unrestorable

    @property
    def ways(self) -> Ways:
        """None on a site without logic."""
        inventor = _inventor(self.source)
        return Ways([], [], []) if isinstance(inventor, Inventor) else inventor.ways()

    @property
    def source(self) -> Files:
        """What a worker makes the design from, so that an edit of the file can't reach it."""
        documents = (self.design.document, self.design.wiring_document)
        return tuple((each.path, each.text) for each in documents if each)

    def chosen(self) -> list[Case]:
        """The first of each kind of failure, the gravest first. One bug makes many runs fail."""
        first = {case.failure.sort: case for case in reversed(self.cases)}
        return sorted(first.values(), key=lambda c: (FAILURES.index(c.failure.kind), c.number))


class Campaign:
    def __init__(
        self, designs: list[Design], runs: int | None, seed: int, jobs: int, compare: bool = False
    ) -> None:
        """`runs` is for each site. With None, each gets as many as suit its size.

        To `compare` is to make each run again, with nothing that mends the site by itself.
        """
        self.compare = compare
        self.tallies = [Tally(design, runs or _usual_runs(design)) for design in designs]
        self.runs = runs
        self.runs_in_all = sum(tally.runs for tally in self.tallies)
        self.seed = seed
        self.total = Figures()
        self.unfinished = ""  # Why, if it is.
        self._jobs = jobs

    @property
    def passed(self) -> bool:
        return not (self.total.failures or self.unfinished)

    def run(self, fail_fast: bool, progressed: Callable[[], None]) -> None:
        """The sites take turns, so that a campaign which is cut short has tried them all."""

        def turns() -> Iterator[tuple[int, Tally]]:
            numbers = range(1, max(tally.runs for tally in self.tallies) + 1)
            return ((n, tally) for n in numbers for tally in self.tallies if n <= tally.runs)

        tasks = ((tally.source, self.seed, number, self.compare) for number, tally in turns())
        with closing(spread(_try, tasks, min(self._jobs, self.runs_in_all))) as done:
            for (number, tally), (figures, failure) in zip(turns(), done, strict=True):
                tally.figures.add(figures)
                self.total.add(figures)
                if failure:
                    tally.cases.append(Case(number, failure))
                progressed()
                if failure and fail_fast:
                    return

    def shrink(self, folder: Path, progressed: Callable[[], None]) -> None:
        """Saves a scenario for each chosen case: shrunk, or whole if this is cut short."""
        cases = [(tally, case) for tally in self.tallies for case in tally.chosen()]
        plans = [_inventor(tally.source).invent(self.seed, case.number) for tally, case in cases]
        for (tally, case), plan in zip(cases, plans, strict=True):
            case.steps_invented = len(plan.steps(tally.design))
        tasks = [(tally.source, self.seed, case.number, case.failure) for tally, case in cases]
        try:
            if not self.unfinished:
                with closing(spread(_shrink, tasks, min(self._jobs, len(tasks)))) as done:
                    for index, plan in enumerate(done):
                        plans[index] = plan
                        progressed()
        finally:
            for (tally, case), plan in zip(cases, plans, strict=True):
                self._save(tally.design, case, plan, folder)

    def _save(self, design: Design, case: Case, plan: Plan, folder: Path) -> None:
        site = design.document.path
        title = f"{design.site.name}: run {case.number} of the campaign with seed {self.seed}"
        keys = {"title": title, "site": _as_seen_from(folder, site)}
        if design.wiring_document:
            keys["wiring"] = _as_seen_from(folder, design.wiring_document.path)
        text = plan.text(design, **keys)
        path = folder / f"{site.stem[:100]}-seed{self.seed}-run{case.number}.toml"
        try:
            path = _write_new(path, text.encode(errors="replace"))
        except OSError as error:
            case.unsaved = f"{error.filename or path}: can't be written: {error.strerror}"
        stage = Stage(read_scenario(Document(path, text), design), plan.seed)
        run_virtual(stage)
        case.record = record_of(stage)


def _usual_runs(design: Design) -> int:
    return min(_RUNS, max(_RUNS_LEAST, _SECTION_RUNS // len(design.site.sections)))


def _as_seen_from(folder: Path, site: Path) -> str:
    try:
        return Path(os.path.relpath(site.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return site.resolve().as_posix()


def _write_new(path: Path, data: bytes) -> Path:
    """A file of that name that says something else is kept, and ours gets a number."""
    path.parent.mkdir(parents=True, exist_ok=True)
    names = itertools.chain(
        [path], (path.with_stem(f"{path.stem}-{n}") for n in itertools.count(2))
    )
    path = next(
        each
        for each in names
        if not os.path.lexists(each) or (each.is_file() and each.read_bytes() == data)
    )
    path.write_bytes(data)
    return path


@cache
def _inventor(files: Files) -> Inventor | Director:
    site, *wiring = (Document(*file) for file in files)
    design = read_design(site, wiring[0] if wiring else None)
    if design.site.logic:
        from trackproof_hil.assurance.campaign.worked.director import Director

        return Director(design)
    return Inventor(design)


def _try(
    files: Files, seed: int, number: int, compare: bool = False
) -> tuple[Figures, Failure | None]:
    inventor = _inventor(files)
    try:
        if isinstance(inventor, Inventor):
            plan = inventor.invent(seed, number)
            figures, failure = try_plan(inventor.design, plan)
        else:
            plan, figures, failures, _ = inventor.run(seed, number)
            failure = failures[0] if failures else None
        if compare:
            figures.counts["resets_needed_without"] = resets_needed_without(inventor.design, plan)
        return figures, failure
    except InputError as error:
        path = inventor.design.document.path
        raise RigError(f"{path}: run {number} could not be invented: {error.cause}") from None


def _shrink(files: Files, seed: int, number: int, failure: Failure) -> Plan:
    inventor = _inventor(files)
    if not isinstance(inventor, Inventor):
        return inventor.shrink(seed, number, failure)
    return shrink(inventor.design, inventor.invent(seed, number), failure)
