"""What the commands that work on a state folder have in common."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from trackproof.cli import common

if TYPE_CHECKING:
    from trackproof.service.folder import StateFolder
    from trackproof.service.outside import Link
    from trackproof.service.versions import Version

STOP_FIRST = (
    "a unit is changed only while it is stopped. Press Ctrl-C where it runs, or use"
    " `sudo systemctl stop 'trackproof*'`. Every section then shows not clear."
)


@contextlib.contextmanager
def working_on(state: Path | None, shadow: bool) -> Iterator[StateFolder]:
    if os.name != "posix":
        common.refuse("a unit runs only on Linux or another Unix")
    from trackproof.service import ServiceError
    from trackproof.service.folder import StateFolder
    from trackproof.service.screen import printable
    from trackproof_profiles.files.document import InputError

    folder = StateFolder.find(state, shadow)
    try:
        folder.check()
        yield folder
    except (ServiceError, InputError) as error:
        common.refuse("\n".join(map(printable, str(error).split("\n"))))
    except OSError as error:
        path = str(error.filename or folder.path)
        ours = isinstance(error, PermissionError) and path.startswith(str(folder.root))
        advice = "; use sudo, or give a folder of your own with --state" if ours else ""
        common.refuse(printable(f"{path}: {error.strerror or error}{advice}"))


@contextlib.contextmanager
def agreed(
    folder: StateFolder,
    old: Version | None,
    new: Version,
    remarks: Iterable[str],
    question: str,
    yes: bool,
) -> Iterator[None]:
    """Shows the change, even while the unit runs. The body runs under the locks, once agreed."""
    from trackproof.service import ServiceError, changing, locks, stores, versions
    from trackproof.service.difference import consequences, differences

    before = versions.installed_number(folder)
    if old:
        say(f"installed: version {old.number}, image {old.digest}")
        say(f"proposed:  {f'version {new.number}, ' if new.number else ''}image {new.digest}")
        say("", *differences(old, new))
    else:
        what = (
            "Nothing is installed" if changing.is_new(folder) else "No sound version is installed"
        )
        say(f"{what} in {folder.path}.", f"proposed: {new.title}, image {new.digest}")
        say(f"sections: {', '.join(new.image.section_names())}")
        say(*(_link_in_words(link) for link in new.outside.links))
        if new.outside.paths:
            say(f"SCI-TDS to {new.outside.interlocking}: {', '.join(new.outside.reported)}")
    standing = stores.standing(folder)
    if notes := [*consequences(old, new, standing), *remarks]:
        say("", *notes)
    say("")
    folder.make()
    with locks.hold(folder, (0, 1), STOP_FIRST), locks.take_turn(folder):
        if (before, standing) != (versions.installed_number(folder), stores.standing(folder)):
            raise ServiceError(f"{folder.path}: has changed meanwhile, so nothing was done")
        if not yes and not (sys.stdin and sys.stdin.isatty()):
            raise ServiceError("nothing was changed, since there is nobody to ask; add --yes")
        if not yes and not typer.confirm(question):
            say("Nothing was changed.")
            raise typer.Exit(1)
        yield


def _link_in_words(link: Link) -> str:
    said = {"lends": link.lent, "borrows": link.borrowed, "shares": link.shared}
    parts = (f"{verb} {', '.join(names)}" for verb, names in said.items() if names)
    return f"{link.name}: {'; '.join(parts)}"


def how_to_start(folder: StateFolder) -> str:
    from trackproof.service import versions
    from trackproof.service.folder import SYSTEM

    first, second = versions.installed(folder).computers
    if folder.root == SYSTEM:
        service = "trackproof-shadow" if folder.shadow else "trackproof"
        start = f"sudo systemctl start {service}@"
        both, one = f"{start}A {service}@B", start
    else:
        both, one = folder.command("run"), f"{folder.command('run')} --channel "
    return both if first == second else f"{one}A    # on {first}; B on {second}"


def give_to_sudoer(path: Path) -> None:
    """A private file that was written under sudo is for the person who asked."""
    if os.geteuid() == 0 and os.environ.get("SUDO_UID", "").isdecimal():
        with contextlib.suppress(OSError):  # A memory stick's files have no owners.
            os.chown(path, int(os.environ["SUDO_UID"]), -1)


def say(*lines: str) -> None:
    from trackproof.service.screen import printable

    for line in lines:
        print(printable(line), flush=True)
