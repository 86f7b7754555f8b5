"""Random stations that could be built on flat ground, so none needs a bridge."""

import random

from tests.profiles.drawing.layouts import Yard
from trackproof_profiles.site.model import UM_PER_M

EVENTS = ["divide", "merge", "crossover"] * 4 + ["begin", "end", "diamond"]


class Ground:
    """Lays track from west to east. `lines` are the tracks now abreast, from north to south."""

    def __init__(self, seed):
        self.rng, self.yard, self.metres = random.Random(seed), Yard(f"Station {seed}"), 0
        self.began, self.lengths_um = {}, {}
        self.lines = [self.begin() for _ in range(2)]

    def begin(self):
        track = f"t{len(self.began)}"
        self.began[track] = self.metres, self.rng.random() < 0.7
        return track

    def west(self, track):
        return f"<{track}" if self.began[track][1] else f"{track}>"

    def east(self, track):
        self.lengths_um[track] = (self.metres - self.began[track][0]) * UM_PER_M
        return f"{track}>" if self.began[track][1] else f"<{track}"

    def divide(self, at):
        toe, legs = self.east(self.lines[at]), [self.begin(), self.begin()]
        self.lines[at : at + 1] = legs
        self.yard.points(toe, *self.rng.sample([self.west(leg) for leg in legs], 2))

    def merge(self, at):
        legs = [self.east(leg) for leg in self.lines[at : at + 2]]
        self.lines[at : at + 2] = [self.begin()]
        self.yard.points(self.west(self.lines[at]), *self.rng.sample(legs, 2))

    def diamond(self, at):
        a, b = (self.east(leg) for leg in self.lines[at : at + 2])
        self.lines[at : at + 2] = c, d = self.begin(), self.begin()
        self.yard.diamond(a, self.west(d), b, self.west(c), self.rng.randint(0, 2))

    def step(self, widest):
        self.metres += self.rng.choice((30, 60, 200))
        event, at = self.rng.choice(EVENTS), self.rng.randrange(len(self.lines) - 1)
        grows, shrinks = len(self.lines) < widest, len(self.lines) > 2
        if event == "crossover":
            down = self.rng.randint(0, 1)
            self.divide(at + 1 - down)
            self.metres += 40
            self.merge(at + down)
        elif event == "diamond" or (event == "merge" and shrinks):
            getattr(self, event)(at)
        elif event == "divide" and grows:
            self.divide(at + self.rng.randint(0, 1))
        elif event == "begin" and grows:
            self.lines.insert(at + 1, self.begin())
            self.yard.stop(self.west(self.lines[at + 1]))
        elif event == "end" and shrinks:
            self.yard.stop(self.east(self.lines.pop(at)))


def flat_station(seed, steps=25, widest=8):
    ground = Ground(seed)
    for _ in range(steps):
        ground.step(widest)
    ground.metres += 300
    for track in ground.lines:
        ground.yard.end(ground.east(track))
    yard = ground.yard
    yard.tracks = dict(ground.rng.sample(sorted(ground.lengths_um.items()), len(yard.tracks)))
    for track, length_um in yard.tracks.items():
        yard.mark(yard.heads, "H", track, length_um / UM_PER_M / 2)
    return yard
