"""The user's files, compiled to a version that could be installed."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from pathlib import Path

from trackproof.service import ServiceError
from trackproof.service.difference import differences
from trackproof.service.facts import facts
from trackproof.service.folder import StateFolder
from trackproof.service.shadow.moved_ports import shadow_port_file
from trackproof.service.versions import SOURCE, Version
from trackproof_profiles.design import read_design
from trackproof_profiles.files.document import SIZE_MAX, Document, InputError
from trackproof_profiles.rules.review import UNREAD_BOOK, breaches, find
from trackproof_profiles.wiring.port_file import port_file
from trackproof_profiles.wiring.reader import BOARDS_FOLDER, SENSORS_FOLDER

SITE, WIRING = "site.toml", "wiring.toml"


@dataclass(frozen=True)
class Candidate:
    site: Path
    wiring: Path
    sources: dict[str, bytes]
    outcome: Version | InputError
    breaches: list[str]  # The rules that `check` would say it breaks.
    unread_books: tuple[str, ...] = ()  # Why, for each rule book that it wasn't checked against.
    other_units: tuple[str, ...] = ()  # Of the same site.

    @property
    def version(self) -> Version:
        if isinstance(self.outcome, InputError):
            raise self.outcome
        return self.outcome

    def install_command(self, folder: StateFolder) -> str:
        return folder.command("install", self.site, "--wiring", self.wiring)

    def confirm_unit(self, folder: StateFolder, installed: Version | None) -> None:
        """Refuses to put one unit of a site in another's place, which would forget its blocks."""
        if installed and installed.unit in self.other_units:
            raise ServiceError(
                f"{folder.path}: holds the unit {installed.unit}, and {self.wiring} wires"
                f" {self.version.unit}. Give each unit a folder of its own, with --state."
            )

    def confirm_installed(self, folder: StateFolder, installed: Version) -> str:
        """Refuses unless the files are those of the installed version. May return a remark."""
        self.confirm_unit(folder, installed)
        return _confirm(folder, installed, self)


def compile_files(site: Path, wiring: Path, shadow: bool) -> Candidate:
    """Raises InputError only if a file is not TOML: an earlier trackproof may have taken it."""
    documents = Document(site), Document(wiring)
    sources = {SITE: documents[0].text.encode(), WIRING: documents[1].text.encode()}
    sources |= _profiles(wiring.parent)
    try:
        whole = read_design(*documents, shadow)
    except InputError as error:
        return Candidate(site, wiring, sources, error, [])
    design = whole.narrowed()
    (unit,) = design.units
    watched = {
        name: design.site.timing.reaction_ms + design.site.sections[name].detect_ms
        for name in unit.wiring.existing
    }
    version = Version(
        design.site.name,
        unit.image,
        (shadow_port_file if shadow else port_file)(unit.wiring),
        facts(design),
        unit.wiring.computers,
        shadow,
        watched,
        sources,
        unit=unit.name,
    )
    findings = find(whole)
    unread = tuple(finding.text for finding in findings if finding.check == UNREAD_BOOK)
    others = tuple(each.name for each in whole.units if each is not unit)
    return Candidate(site, wiring, sources, version, breaches(findings), unread, others)


def _profiles(beside: Path) -> dict[str, bytes]:
    found = {}
    for name in (BOARDS_FOLDER, SENSORS_FOLDER):
        for path in sorted((beside / name).glob("[!.]*.[tT][oO][mM][lL]")):
            with contextlib.suppress(OSError):  # Then it isn't in use, or compiling will say so.
                if path.is_file() and path.stat().st_size <= SIZE_MAX:
                    found[f"{name}/{path.name}"] = path.read_bytes()
    return found


def _confirm(folder: StateFolder, installed: Version, candidate: Candidate) -> str:
    outcome, install = candidate.outcome, candidate.install_command(folder)
    if isinstance(outcome, Version) and outcome.runs_like(installed):
        return ""
    if candidate.sources == installed.sources or _only_we_changed(folder, installed, outcome):
        if isinstance(outcome, InputError):
            return f"starting the installed image, though its files would now be refused: {outcome}"
        return (
            "starting the installed image, though this trackproof would compile its files"
            f" differently; `{install}` shows how"
        )
    lines = [
        f"{candidate.site} and {candidate.wiring} no longer compile to what is installed in"
        f" {folder.path} (version {installed.number}), so nothing was started.",
        *(f"  {line}" for line in differences(installed, candidate.version)),
        f"To make the change:           {install}",
        f"To start what is installed:   {folder.command('run')}",
        "For a different unit, give it a folder of its own with --state.",
    ]
    raise ServiceError("\n".join(lines))


def _only_we_changed(folder: StateFolder, installed: Version, new: Version | InputError) -> bool:
    """Whether the files differ from the kept ones in nothing that counts, such as a comment."""
    kept = folder.versions / str(installed.number) / SOURCE
    try:
        old = compile_files(kept / SITE, kept / WIRING, folder.shadow)
        intact = old.sources == installed.sources
        return intact and isinstance(new, Version) and old.version.runs_like(new)
    except InputError:
        return False
