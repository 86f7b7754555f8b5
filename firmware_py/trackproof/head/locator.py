"""One channel's half of an on-board unit. `link/position.py` says what it reports.

The train's front is reckoned from each of the last two landmarks, and the interval covers both
answers. So it holds though one landmark is out of place and one of the two odometers is wrong.
A landmark is a transponder, or the GNSS fix at the first of them. Only a transponder rules out a
track.
"""

from __future__ import annotations

from trackproof.head.meter import Meter
from trackproof.head.reckoning import RADAR_PULSE_MM, WHEEL_PULSE_MM, Reckoning, meet, run_mm
from trackproof.head.track_map import FAR, PIECES_MAX, TrackMap
from trackproof.link import position

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.head.track_map import Piece

MARGIN_MM = 2000  # For a transponder's fitting, the width of its field, and part of a pulse.
OVERSTATED_MM = 50_000  # A driver may round the length up, or give it over the buffers.
_LINGER = 4  # An interval covers this many blocks, so that a lost report hides no brief visit.
_REFUSALS_MAX = 2  # Of transponders in a row. After that it doubts itself instead.
_GNSS = -1


class Locator(Meter):
    def __init__(self, settings: tuple[int, ...], length_mm: int | None) -> None:
        """`length_mm` is that of its train, if it is already keyed in as the power comes."""
        super().__init__(settings)
        self._map = TrackMap(settings)
        self._whole = True
        self.key(length_mm)
        self._restarted = length_mm is not None

    def key(self, length_mm: int | None) -> None:
        """The driver keys in with the length from first axle to last, or keys out with None."""
        self._length = length_mm
        self._restarted = self._suspect = False
        self._run = 0
        self._fix: tuple[int, int] | None = None
        self._since_fix = 0
        self._forget()

    def _forget(self) -> None:
        self._reckonings: list[Reckoning] = []  # It has a place only while there are two.
        self._pieces: list[Piece] = []
        self._lately: list[tuple[int, int]] = []  # The antenna's range in each recent block.
        self._refused: list[int] = []

    def _give_up(self) -> None:
        """What it has said of late may have been wrong, by any distance."""
        if len(self._reckonings) > 1:
            self.events += 1
            self._restarted, self._run = True, FAR
        self._forget()

    def integrity(self, closed: bool) -> None:
        """Call at start, and at every change of the contact."""
        self.events += self._whole and not closed and self._length is not None
        self._whole = closed

    def move(self, wheel_pulses: int, radar_pulses: int) -> None:
        """Backwards is negative. No call may span a reversal or a telegram."""
        wheel, radar = run_mm(wheel_pulses, WHEEL_PULSE_MM), run_mm(radar_pulses, RADAR_PULSE_MM)
        most = max(-wheel[0], wheel[1], -radar[0], radar[1])
        self._run += most
        self._since_fix += most
        if not self._reckonings or self._length is None:
            return
        before = self._front()
        for each in self._reckonings:
            each.move(wheel, radar)
        low, high = self._front()
        if max(wheel_pulses, radar_pulses) > 0:
            self._map.run_on(self._pieces, True, before[0], high)
        if min(wheel_pulses, radar_pulses) < 0:
            # The last axle chooses the leg, and is nearer than the length says if it has parted.
            shortest = max(0, self._length - OVERSTATED_MM) if self._whole else 0
            self._map.run_on(self._pieces, False, low - self._length, before[1] - shortest)
        self._linger()
        self._check_room()

    def gnss(self, along_mm: int, across_mm: int, bound_mm: int) -> None:
        """A fix of the antenna, as a chainage and an offset, and the receiver's bound on each."""
        if not -bound_mm <= across_mm <= self._map.width + bound_mm:
            return  # It is off the railway.
        self._fix, self._since_fix = (along_mm - bound_mm, along_mm + bound_mm), 0
        if len(self._reckonings) > 1:
            ends = [x for piece in self._under() for x in self._map.unrolled(piece, *self._fix)]
            for each in self._reckonings if ends else ():
                each.consult((min(ends), max(ends)))

    def telegram(self, number: int, facing_end: bool) -> None:
        """From a transponder. The order of its two halves tells which way the train faces."""
        if self._length is None or number >= len(self._map.transponders):
            return
        track, at = self._map.transponders[number]
        way = 2 * track + (not facing_end)
        into = at if facing_end else self._map.length(way) - at
        matches = [piece for piece in self._under() if piece[0] == way]
        located = len(self._reckonings) > 1 and self._on_the_map()
        if located and matches:  # Even a transponder that is out of place names the track.
            self._keep_to(matches)
        x = matches[0][1] + into if matches else FAR
        mark = Reckoning(number, x - MARGIN_MM, x + MARGIN_MM)
        fits = bool(matches) and meet(mark.bounds(), self._front())
        others = [each for each in self._reckonings if each.landmark != number]
        self._suspect = located and not fits
        if located and fits:
            self._reckonings, self._refused = [others[-1], mark], []
            self._linger()
        elif located:
            self._refused += [] if number in self._refused else [number]
            if len(self._refused) >= _REFUSALS_MAX:
                self._give_up()
        elif fits and others and len(matches) == 1:
            self._begin(matches[0], [others[-1], mark], self._length)
        else:
            self._give_up()
            self._begin((way, 0), self._first_landmarks(number, way, into), self._length)

    def _first_landmarks(self, number: int, way: int, into: int) -> list[Reckoning]:
        found = [Reckoning(number, into - MARGIN_MM, into + MARGIN_MM)]
        if self._fix:
            low, high = self._map.unrolled((way, 0), *self._fix)
            ends = low - self._since_fix, high + self._since_fix
            low, high = (min(max(0, x), self._map.length(way)) for x in ends)
            found.insert(0, Reckoning(_GNSS, low - MARGIN_MM, high + MARGIN_MM))
        return found

    def _begin(self, piece: Piece, reckonings: list[Reckoning], length: int) -> None:
        """It can't know by which legs it came, so its rear may be on any."""
        self._reckonings = reckonings
        low, high = self._front()
        ahead, behind = [piece], [piece]
        self._map.run_on(ahead, True, -FAR, high)
        self._map.run_on(behind, False, low - length, FAR)
        self._pieces, self._lately = ahead + behind[1:], [(low, high)]
        self._check_room()

    def _check_room(self) -> None:
        """Legs beyond the most that it can hold have been left out, and it may be on those."""
        if len(self._pieces) > PIECES_MAX:
            self._give_up()

    def _keep_to(self, matches: list[Piece]) -> None:
        """Legs of unequal length lead to one track at several `x`. Those become one, less sure."""
        shifts = [matches[0][1] - x for _, x in matches]
        self._pieces = list(
            {
                (way, x + shift)
                for match, shift in zip(matches, shifts)
                for way, x in self._map.through(self._pieces, match)
            }
        )
        self._pieces.sort()
        spread = min(shifts), max(shifts)
        for each in self._reckonings:
            each.move(spread, spread)
        self._lately = [(low + spread[0], high + spread[1]) for low, high in self._lately]

    def tick(self) -> None:
        """Ends a block, and sets the reading."""
        self.blocks += 1
        flags = position.WHOLE * self._whole | position.SUSPECT * self._suspect
        values = (0, 0, self._run, 0)
        least = greatest = tracks = 0
        if self._reckonings and self._length is not None:
            low = min(each[0] for each in self._lately) - self._length
            high = max(each[1] for each in self._lately)
            self._pieces = [each for each in self._pieces if self._map.overlaps(each, low, high)]
            self._lately = self._lately[1 - _LINGER :] + [self._front()]
            least, greatest, tracks = self._map.interval(self._pieces, low, high)
        if self._length is None:
            flags, values = position.STABLED, (0, 0, 0, 0)
        elif len(self._reckonings) > 1:
            flags |= position.LOCATED | position.SLIPPING * self._reckonings[-1].slipped()
            upper, lower = divmod(tracks, 1 << position.WORD_BITS)
            values = (least, greatest, lower, upper)
        elif self._restarted:
            flags |= position.RESTARTED
        elif self._fix:
            flags |= position.ROUGH
            values = (self._fix[0], self._fix[1], self._run, self._length + self._since_fix)
        self.flags, self.values = flags, values

    def _front(self) -> tuple[int, int]:
        one, other = self._reckonings[0].bounds(), self._reckonings[-1].bounds()
        return min(one[0], other[0]), max(one[1], other[1])

    def _linger(self) -> None:
        (low, high), (least, most) = self._front(), self._lately[-1]
        self._lately[-1] = min(low, least), max(high, most)

    def _under(self) -> list[Piece]:
        """The pieces on which the antenna may be."""
        return [piece for piece in self._pieces if self._map.overlaps(piece, *self._front())]

    def _on_the_map(self) -> bool:
        """Once it has run off the edge, it may come back anywhere."""
        front = self._front()
        return any(meet(front, (x, x + self._map.length(way))) for way, x in self._pieces)
