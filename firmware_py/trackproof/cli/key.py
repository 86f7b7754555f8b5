"""`trackproof key`. No command here shows a key, or takes one as an argument."""

from __future__ import annotations

import contextlib
import getpass
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trackproof.cli import common
from trackproof.cli.state_folder import give_to_sudoer, say, working_on
from trackproof.cli.unit import ShadowOption, StateOption

if TYPE_CHECKING:
    from trackproof.service.link_keys import LinkKeys

app = typer.Typer(
    help="Make, carry and change the keys of a unit's links. On an installed unit, use sudo.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Neighbour = Annotated[str, typer.Argument(metavar="NEIGHBOUR", help="The unit at the other end.")]
NewFile = Annotated[Path, typer.Argument(metavar="FILE", help="A new file, to carry there.")]
_TYPED_MAX = 1000


@app.command("list")
def show(shadow: ShadowOption = False, state: StateOption = None) -> None:
    """Show each key's name and fingerprint. Exits 1 if a link has none."""
    from trackproof.cli.live_report import show as show_table
    from trackproof.service.key_list import key_rows

    with _opened(state, shadow) as held:
        show_table([("key", "fingerprint", ""), *key_rows(held)], headed=True)
        if problems := held.problems():
            say("", *problems)
            raise typer.Exit(1)


@app.command()
def make(
    neighbour: Neighbour, file: NewFile, shadow: ShadowOption = False, state: StateOption = None
) -> None:
    """Make a link's first key, and a file that carries it."""
    with _opened(state, shadow) as held:
        held.make(neighbour)
        _hand_out(held, neighbour, file, saving=True)


@app.command()
def take(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="From make, change or copy.")],
    force: Annotated[
        bool, typer.Option("--force", help="Drop whatever keys the link has here.")
    ] = False,
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """Take in a link's key: at its other end, or on a unit's second computer."""
    with _opened(state, shadow) as held:
        from trackproof.service import ServiceError
        from trackproof.service.carried_key import read_carried

        carried = read_carried(file)
        try:
            neighbour = held.other_end(carried)
            is_new = held.take(neighbour, carried, force)
        except ServiceError as error:
            raise ServiceError(f"{file}: {error}") from None
        if is_new:
            _save(held)
        say(_standing(held, neighbour) if is_new else f"Nothing new. {_standing(held, neighbour)}")
        say(f"Delete {file} once every computer of both units has taken it.")
        _then_retire(held, neighbour)


@app.command()
def change(
    neighbour: Neighbour, file: NewFile, shadow: ShadowOption = False, state: StateOption = None
) -> None:
    """Make a link's next key. The old one works until it is retired."""
    with _opened(state, shadow) as held:
        held.change(neighbour)
        _hand_out(held, neighbour, file, saving=True)


@app.command()
def retire(
    neighbour: Neighbour,
    force: Annotated[
        bool, typer.Option("--force", help="Even if the link will fail until the neighbour has it.")
    ] = False,
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """End a change: drop the old key, once the neighbour is heard to use the new."""
    with _opened(state, shadow) as held:
        held.retire(neighbour, force)
        _save(held)
        say(f"The old key is gone. {_standing(held, neighbour)}")
        say("Do the same on every other computer of both units, and make a new backup of each.")


@app.command()
def cancel(
    neighbour: Neighbour,
    force: Annotated[bool, typer.Option("--force", help="Even if the neighbour uses it.")] = False,
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """Give up a change: drop the next key, as when its file is lost on the way."""
    with _opened(state, shadow) as held:
        held.cancel(neighbour, force)
        _save(held)
        say(f"The next key is gone. {_standing(held, neighbour)}")
        say("Do the same on any other computer that has taken it.")


@app.command()
def copy(
    neighbour: Neighbour, file: NewFile, shadow: ShadowOption = False, state: StateOption = None
) -> None:
    """Write a link's newest key to a file again, for a computer that lacks it."""
    with _opened(state, shadow) as held:
        _hand_out(held, neighbour, file, saving=False)


@app.command(context_settings={"allow_extra_args": True})
def rasta(
    context: typer.Context,
    file: Annotated[
        Path | None, typer.Option("--file", metavar="FILE", help="Read it from this file.")
    ] = None,
    standard: Annotated[
        bool, typer.Option("--standard", help="Go back to MD4's own, which is no secret.")
    ] = False,
    state: StateOption = None,
) -> None:
    """Set the MD4 start state of RaSTA's safety code, as the interlocking has it.

    It is asked for, or read from a pipe: A, B, C and D, each as eight hex digits.
    """
    if context.args:  # Click's own refusal would repeat them.
        common.refuse("the start state is never an argument, which others could see: use --file")
    if file and standard:
        common.refuse("give --file or --standard, but not both")
    with _opened(state, False) as held:
        from trackproof.ports.key_file import fingerprint
        from trackproof.service import start_state
        from trackproof.service.keys import read_small

        if not held.version.outside.paths:
            common.refuse(f"{held.version.title} has no SCI-TDS connection")
        held.secrets.pop(start_state.NUMBER, None)
        said = "the standard one"
        if not standard:
            text = read_small(file).decode(errors="replace") if file else _typed()
            secret = start_state.parse_start_state(text, str(file or "what was given"))
            held.secrets[start_state.NUMBER], said = secret, f"set, as {fingerprint(secret)}"
        _save(held)
        say(f"The start state is now {said}. It is used from the next start of both channels.")
        if len(set(held.version.computers)) > 1:
            say("Do the same on the other computer.")


@contextlib.contextmanager
def _opened(state: Path | None, shadow: bool) -> Iterator[LinkKeys]:
    with working_on(state, shadow) as folder:
        from trackproof.service import versions
        from trackproof.service.link_keys import LinkKeys

        yield LinkKeys(folder, versions.installed(folder))


def _save(held: LinkKeys) -> None:
    held.folder.become_owner()
    held.save()


def _hand_out(held: LinkKeys, neighbour: str, file: Path, saving: bool) -> None:
    """The file comes first, so that a full memory stick changes nothing."""
    from trackproof.service.folder import write_synced

    data = held.carried(neighbour).encode()
    if os.path.lexists(file):
        common.refuse(f"{file}: already exists; give another name")
    common.check_output(file, [])
    try:
        write_synced(file, data, 0o600)
        give_to_sudoer(file)
        if saving:
            _save(held)
    except BaseException as error:
        if not isinstance(error, FileExistsError):
            with contextlib.suppress(OSError):
                file.unlink()
        raise
    others = " and on this unit's other computer" * (len(set(held.version.computers)) > 1)
    say(
        _standing(held, neighbour),
        f"wrote {file}. It is a secret: carry it by hand, or by scp, and then delete it.",
        f"On each computer of {neighbour}{others}:",
        f"  trackproof key take FILE{' --shadow' * held.folder.shadow}",
    )
    _then_retire(held, neighbour)


def _standing(held: LinkKeys, neighbour: str) -> str:
    from trackproof.ports.key_file import fingerprint

    key, following = held.pair(neighbour)
    then = f", and its next key is {fingerprint(following)}" if following else ""
    return f"The link to {neighbour} has key {fingerprint(key)}{then}."


def _then_retire(held: LinkKeys, neighbour: str) -> None:
    if held.pair(neighbour)[1]:
        say("The link moves to it once both ends have it, with no restart. Then drop the old key:")
        say(f"  {held.command('retire', neighbour)}")


def _typed() -> str:
    try:
        if not (sys.stdin and sys.stdin.isatty()):
            return sys.stdin.read(_TYPED_MAX) if sys.stdin else ""
        text = getpass.getpass("A, B, C and D, in hex: ")
        if getpass.getpass("The same again: ").lower().split() != text.lower().split():
            common.refuse("the two differ, so nothing was changed")
    except (EOFError, UnicodeError):
        common.refuse("nothing could be read, so nothing was changed")
    return text
