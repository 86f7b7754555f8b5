"""What the headings of a sheet of shunt tests stand for."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from trackproof.supervisor.cards.cells import OHMS, VOLTS, plain

# For each thing, its headings without spaces or units. Of those that a sheet has, the first wins.
_HEADINGS = {
    "section": "section sectionname sectionid trackcircuit trackcircuitid trackcircuitname circuit"
    " circuitid circuitname tracksection tc track",
    "date": "date testdate dateoftest datetested testedon datetime day timestamp when datum time",
    "place": "place testplace position positionm atm location testpoint testlocation shuntposition"
    " shuntlocation point where at end distance metres meters chainage",
    "ohms": "dropshunt dropshuntvalue dropshuntresistance drop shunt shuntresistance shuntvalue"
    " resistance reading value test trial attempt testshunt",
    "dropped": "dropped relaydropped relaydrops drops result testresult passfail"
    " passed pass outcome detected ok",
    "level": "level receiver receiverlevel receivervoltage relay relayvoltage voltage rx",
    "by": "by testedby tester technician who initials signed operator name",
    "note": "note notes remark remarks comment comments",
}
_COUNTING = ("test", "trial", "attempt")  # Alone, each is the number of a test, and not its ohms.
_ORDINALS = {"1st": "1", "2nd": "2", "3rd": "3", "first": "1", "second": "2", "third": "3"}


class Column(NamedTuple):
    at: int
    unit: str
    name: str


def columns(cells: Sequence[str]) -> dict[str, list[Column]]:
    """Only "ohms" may have more than one, where a row holds all the shunts at a place."""
    found: dict[str, dict[int, list[Column]]] = {}
    for at, cell in enumerate(cells[:200]):
        name, numbered, unit = _parts(cell)
        name = name or ("shunt" if unit in OHMS else "level") * bool(unit)
        for thing, names in _HEADINGS.items():
            units = {"ohms": OHMS, "level": VOLTS}.get(thing, {"": 1})
            counting = name in _COUNTING and not (numbered or unit)
            if name in names.split() and unit in units and not counting:
                rank = names.split().index(name)
                found.setdefault(thing, {}).setdefault(rank, []).append(Column(at, unit, name))
    return {
        thing: ranked[min(ranked)][: None if thing == "ohms" else 1]
        for thing, ranked in found.items()
    }


def _parts(heading: str) -> tuple[str, bool, str]:
    """Its name, whether it has a number, and its unit."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading[:80])
    # Metres, or how a date or an answer is written.
    text = re.sub(r"[(\[][dmy./ -]+[)\]]|\b(?:y/n|yes/no|p/f)\b", "", plain(spaced))
    words = [_ORDINALS.get(word, word) for word in re.findall(r"[^\W_]+", text)]
    words = [part for word in words for part in re.findall(r"\d+|\D+", word)]
    unit = next((word for word in reversed(words) if word in OHMS or word in VOLTS), "")
    kept = [word for word in words if word not in (unit, "in", "m") and not word.isdigit()]
    return "".join(kept), any(word.isdigit() for word in words), unit
