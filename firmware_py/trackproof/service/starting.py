"""All that `trackproof run` does before the channels start."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING

from trackproof.service import ServiceError, changing, locks, running, stores, versions
from trackproof.service.folder import LETTERS, StateFolder
from trackproof.service.screen import Screen
from trackproof.service.versions import Version

if TYPE_CHECKING:
    from trackproof.service.candidate import Candidate


def start(
    folder: StateFolder, candidate: Candidate | None, channels: list[int], relay_lag_s: float
) -> bool:
    """Returns when a signal has stopped the channels, with whether they stopped in good order."""
    if changing.is_new(folder):  # Refuse now, so that a mistake leaves no folder behind.
        first = candidate.version if candidate else versions.installed(folder)
        changing.check_one_channel(first, channels)
    folder.make()
    with (
        contextlib.closing(Screen()) as screen,
        locks.hold(folder, channels, "stop it before you start another") as held,
    ):
        with locks.take_turn(folder):
            version = _settle(folder, candidate, screen)
            changing.check_startable(folder, version, channels)
            _distrust_absent_channel(folder, version, channels)
        which = " and ".join(LETTERS[channel] for channel in channels)
        screen.say(
            f"{version.title}: version {version.number}, image {version.digest[:12]},"
            f" channel{'s' * (len(channels) - 1)} {which}"
        )
        if folder.shadow:
            screen.say("this is a shadow trial, which drives nothing")
            if version.outside.links:
                screen.say("its links reach only its neighbours' own shadow trials")
        return running.run(folder, version, held, screen, relay_lag_s)


def _settle(folder: StateFolder, candidate: Candidate | None, screen: Screen) -> Version:
    if candidate and changing.is_new(folder):
        if candidate.breaches and not folder.shadow:
            advice = f"To run it all the same, first: {candidate.install_command(folder)}"
            lines = [f"{candidate.site} breaks a rule, so nothing was started."]
            raise ServiceError("\n".join([*lines, *(f"  {b}" for b in candidate.breaches), advice]))
        version = changing.install(folder, candidate.version)
        screen.say(f"first run: installed in {folder.path}")
        if version.computers[0] != version.computers[1] and not folder.shadow:
            screen.say(f"both computers need the same keys: copy {folder.keys} to the other")
        return version
    version = versions.installed(folder)
    if candidate and (remark := candidate.confirm_installed(folder, version)):
        screen.warn(remark)
    return version


def _distrust_absent_channel(folder: StateFolder, version: Version, channels: list[int]) -> None:
    """The other channel keeps its store on its own computer, so the copy here falls behind."""
    other = 1 - channels[0]
    if version.computers[0] != version.computers[1] and locks.holder(folder, other) is None:
        with contextlib.suppress(OSError):
            stores.distrust(folder, other)
