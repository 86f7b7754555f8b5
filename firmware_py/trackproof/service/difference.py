"""What a change of version means."""

from __future__ import annotations

import json
import shlex
from pathlib import Path

from trackproof.service.outside_facts import outside_consequences
from trackproof.service.versions import PORTS, Version

BOUNDS = "bounds"
ORDER = "order of sections"
TOLD = "head.json"
SETTINGS = "settings"
IN_PROFILE = "profile's"
_PROFILE = "profile"


def section_title(name: str) -> str:
    return f"section {name}"


def differences(old: Version, new: Version) -> list[str]:
    lines = []
    for thing, said in new.facts.items():
        if thing not in old.facts:
            told = [k for k in said if not k.startswith((IN_PROFILE, TOLD)) and said[k] != "none"]
            lines += [f"+ {thing}", *(f"    {key}: {said[key]}" for key in told)]
        elif changes := _changes(old.facts[thing], said):
            lines += [f"~ {thing}", *(f"    {change}" for change in changes)]
    bound = {link.name: link.binding for link in old.outside.links}
    for link in new.outside.links:
        if bound.get(link.name, link.binding) != link.binding and f"~ {link.name}" not in lines:
            lines += [f"~ {link.name}", "    what both ends must agree on"]
    lines += [f"- {thing}" for thing in old.facts if thing not in new.facts]
    if not lines and not old.runs_like(new):
        lines.append(f"~ only in what is derived: {', '.join(_derived(old, new))}")
    return lines


def _changes(old: dict[str, str], new: dict[str, str]) -> list[str]:
    keys = [key for key in {**new, **old} if old.get(key) != new.get(key)]
    if _PROFILE in keys:  # Another board, whose particulars are all its own.
        keys = [key for key in keys if not key.startswith(IN_PROFILE)]
    if ORDER in keys and set(old.get(ORDER, "").split(", ")) != set(new[ORDER].split(", ")):
        keys.remove(ORDER)
    return [f"{key}: {old.get(key, 'none')} -> {new.get(key, 'none')}" for key in keys]


def _derived(old: Version, new: Version) -> list[str]:
    before, after = (json.loads(each.sealed.partition(b"\n")[2]) for each in (old, new))
    names = [f"table {name}" for name in {**before, **after} if before.get(name) != after.get(name)]
    return names or [PORTS]


def rebounded(old: Version, new: Version) -> set[str]:
    """The sections of both whose bounds are not the same."""

    def bounds(version: Version, name: str) -> str | None:
        return version.facts.get(section_title(name), {}).get(BOUNDS)

    both = set(old.image.section_names()) & set(new.image.section_names())
    return {name for name in both if bounds(old, name) != bounds(new, name)}


def consequences(old: Version | None, new: Version, standing: dict[str, list[str]]) -> list[str]:
    """`standing` is what the stores hold against each section."""
    names = new.image.section_names()
    lines = []
    for name, words in standing.items():
        state = " and ".join(words)
        if name in names:
            lines.append(f"{name} stays {state}.")
        else:
            lines.append(
                f"WARNING: {name} is {state}, and that will be forgotten, since the new version has"
                " no section of that name. Protect its track before you reset what replaces it."
            )
    if old is None:
        return lines
    before = old.image.section_names()
    if added := [name for name in names if name not in before]:
        lines.append(f"New, and so disturbed until a reset: {', '.join(added)}.")
    if gone := [name for name in before if name not in names]:
        lines.append(
            f"Removed: {', '.join(gone)}. If that is for good, `trackproof-hil decommission` makes"
            " its record, from the files of the version that is installed now."
        )
    if heads := _changed(old, new, "head", "identity"):
        lines.append(
            f"WARNING: the decoders of {', '.join(heads)} need new identities, and their sections"
            " fail until they have them. To keep the old ones, set `identity` in the wiring file."
        )
    if heads := _changed(old, new, "head", TOLD):
        lines.append(
            f"WARNING: the decoders of {', '.join(heads)} need new settings. Give them with"
            " `trackproof head` before the unit is started."
        )
    if meters := _changed(old, new, "meter", ("identity", SETTINGS)):
        lines.append(
            f"WARNING: the meters of {', '.join(meters)} need new settings or identities, and their"
            " sections fail until they have them."
        )
    lines += outside_consequences(old, new)
    if new.computers[0] != new.computers[1] and old.digest != new.digest:
        lines.append("Do the same on the other computer: channels need the same image to agree.")
    return lines


def tests_due(old: Version | None, new: Version, site: Path, wiring: Path) -> list[str]:
    if old and old.runs_like(new) and old.facts == new.facts:
        return []
    command = shlex.join(["trackproof-hil", "commission", str(site), "--wiring", str(wiring)])
    if old is None:
        return [f"Before trains rely on it, test it: {command} --on-site --user NAME"]
    return [
        "Before trains rely on it, repeat the tests that the change undoes. To list them:",
        f"  {command} --since RECORD --list",
    ]


def _changed(old: Version, new: Version, what: str, lead: str | tuple[str, ...]) -> list[str]:
    return [
        thing.removeprefix(f"{what} ")
        for thing, said in new.facts.items()
        if thing.startswith(f"{what} ") and thing in old.facts
        if any(said[key] != old.facts[thing].get(key) for key in said if key.startswith(lead))
    ]
