"""West runs from 0 to 200 m. Main and a loop 6 m longer lead from there to east, at 400 m."""

from trackproof.head.locator import Locator

M = 1000
WEST, MAIN, LOOP, EAST = 1, 2, 4, 8
TRACKS = [(0, 1, 200 * M), (200 * M, 1, 200 * M), (200 * M, 1, 206 * M), (400 * M, 1, 500 * M)]
ONWARD = [(0, 2), (0, 4), (2, 6), (4, 6)]
W20, W40, W100, M10, L10, E50 = range(6)
TRANSPONDERS = [(0, 20 * M), (0, 40 * M), (0, 100 * M), (1, 10 * M), (2, 10 * M), (3, 50 * M)]


def settings(tracks=TRACKS, onward=ONWARD, transponders=TRANSPONDERS):
    links = onward + [(other ^ 1, one ^ 1) for one, other in onward]
    tables = ([len(table), *sum(table, ())] for table in (tracks, links, transponders))
    return tuple(sum(tables, [4500]))


class Unit(Locator):
    def __init__(self, length_m=10, **tables):
        super().__init__(settings(**tables), None)
        self.key(length_m * M)

    def run(self, metres, transponder=None, wheel_m=None):
        self.move(40 * (metres if wheel_m is None else wheel_m), 100 * metres)
        if transponder is not None:
            self.telegram(transponder, True)
        return self

    def settled(self):
        """Its values, once the interval has stopped lingering."""
        for _ in range(5):
            self.tick()
        return self.values


def at_40(length_m=10):
    return Unit(length_m).run(0, W20).run(20, W40)
