"""The signaller's commands. Each goes through the supervisor, and is signed here."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated

import typer

from trackproof.cli import common
from trackproof.cli.reaching import CertificateOption, UrlOption, Where
from trackproof.cli.unit import ShadowOption, StateOption, YesOption

RESETS = ("acknowledged", "preparatory", "conditional", "unconditional")  # The safest first.

Sections = Annotated[list[str], typer.Argument(metavar="SECTION", help="One or more.")]
WhyOption = Annotated[str, typer.Option(metavar="TEXT", help="Your reason, for the log.")]
UserOption = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="Your account. Its password is asked for, or read from standard input or"
        " $TRACKPROOF_PASSWORD.",
    ),
]


def reset(
    why: WhyOption,
    user: UserOption,
    sections: Annotated[
        list[str] | None, typer.Argument(metavar="SECTION", help="One or more.")
    ] = None,
    disturbed: Annotated[
        bool,
        typer.Option(
            "--disturbed",
            help="All that are disturbed. If a vehicle is stabled in one, name the others.",
        ),
    ] = False,
    kind: Annotated[
        str | None,
        typer.Option(
            "--kind",
            metavar="KIND",
            help=f"{', '.join(RESETS)}. By default the first of these that a section can take."
            " On a block section it may also be lift.",
        ),
    ] = None,
    second_user: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The other role's account, for an unconditional reset."),
    ] = None,
    yes: YesOption = False,
    url: UrlOption = None,
    certificate: CertificateOption = None,
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """Reset sections, and show what is left to sweep.

    It asks before a reset that clears at once. Exits 0 if all is done, 1 if any of it is not, 2 if
    nothing could be sent, and 3 if it awaits a second person or the other end of a block section.
    """
    from trackproof.cli.giving import Wish, give
    from trackproof_profiles.files.document import unknown

    if bool(sections) == disturbed:
        common.refuse("name the sections, or else give --disturbed for all that are disturbed")
    if kind is not None and kind.lower() not in (*RESETS, "lift"):
        common.refuse(f"--kind: {unknown('kind of reset', kind, RESETS)}")
    kinds = RESETS if kind is None else (kind.lower(),)
    if second_user is not None and not {"unconditional", "lift"} & set(kinds):
        common.refuse("--second-user goes with an unconditional reset")
    wish = Wish(kinds, sections or [], why, user, second_user, yes)
    give(wish, Where(url, certificate, state, shadow))


def acknowledge(
    sections: Sections,
    why: WhyOption,
    user: UserOption,
    yes: YesOption = False,
    url: UrlOption = None,
    certificate: CertificateOption = None,
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """Say that swept sections have been seen to be empty, so that they clear."""
    from trackproof.cli.giving import Wish, give

    wish = Wish(("acknowledge",), sections, why, user, yes=yes)
    give(wish, Where(url, certificate, state, shadow))


def cancel(
    sections: Sections,
    why: WhyOption,
    user: UserOption,
    url: UrlOption = None,
    certificate: CertificateOption = None,
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """End a sweep that a reset began. The sections are then disturbed."""
    from trackproof.cli.giving import Wish, give

    give(Wish(("cancel",), sections, why, user), Where(url, certificate, state, shadow))


def block(
    sections: Sections,
    why: WhyOption,
    user: UserOption,
    url: UrlOption = None,
    certificate: CertificateOption = None,
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """Book sections out of use. They stay blocked through a loss of power."""
    from trackproof.cli.giving import Wish, give

    give(Wish(("block",), sections, why, user), Where(url, certificate, state, shadow))


def unblock(
    sections: Sections,
    why: WhyOption,
    user: UserOption,
    url: UrlOption = None,
    certificate: CertificateOption = None,
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """Book sections back into use. An axle counter section then needs a sweep."""
    from trackproof.cli.giving import Wish, give

    give(Wish(("unblock",), sections, why, user), Where(url, certificate, state, shadow))


COMMANDS: list[Callable[..., None]] = [reset, acknowledge, cancel, block, unblock]
