"""The supervisor's accounts. These commands work at the unit, whether or not it is running."""

from __future__ import annotations

import contextlib
import getpass
import importlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from trackproof.cli import common
from trackproof.cli.state_folder import say, working_on
from trackproof.cli.unit import ShadowOption, StateOption

if TYPE_CHECKING:
    from trackproof.service.folder import StateFolder
    from trackproof.supervisor.accounts.records import Account, Credentials, Role
    from trackproof.supervisor.accounts.store import Accounts

app = typer.Typer(
    help="Manage who may use the panel and the API. On an installed unit, use sudo.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

NameArgument = Annotated[str, typer.Argument(metavar="NAME", help="The account's name.")]
_ROLES = "viewer, signaller or technician"
_NEEDED_LATER = (
    "encodings.utf_8_sig",
    "trackproof.remote.signing",
    "trackproof.supervisor.accounts.passwords",
)


class _Unit(NamedTuple):
    folder: StateFolder
    accounts: Accounts
    keys: dict[str, bytes] | Exception  # By role, or why they can't be had.


@app.command()
def add(
    name: NameArgument,
    role: Annotated[str, typer.Option("--role", metavar="ROLE", help=f"A {_ROLES}.")],
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """Make an account. The password is asked for twice, or is the first line of a pipe."""
    with _opened(state, shadow) as unit:
        name, chosen = unit.accounts.free_name(name), _role(role)
        account = unit.accounts.add(name, chosen, _enrol(unit, name, chosen), _who())
        say(f"{account.name} is now a {account.role}.")


@app.command("list")
def show(shadow: ShadowOption = False, state: StateOption = None) -> None:
    """Show the accounts. Exits 1 if one can't sign, because the unit's keys have changed."""
    from trackproof.cli.columns import show_rows
    from trackproof.service.screen import printable

    with _opened(state, shadow, changing=False) as unit:
        accounts = sorted(unit.accounts.contents.accounts, key=lambda each: each.name.casefold())
        if not accounts:
            how = unit.folder.command("account", "add", "NAME", "--role", "signaller")
            say(f"There are no accounts. Make one with `{how}`.")
            return
        rows = [(printable(each.name), each.role, _remark(unit, each)) for each in accounts]
        show_rows(common.console(), [("name", "role", "signs in with"), *rows], headed=True)
    if any(_stale(unit, each) for each in accounts):
        raise typer.Exit(1)


@app.command()
def password(
    name: NameArgument,
    role: Annotated[
        str | None, typer.Option("--role", metavar="ROLE", help=f"Also make it a {_ROLES}.")
    ] = None,
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """Set an account's password, without the old one. Its sessions end."""
    with _opened(state, shadow) as unit:
        old = unit.accounts.existing(name)
        if not old.password:
            common.refuse(f"{old.name!r} has a token and no password; `account token` renews it")
        chosen = old.role if role is None else _role(role)
        unit.accounts.set_password(old, chosen, _enrol(unit, old.name, chosen), _who())
        say(f"{old.name}, a {chosen}, has a new password, and is signed out everywhere.")


@app.command()
def remove(name: NameArgument, shadow: ShadowOption = False, state: StateOption = None) -> None:
    """Remove an account or a token. Its sessions end, and what it did stays in the log."""
    with _opened(state, shadow) as unit:
        say(f"{unit.accounts.remove(name, _who()).name} is removed.")


@app.command()
def token(name: NameArgument, shadow: ShadowOption = False, state: StateOption = None) -> None:
    """Print a new read-only token, for Prometheus or a script.

    It is shown only this once, never expires, and replaces any token of that name.
    """
    with _opened(state, shadow) as unit:
        say(unit.accounts.issue_token(name, _who()))


@contextlib.contextmanager
def _opened(state: Path | None, shadow: bool, changing: bool = True) -> Iterator[_Unit]:
    with working_on(state, shadow) as folder:
        from trackproof.service import ServiceError, versions
        from trackproof.supervisor.accounts.store import Accounts
        from trackproof.supervisor.home import Home

        if not folder.installed():
            versions.installed(folder)  # Refuses, and says what to do.
        home, keys = Home(folder), _keys(folder)
        for module in _NEEDED_LATER:  # The supervisor's user may be unable to read our code.
            importlib.import_module(module)
        home.become_owner()
        if changing:
            home.make()
        unit = _Unit(folder, Accounts(home.accounts), keys)
        if unit.accounts.trouble:
            raise ServiceError(unit.accounts.trouble)
        yield unit
        for each in unit.accounts.contents.accounts:
            if _stale(unit, each):
                how = folder.command("account", "password", each.name)
                cause = f"{each.name} can't sign, since the unit's keys have changed"
                _warn(f"{cause}; mend it with `{how}`")


def _keys(folder: StateFolder) -> dict[str, bytes] | Exception:
    from trackproof import explain
    from trackproof.service import ServiceError
    from trackproof.service.keys import checked_secrets

    try:
        keys = checked_secrets(folder.keys)
    except (OSError, ServiceError) as error:
        return error
    return {role: keys[code] for role, code in explain.ROLES.items()}


def _stale(unit: _Unit, account: Account) -> bool:
    from trackproof.remote.signing import key_check

    key = None if isinstance(unit.keys, Exception) else unit.keys.get(account.role)
    return bool(key and account.password and account.password.key_check != key_check(key))


def _remark(unit: _Unit, account: Account) -> str:
    if not account.password:
        return "a read-only token"
    if account.password.wrapped_key and isinstance(unit.keys, Exception):
        return "a password (not checked against the unit's keys, which can't be read)"
    return "a password, whose key is STALE" if _stale(unit, account) else "a password"


def _role(word: str) -> Role:
    from trackproof.supervisor.accounts.records import ROLES

    roles = {str(role): role for role in ROLES}
    return roles.get(word.lower()) or common.refuse(f"--role must be {_ROLES}")


def _enrol(unit: _Unit, name: str, role: Role) -> Credentials:
    from trackproof.remote.signing import enrol
    from trackproof.supervisor.accounts import records

    key = None
    if role != records.VIEWER:
        if isinstance(unit.keys, Exception):
            raise unit.keys
        key = unit.keys[role]
    return enrol(_new_password(name), role, key, records.ITERATIONS)


def _new_password(name: str) -> str:
    from trackproof.supervisor.accounts.passwords import LENGTH_MAX, check_password

    if not sys.stdin:
        common.refuse("there is no input to take a password from")
    if not sys.stdin.isatty():
        line = sys.stdin.buffer.readline(4 * LENGTH_MAX + 8).decode("utf-8-sig", "surrogateescape")
        chosen = line.removesuffix("\n").removesuffix("\r")
        check_password(chosen, name)
        return chosen
    try:
        chosen = getpass.getpass(f"New password for {name}: ")
        check_password(chosen, name)
        if getpass.getpass("The same again: ") != chosen:
            common.refuse("the two differ, so nothing was changed")
    except (EOFError, UnicodeError):
        common.refuse("no password could be read, so nothing was changed")
    return chosen


def _who() -> str:
    """For the log. No account's name can begin so."""
    names = (os.environ.get(each) for each in ("SUDO_USER", "LOGNAME", "USER"))
    return f"shell {next(filter(None, names), '')[:64]}".strip()


def _warn(text: str) -> None:
    from trackproof.service.screen import printable

    print(printable(f"warning: {text}"), file=sys.stderr)
