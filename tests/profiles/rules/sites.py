"""Sites as dictionaries, and a way to cut one into many tracks that changes no distance."""

import json
from bisect import bisect
from itertools import pairwise
from pathlib import Path

from trackproof_profiles.design import read_design
from trackproof_profiles.files.document import Document
from trackproof_profiles.rules.library import given_books
from trackproof_profiles.rules.review import review

_OPPOSITE = {"start": "end", "end": "start", "positive": "negative", "negative": "positive"}


def toml(value):
    if isinstance(value, dict):
        pairs = (
            f"{json.dumps(key)} = {toml(each)}" for key, each in value.items() if each is not None
        )
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


def text_of(site):
    site = {"format": 1, "name": "Test", "line_speed_kmh": 80, **site}
    return "".join(f"{key} = {toml(value)}\n" for key, value in site.items() if value is not None)


def design_of(site):
    return read_design(Document(Path("site.toml"), text_of(site)))


def reviewed(site, *books):
    return review(design_of(site), given_books(books))


def verdict(site, book, rule):
    (found,) = (each for each in reviewed(site, book).verdicts if each.rule.name == rule)
    return found


def at(metres, track="line"):
    return f"{track}@{metres:.6f}"


def facing(metres, toward="end", **keys):
    return {"at": at(metres), "toward": toward, **keys}


def counted(*heads_m, length_m=1000, **tables):
    """A plain line with an axle counter section between each two heads."""
    sections = {
        f"S{n}T": {"type": "axle_counter", "at": at((a + b) / 2)}
        for n, (a, b) in enumerate(pairwise(heads_m), 1)
    }
    heads = {f"H{n}": {"at": at(metres)} for n, metres in enumerate(heads_m, 1)}
    return {
        "tracks": {"line": {"length_m": length_m}},
        "heads": heads,
        "sections": sections,
    } | tables


def circuits(*joints_m, each=(), joint=None, length_m=1000, **tables):
    """The same with track circuits. `each` has more keys for the first few, and `joint` for all."""
    site = counted(*joints_m, length_m=length_m, **tables)
    site["joints"] = {f"J{n[1:]}": keys | (joint or {}) for n, keys in site.pop("heads").items()}
    for number, section in enumerate(site["sections"].values()):
        section |= {"type": "track_circuit"} | (each[number] if number < len(each) else {})
    return site


def turnout(leg_m=60, kind="axle_counter", points=None, section=None, length_m=300, **tables):
    """One section over points, from 30 m before them to 60 m along main and `leg_m` along spur."""
    limits = {"A": at(length_m - 30, "west"), "B": at(60, "main"), "C": at(leg_m, "spur")}
    ends = {"toe": "west.end", "normal": "main.start", "reverse": "spur.start"}
    return {
        "tracks": {name: {"length_m": length_m} for name in ("west", "main", "spur")},
        "points": {"7": ends | (points or {})},
        "heads" if kind == "axle_counter" else "joints": {n: {"at": p} for n, p in limits.items()},
        "sections": {"7T": {"type": kind, "at": at(length_m - 10, "west")} | (section or {})},
    } | tables


def _places(value):
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _places(each)
    elif isinstance(value, str) and "@" in value:
        track, _, metres = value.rpartition("@")
        yield track, float(metres)


def chopped(site):
    """With a join between every two things on a track, and every other piece laid backwards."""
    cuts, tracks, joins = {}, {}, dict(site.get("joins", {}))
    for name, track in site["tracks"].items():
        marks = sorted({0, track["length_m"], *(m for on, m in _places(site) if on == name)})
        cuts[name] = [
            0,
            *(round((a + b) / 2, 4) for a, b in pairwise(marks) if b - a > 0.01),
            marks[-1],
        ]
        for n, (a, b) in enumerate(pairwise(cuts[name])):
            tracks[f"{name} {n}"] = track | {"length_m": round(b - a, 6)}

    def end(track, piece, side):
        return f"{track} {piece}.{_OPPOSITE[side] if piece % 2 else side}"

    def piece_of(text):
        ((track, metres),) = _places(text)
        return track, metres, min(bisect(cuts[track], metres), len(cuts[track]) - 1) - 1

    def moved(value):
        if isinstance(value, list):
            return list(map(moved, value))
        if isinstance(value, dict):
            turned = (
                isinstance(value.get("at"), str)
                and "@" in value["at"]
                and piece_of(value["at"])[2] % 2
            )
            flips = {
                k: _OPPOSITE[value[k]] for k in ("toward", "polarity") if turned and value.get(k)
            }
            return {key: moved(each) for key, each in value.items()} | flips
        if isinstance(value, str) and "@" in value:
            track, metres, n = piece_of(value)
            return at(abs(metres - cuts[track][n + n % 2]), f"{track} {n}")
        if isinstance(value, str) and value.endswith((".start", ".end")):
            track, _, side = value.rpartition(".")
            return end(track, 0 if side == "start" else len(cuts[track]) - 2, side)
        return value

    joins = moved(joins)
    for track, marks in cuts.items():
        for n in range(len(marks) - 2):
            joins[f"{track} join {n}"] = {
                "a": end(track, n, "end"),
                "b": end(track, n + 1, "start"),
            }
    return moved(site) | {"tracks": tracks, "joins": joins}


def statuses(site, book, rule):
    return {verdict(each, book, rule).status for each in (site, chopped(site))}
