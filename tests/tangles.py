"""Random track with every kind of node, and a plain model of axles on it. Lengths are in mm."""

import json
from dataclasses import replace
from pathlib import Path
from random import Random

from trackproof_profiles.design import read_design
from trackproof_profiles.files.document import Document, InputError
from trackproof_profiles.site.extents import derive_extents
from trackproof_profiles.site.reader import read_site

ACROSS = "a1-b1 a2-b2"
# Each table's keys, and the paths between them in each position.
NODES = {
    "points": ("toe normal reverse", {"normal": "toe-normal", "reverse": "toe-reverse"}),
    "joins": ("a b", {"normal": "a-b"}),
    "diamonds": ("a1 b1 a2 b2", {"normal": ACROSS}),
    "single_slips": ("a1 b1 a2 b2", {"normal": ACROSS, "reverse": "a1-b2"}),
    "double_slips": ("a1 b1 a2 b2", {"normal": ACROSS, "reverse": "a1-b2 a2-b1"}),
    "junctions": ("t l m r", {"mid": "t-m", "to the left": "t-l", "höger": "t-r l-m"}),
}


class Derailed(Exception):  # noqa: N818
    pass


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml(key)} = {toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


def document(data):
    text = "".join(f"{key} = {toml(value)}\n" for key, value in data.items())
    return Document(Path("site.toml"), text)


class Tangle:
    """Any end may meet any other, so there are rings, balloons and tracks that meet themselves."""

    def __init__(self, seed, lengths_mm, tracks=9, marked=0.7):
        self._marked = marked
        self.random = random = Random(seed)
        self.lengths = {f"t.{n}@ö": random.choice(lengths_mm) for n in range(tracks)}
        self.data = {"format": 1, "name": "Tangle", "line_speed_kmh": 100}
        self.data["tracks"] = {name: {"length_m": mm / 1000} for name, mm in self.lengths.items()}
        self.ways, self.node_at, self.lying = {}, {}, {}
        ends = [f"{track}.{side}" for track in self.lengths for side in ("start", "end")]
        random.shuffle(ends)
        spare = random.choice([0, 0, 2, 4])
        while fitting := [t for t in NODES if len(NODES[t][0].split()) <= len(ends) - spare]:
            table = random.choice([*fitting, "joins", "joins"])
            self._add_node(table, {key: ends.pop() for key in NODES[table][0].split()})
        self.data["buffers"] = ends[::2]
        self.marks = {table: self._marks(table) for table in ("heads", "joints")}
        for head in self.data["heads"].values():
            head["reversed"] = random.random() < 0.3
        self._add_sections()

    def _add_node(self, table, ends):
        name = f"N {len(self.ways)}"
        positions = {
            position: [[ends[key] for key in path.split("-")] for path in paths.split()]
            for position, paths in NODES[table][1].items()
        }
        entry = {"positions": positions} if table == "junctions" else ends
        self.data.setdefault(table, {})[name] = entry
        self.ways[name] = {
            position: {a: b for path in paths for a, b in (path, path[::-1])}
            for position, paths in positions.items()
        }
        self.node_at |= dict.fromkeys(ends.values(), name)
        self.lying[name] = next(iter(positions))

    def _marks(self, table):
        """Many are exactly at an end, or near one."""
        places = {
            (track, min(mm, max(0, at)))
            for track, mm in self.lengths.items()
            for at in self.random.sample([0, 1000, mm // 20 * 10, mm - 2000, mm], 2)
            if self.random.random() < self._marked
        }
        marks = {f"{table[0]}.{n}": place for n, place in enumerate(sorted(places))}
        self.data[table] = {name: {"at": at(*place)} for name, place in marks.items()}
        return marks

    def _add_sections(self):
        """Of both types, wherever the reader takes one."""
        tried = {
            f"{kind[0]} {track} {mm}": {"type": kind, "at": at(track, mm)}
            for kind in ("axle_counter", "track_circuit")
            for track, length in self.lengths.items()
            for mm in (1, length // 2 + 1, length - 1)
        }
        source = document({**self.data, "sections": tried})
        site, kept = read_site(source), {}
        source.error = lambda where, cause: InputError(source.path, None, cause)  # Much quicker.
        for name, section in site.sections.items():
            try:
                extent = derive_extents(replace(site, sections={name: section}), source)[name]
            except InputError:
                continue
            kept.setdefault((section.type, extent.spans), name)
        self.data["sections"] = {name: tried[name] for name in kept.values()}
        self.site = replace(site, sections={name: site.sections[name] for name in kept.values()})
        self.extents = derive_extents(self.site, source)

    def design(self):
        return read_design(document(self.data))

    def anywhere(self):
        track = self.random.choice(list(self.lengths))
        return track, self.random.randint(0, self.lengths[track]), self.random.choice([1, -1])

    def throw_any(self):
        node = self.random.choice(list(self.ways))
        self.lying[node] = self.random.choice(list(self.ways[node]))
        return node, self.lying[node]

    def legs(self, axle, mm):
        """The runs that take it so far on: each a track, from, to and a way. It is 1 or -1."""
        track, here, way = axle
        while True:
            end = f"{track}.{'end' if way > 0 else 'start'}"
            room = self.lengths[track] - here if way > 0 else here
            if mm <= room or not (end in self.node_at or end in self.data["buffers"]):
                yield track, here, here + way * mm, way
                return
            yield track, here, here + way * room, way
            node = self.node_at.get(end)
            if not node or end not in self.ways[node][self.lying[node]]:
                raise Derailed
            track, _, side = self.ways[node][self.lying[node]][end].rpartition(".")
            here, way = (0, 1) if side == "start" else (self.lengths[track], -1)
            mm -= room

    def moved(self, axle, mm):
        """An axle is a track, a position and the way that it faces."""
        sign = 1 if mm >= 0 else -1
        *_, (track, _, there, way) = self.legs((*axle[:2], axle[2] * sign), abs(mm))
        return track, there, way * sign


def at(track, mm):
    return f"{track}@{mm / 1000}"
