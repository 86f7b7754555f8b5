"""The keys of a unit's links: making one, taking one in, and each step of a change.

A link has its key and, during a change, a next key too. No step here parts two ends that were
joined, unless it is forced. Nothing is written until `save`.
"""

from __future__ import annotations

import re
import shlex

from trackproof.ports.key_file import encode_keys, fingerprint
from trackproof.ports.key_watch import heard_with
from trackproof.service import ServiceError, keys, locks, start_state
from trackproof.service.carried_key import CarriedKey
from trackproof.service.folder import LETTERS, StateFolder
from trackproof.service.versions import Version
from trackproof_profiles.files.document import unknown


class LinkKeys:
    def __init__(self, folder: StateFolder, version: Version) -> None:
        self.folder = folder
        self.version = version
        self.numbers = {link.neighbour: link.key_number for link in version.outside.links}
        self.secrets = keys.checked_secrets(folder.keys)
        self._as_read = dict(self.secrets)

    def pair(self, neighbour: str) -> tuple[bytes, bytes]:
        """The link's key and its next key, each empty if there is none."""
        number = self._number(neighbour)
        return self.secrets.get(number, b""), self.secrets.get(number + 1, b"")

    def make(self, neighbour: str) -> None:
        if key := self.pair(neighbour)[0]:
            raise ServiceError(
                f"the link to {neighbour} already has key {fingerprint(key)}.\n"
                f"To write it to a file again:  {self.command('copy', neighbour)}\n"
                f"To change it:                 {self.command('change', neighbour)}"
            )
        self._set(neighbour, keys.fresh_secret())

    def change(self, neighbour: str) -> None:
        key, following = self._held(neighbour)
        if following:
            raise self._under_way(neighbour)
        self._set(neighbour, key, keys.fresh_secret())

    def carried(self, neighbour: str) -> CarriedKey:
        """The newest of the link's keys."""
        (key, following), version = self._held(neighbour), self.version
        units, replaces = (version.unit, neighbour), fingerprint(key) if following else ""
        return CarriedKey(version.site, units, self.folder.shadow, following or key, replaces)

    def other_end(self, carried: CarriedKey) -> str:
        """Refuses a key that isn't for a link of this unit."""
        version, (first, second) = self.version, carried.units
        if carried.shadow != self.folder.shadow:
            whose = "a shadow trial, which needs --shadow" if carried.shadow else "a real link"
            raise ServiceError(f"it is the key of {whose}; a shadow never shares a real link's")
        if carried.site != version.site:
            raise ServiceError(f"it is for the site {carried.site}, and this is {version.site}")
        neighbour = second if first == version.unit else first
        if version.unit not in carried.units or neighbour not in self.numbers:
            raise ServiceError(
                f"it is for the link between {first} and {second}, which {version.title} lacks"
            )
        return neighbour

    def take(self, neighbour: str, carried: CarriedKey, force: bool) -> bool:
        """Returns whether the key was new here."""
        key, following = self.pair(neighbour)
        if key and carried.secret in (key, following):
            return False
        if not key or force:
            self._set(neighbour, carried.secret)
        elif following and carried.replaces == fingerprint(following):
            self.retire(neighbour, False)  # The last change was finished only at the other end.
            self._set(neighbour, following, carried.secret)
        elif carried.replaces != fingerprint(key):
            raise ServiceError(
                f"the link to {neighbour} has key {fingerprint(key)} here, and"
                f" {fingerprint(carried.secret)} was not made to follow it. The file may be an old"
                " one: compare `trackproof key list` at both ends. If it is right, add --force,"
                " which drops the key that is here."
            )
        elif following:
            raise self._under_way(neighbour)
        else:
            self._set(neighbour, key, carried.secret)
        return True

    def retire(self, neighbour: str, force: bool) -> None:
        following = self._changing(neighbour)[1]
        if (waiting := self.unheard(neighbour)) and not force:
            raise ServiceError(
                f"{channels(waiting)} yet to hear {neighbour} use {fingerprint(following)}, so the"
                " link would fail without the old key. Take the new one in on each of"
                f" {neighbour}'s computers, and try again while both units run. If the old key must"
                " go at any cost, add --force."
            )
        self._set(neighbour, following)

    def cancel(self, neighbour: str, force: bool) -> None:
        key, following = self._changing(neighbour)
        if self._heard(neighbour) and not force:
            raise ServiceError(
                f"{neighbour} already uses {fingerprint(following)}, and may have retired the old"
                f" key. Finish with `{self.command('retire', neighbour)}`, and change it again."
                " To drop the new key all the same, add --force."
            )
        self._set(neighbour, key)

    def unheard(self, neighbour: str) -> list[int]:
        """This computer's channels that have not heard the neighbour use the next key."""
        heard, (first, second) = self._heard(neighbour), self.version.computers
        here = [0, 1]
        if first != second:
            running = [each for each in here if locks.holder(self.folder, each) is not None]
            here = running or heard or here
        return [channel for channel in here if channel not in heard]

    def save(self) -> None:
        """Running channels notice by themselves."""
        with locks.take_turn(self.folder):
            if keys.checked_secrets(self.folder.keys) != self._as_read:
                raise ServiceError(f"{self.folder.keys}: has changed meanwhile; try again")
            keys.put_keys(self.folder.keys, encode_keys(self.secrets))

    def problems(self) -> list[str]:
        """What keeps the unit from starting, and what to do about it."""
        lines = []
        for neighbour in (name for name in self.numbers if not self.pair(name)[0]):
            take = self.folder.command("key", "take", self.file_name(neighbour))
            lines += [
                f"{self.folder.keys}: has no key for the link to {neighbour}.",
                f"  If neither end has one, make it:  {self.command('make', neighbour)}",
                f"  Or take in the one that was made: {take}",
            ]
        state = self.secrets.get(start_state.NUMBER)
        if self.version.outside.paths and state and len(state) != start_state.SIZE:
            how = self.folder.command("key", "rasta")
            lines += [f"{self.folder.keys}: its RaSTA start state is damaged; set it with `{how}`"]
        real = keys.held(StateFolder(self.folder.root).keys) if self.folder.shadow else {}
        for neighbour in self.numbers:
            if any(secret in real.values() for secret in self.pair(neighbour)):
                lines += [
                    f"{self.folder.keys}: has the key of the real link to {neighbour}, which a"
                    " shadow must never use. Delete that file, and install the shadow again."
                ]
        return lines

    def command(self, verb: str, neighbour: str) -> str:
        words = [neighbour, *[self.file_name(neighbour)] * (verb in ("make", "change", "copy"))]
        if neighbour.startswith("-"):
            return f"{self.folder.command('key', verb)} -- {shlex.join(words)}"
        return self.folder.command("key", verb, *words)

    def file_name(self, neighbour: str) -> str:
        names = sorted((self.version.unit, neighbour))
        return "-".join(re.sub(r"\W+", "_", name)[:40] for name in names) + ".key"

    def _number(self, neighbour: str) -> int:
        if not self.numbers:
            raise ServiceError(f"{self.version.title} has no links to other units")
        if neighbour not in self.numbers:
            raise ServiceError(unknown("neighbour", neighbour, self.numbers))
        return self.numbers[neighbour]

    def _held(self, neighbour: str) -> tuple[bytes, bytes]:
        if not self.pair(neighbour)[0]:
            how = self.command("make", neighbour)
            raise ServiceError(f"the link to {neighbour} has no key here; make one with `{how}`")
        return self.pair(neighbour)

    def _changing(self, neighbour: str) -> tuple[bytes, bytes]:
        if not self._held(neighbour)[1]:
            how = self.command("change", neighbour)
            raise ServiceError(f"the link to {neighbour} has only one key; `{how}` begins a change")
        return self.pair(neighbour)

    def _heard(self, neighbour: str) -> list[int]:
        mark = fingerprint(self.pair(neighbour)[1])
        return [at for at, name in enumerate(LETTERS) if mark in heard_with(self.folder.path, name)]

    def _set(self, neighbour: str, key: bytes, following: bytes = b"") -> None:
        number = self._number(neighbour)
        self.secrets.pop(number + 1, None)
        self.secrets |= {number: key} | ({number + 1: following} if following else {})

    def _under_way(self, neighbour: str) -> ServiceError:
        return ServiceError(
            f"the link to {neighbour} is already changing to key"
            f" {fingerprint(self.pair(neighbour)[1])}.\n"
            f"To finish that:               {self.command('retire', neighbour)}\n"
            f"To give it up:                {self.command('cancel', neighbour)}\n"
            f"To write it to a file again:  {self.command('copy', neighbour)}"
        )


def channels(numbers: list[int]) -> str:
    return "both channels have" if len(numbers) > 1 else f"channel {LETTERS[numbers[0]]} has"
