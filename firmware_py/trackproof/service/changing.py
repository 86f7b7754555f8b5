"""Installing and rolling back. The caller holds the locks.

Each step before the switch leaves the old version whole, and no step comes after it.
"""

from __future__ import annotations

from trackproof.service import ServiceError, keys, stores, versions
from trackproof.service.difference import rebounded
from trackproof.service.folder import StateFolder
from trackproof.service.versions import Version


def is_new(folder: StateFolder) -> bool:
    return not folder.installed() and not versions.numbers(folder)


def installed_if_sound(folder: StateFolder) -> Version | None:
    """A damaged version must not stand in the way of its own repair."""
    try:
        return versions.installed(folder)
    except ServiceError:
        return None


def install(folder: StateFolder, version: Version, given_keys: bytes | None = None) -> Version:
    if given_keys:
        keys.put_keys(folder.keys, keys.merged(folder.keys, given_keys))
    elif not keys.make_keys(folder.keys):
        keys.checked_keys(folder.keys)
    if is_new(folder):
        stores.make_blank(folder, version)
    version = versions.keep(folder, version)
    switch(folder, version)
    return version


def switch(folder: StateFolder, version: Version) -> None:
    if old := installed_if_sound(folder):
        stores.disturb_followed_trains(folder, rebounded(old, version))
    versions.switch(folder, version.number)


def rollback_target(folder: StateFolder, number: int | None) -> Version:
    kept = versions.numbers(folder)
    if not kept:
        versions.installed(folder)  # Which refuses, and says how to begin.
    if number is None:
        now = installed_if_sound(folder)
        earlier = [each for each in kept if each < versions.installed_number(folder)]
        number = now.replaces if now else max(earlier, default=0)
        if not number:
            raise ServiceError(
                f"{folder.path}: there is no earlier version; `{folder.command('status')}` lists"
                " those that --to can name"
            )
    if number not in kept:
        raise ServiceError(
            f"{folder.path}: there is no version {number}; it has {', '.join(map(str, kept))}"
        )
    return versions.load(folder, number)


def check_startable(folder: StateFolder, version: Version, channels: list[int]) -> None:
    if version.shadow != folder.shadow:
        what = "a shadow, which needs --shadow" if version.shadow else "a real unit, not a shadow"
        raise ServiceError(f"{folder.path}: what is installed here is {what}")
    check_keys(folder)
    versions.link_files(folder)
    check_one_channel(version, channels)
    if problems := link_problems(folder, version):
        raise ServiceError("\n".join(problems))


def link_problems(folder: StateFolder, version: Version) -> list[str]:
    """Each with its remedy. The keys are otherwise sound."""
    if not (version.outside.links or version.outside.paths):
        return []
    from trackproof.service.link_keys import LinkKeys

    return LinkKeys(folder, version).problems()


def check_keys(folder: StateFolder) -> None:
    if not folder.keys.exists():
        raise ServiceError(
            f"{folder.keys}: is missing. Put it back from a backup or from the other computer;"
            " or install again for fresh keys, which heads on a network must then be given."
        )
    keys.checked_keys(folder.keys)


def check_one_channel(version: Version, channels: list[int]) -> None:
    first, second = version.computers
    if first != second and len(channels) > 1:
        raise ServiceError(
            f"the wiring puts channel A on {first} and channel B on {second};"
            " say which this is with --channel A or --channel B"
        )
