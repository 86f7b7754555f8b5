"""Running a unit on this computer, and changing what it runs."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trackproof.cli import common
from trackproof.cli.reaching import CertificateOption, UrlOption, Where
from trackproof.cli.state_folder import (
    STOP_FIRST,
    agreed,
    give_to_sudoer,
    how_to_start,
    say,
    working_on,
)

if TYPE_CHECKING:
    from trackproof.service.folder import StateFolder

RELAY_LAG_S = 2.0
_RELAY_LAG_MAX_S = 60

StateOption = Annotated[
    Path | None,
    typer.Option(
        "--state",
        metavar="DIR",
        help="The unit's state folder. By default $TRACKPROOF_STATE, or /var/lib/trackproof if it"
        " is there, or ~/.local/state/trackproof.",
    ),
]
ShadowOption = Annotated[
    bool, typer.Option("--shadow", help="The shadow trial, and not the real unit.")
]
YesOption = Annotated[bool, typer.Option("--yes", help="Don't ask.")]
_WIRING = typer.Option("--wiring", metavar="FILE", help="The site's wiring file.")


def run(
    site: Annotated[
        Path | None,
        typer.Argument(metavar="[SITE]", help="A site file. With none, what is installed runs."),
    ] = None,
    wiring: Annotated[Path | None, _WIRING] = None,
    channel: Annotated[
        str | None, typer.Option(metavar="A|B", help="Start only this channel.")
    ] = None,
    shadow: Annotated[
        bool,
        typer.Option("--shadow", help="Drive nothing, and compare with the existing track relays."),
    ] = False,
    relay_lag_s: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help="With --shadow: the longest that an existing relay takes to drop or pick up."
            f" By default {RELAY_LAG_S:g}.",
        ),
    ] = None,
    state: StateOption = None,
) -> None:
    """Run a unit on real equipment, until Ctrl-C.

    The first run installs the site. Later ones refuse files that have changed: see `install`.
    """
    if (site is None) != (wiring is None):
        common.refuse("give both SITE and --wiring FILE, or neither to start what is installed")
    if channel is not None and channel.upper() not in ("A", "B"):
        common.refuse("--channel must be A or B")
    if relay_lag_s is not None and not (shadow and 0 <= relay_lag_s <= _RELAY_LAG_MAX_S):
        common.refuse(f"--relay-lag-s goes with --shadow, and is from 0 to {_RELAY_LAG_MAX_S}")
    with working_on(state, shadow) as folder:
        from trackproof.service.starting import start

        candidate = None
        if site and wiring:  # What is installed starts without the compiler, and so sooner.
            from trackproof.service.candidate import compile_files

            candidate = compile_files(site, wiring, shadow)
        folder.become_owner()
        channels = ["AB".index(channel.upper())] if channel else [0, 1]
        lag_s = RELAY_LAG_S if relay_lag_s is None else relay_lag_s
        orderly = start(folder, candidate, channels, lag_s)
    raise typer.Exit(0 if orderly else 1)


def install(
    site: Annotated[Path, typer.Argument(metavar="SITE", help="A site file.")],
    wiring: Annotated[Path, _WIRING],
    keys: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take these keys, such as the other computer's."),
    ] = None,
    yes: YesOption = False,
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """Show how a site's files differ from what is installed, and install them.

    It starts nothing. Exits 0 if they are installed, 1 if you decline, and 2 if it is refused.
    """
    with working_on(state, shadow) as folder:
        from trackproof.service import changing
        from trackproof.service.candidate import compile_files
        from trackproof.service.difference import tests_due
        from trackproof.service.keys import NUMBERS, checked_keys, merged, replaced

        candidate = compile_files(site, wiring, shadow)
        new, given = candidate.version, checked_keys(keys) if keys else None
        folder.become_owner()
        old, held = changing.installed_if_sound(folder), os.path.exists(folder.keys)
        candidate.confirm_unit(folder, old)
        new_keys = bool(given) and not (
            held and merged(folder.keys, given or b"") == folder.keys.read_bytes()
        )
        same = old if old and old.runs_like(new) and old.facts == new.facts else None
        if same and held and not new_keys:
            say(f"Nothing differs from version {same.number}, which is installed in {folder.path}.")
            return
        remarks = [f"WARNING: it breaks a rule: {breach}" for breach in candidate.breaches]
        remarks += [f"WARNING: {why}" for why in candidate.unread_books]
        changed = replaced(folder.keys, given) if given else set(() if held else NUMBERS)
        if changed.difference(NUMBERS):
            remarks.append(
                f"WARNING: {keys} has other keys for a link or for RaSTA, which replace those here."
            )
        if changed.intersection(NUMBERS) and not changing.is_new(folder):
            why = "" if given else f", since {folder.keys} is missing"
            remarks.append(
                f"WARNING: the keys change{why}. Any other computer of this unit needs the same,"
                " and heads on a network will need new ones. Set each account's password again,"
                " and make any relay's key again."
            )
        with agreed(folder, old, new, remarks, "Install it?", yes):
            version = changing.install(folder, new, given)
        say(f"Version {version.number} is installed. Start it with: {how_to_start(folder)}")
        say(*changing.link_problems(folder, version))
        if old:
            say(f"To go back to version {old.number}: {folder.command('rollback')}")
        if not shadow:
            say(*tests_due(old, version, site, wiring))


def rollback(
    to: Annotated[
        int | None,
        typer.Option(metavar="N", help="Which version. By default, the one before this."),
    ] = None,
    yes: YesOption = False,
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """Go back to a version that was installed earlier. Blocks and welds stay as they are now."""
    with working_on(state, shadow) as folder:
        from trackproof.service import changing
        from trackproof.service.candidate import SITE, WIRING
        from trackproof.service.difference import tests_due
        from trackproof.service.status import obstacles
        from trackproof.service.versions import SOURCE

        folder.become_owner()
        old, new = changing.installed_if_sound(folder), changing.rollback_target(folder, to)
        if old and old.number == new.number:
            say(f"Version {new.number} is already installed.")
            return
        with agreed(folder, old, new, [], f"Go back to version {new.number}?", yes):
            changing.switch(folder, new)
        say(f"Version {new.number} is installed. Start it with: {how_to_start(folder)}")
        say(*obstacles(folder))
        source = folder.versions / str(new.number) / SOURCE
        say(f"Its files are in {source}")
        if not shadow:
            say(*tests_due(old, new, source / SITE, source / WIRING))


def status(
    heads: Annotated[
        bool, typer.Option("--heads", help="Also each head's levels, totals and last edges.")
    ] = False,
    json: Annotated[
        Path | None, typer.Option("--json", metavar="FILE", help="Write JSON too; - for only that.")
    ] = None,
    url: UrlOption = None,
    user: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="With --url: an account. Or set $TRACKPROOF_TOKEN."),
    ] = None,
    certificate: CertificateOption = None,
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """Show what is installed and running, each section's state, and the alarms.

    Exits 1 if the unit could not be started, or the one at --url does not answer.
    """
    from trackproof.cli.status import tell

    tell(Where(url, certificate, state, shadow), user, heads, json)


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A new ZIP file.")],
    state: StateOption = None,
) -> None:
    """Save a unit's versions, keys, stores and accounts in one file. It may be running."""
    with working_on(state, False) as folder:
        from trackproof.service.backup import pack
        from trackproof.service.folder import replace_file

        data = pack(folder)
        if os.path.lexists(file):
            common.refuse(f"{file}: already exists; give another name")
        common.check_output(file, [])
        replace_file(file, data, 0o600)
        give_to_sudoer(file)
        say(f"wrote {file}. It holds the unit's keys: keep it safe, and off this computer.")
        for path in _named_by_settings(folder):
            say(f"note: it lacks {path}, which the supervisor's settings name; keep a copy.")


def _named_by_settings(folder: StateFolder) -> list[Path]:
    """Those outside the supervisor's own folder, which is saved."""
    from trackproof.supervisor.home import Home
    from trackproof.supervisor.settings import read_settings
    from trackproof_profiles.files.document import InputError

    home = Home(folder)
    try:
        settings = read_settings(home)
    except InputError:
        return []
    panel, mqtt = settings.panel, settings.mqtt
    names = [panel.certificate, panel.key]
    names += [mqtt.password_file, mqtt.ca_file, mqtt.cert_file, mqtt.key_file]
    paths = dict.fromkeys(folder.path / name for name in names if name)
    return [path for path in paths if path.parent != home.path]


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="What `backup` wrote.")],
    state: StateOption = None,
) -> None:
    """Set up a unit from its backup, on a new computer. Every section starts disturbed."""
    with working_on(state, False) as folder:
        from trackproof.service import locks, stores
        from trackproof.service.backup import Backup

        saved = Backup(file)
        folder.become_owner()
        folder.make()
        with locks.hold(folder, (0, 1), STOP_FIRST), locks.take_turn(folder):
            saved.restore(folder)
        version = saved.version
        say(
            f"{version.title}: version {version.number}, image {version.digest[:12]}, is restored"
            f" in {folder.path}.",
            *(f"{name} is {' and '.join(w)}." for name, w in stores.standing(folder).items()),
            "Blocks and welds from after the backup are lost, so every section starts disturbed.",
            "Block again what should be blocked before any reset.",
            f"Start it with: {how_to_start(folder)}",
        )


COMMANDS: list[Callable[..., None]] = [run, install, rollback, status, backup, restore]
