"""Random requests, trains, cuts, lags and restarts on a block section, with every promise checked.

    python -m tests.firmware.vital.jostled_ends RUNS

The people at one end ask only while the section is empty. Those at the other ask at any time.
"""

import sys
from collections import Counter, defaultdict
from random import Random

from tests.firmware.vital.ends import BOTH, CYCLE_MS, EAST, LINKS, WEST, Ends
from tests.firmware.vital.parts import FORWARD, RESETS, at
from trackproof.vital import codes
from trackproof.vital.output import RENEW
from trackproof.vital.two_ends import OTHER_END_MS

KINDS = (*RESETS, codes.UNCONDITIONAL, codes.ACKNOWLEDGE, codes.UNBLOCK, codes.LIFT)
WAYS = [*sorted(LINKS), *((n ^ 1, n) for n in BOTH), *((None, n) for n in BOTH)]


class Jostled(Ends):
    def __init__(self, seed):
        self.random, self.counts = Random(seed), Counter()
        self.asked = defaultdict(list)  # By channel and kind: when.
        self.used = set()
        self.owed = {}  # By channel: when it was given a command that it has yet to answer.
        self.waiting = set()
        self.later = []
        self.breaks = []  # When an axle moved, a block was given or a channel restarted.
        self.entered_ms = None
        super().__init__(proved=seed % 2 == 0)

    def order(self, number, role, kind):
        outcome = super().order(number, role, kind)
        if outcome is None:
            self.asked[number, kind].append(self.time_ms)
            self.breaks += [self.time_ms] * (kind == codes.BLOCK)
            self.owed[number] = (self.time_ms, role, kind)
        return outcome

    def answered(self, number, role, kind, outcome):
        super().answered(number, role, kind, outcome)
        if role == codes.NEIGHBOUR:
            self.waiting.remove(number)
        elif self.owed.get(number, (0,))[1:] == (role, kind) and outcome != codes.BUSY:
            del self.owed[number]
        if outcome == codes.NEEDS_OTHER_END:
            assert number not in self.waiting
            self.waiting.add(number)
        if outcome == codes.OK and kind not in (codes.BLOCK, codes.CANCEL):
            self.check_agreed(number, kind)

    def check_agreed(self, number, kind):
        self.counts["carried out"] += 1
        since_ms = self.time_ms - OTHER_END_MS - 1500
        recent = {n: [t for t in self.asked[n, kind] if t > since_ms] for n in BOTH}
        assert all(recent.values()), "a channel was not asked"
        asked_ms = sorted(recent[each][-1] for each in (number, number ^ 2))
        assert not any(asked_ms[0] < t < asked_ms[1] - 500 for t in self.breaks), "it outlived that"
        for asked in (number, number ^ 2):
            unused = [t for t in recent[asked] if (number, asked, kind, t) not in self.used]
            assert unused, "a request was used twice"
            self.used.add((number, asked, kind, unused[0]))

    def inside(self):
        return self.totals[0][FORWARD] - self.totals[1][FORWARD]

    def cycle(self):
        super().cycle()
        assert all(self.time_ms - asked[0] <= 800 for asked in self.owed.values()), "no answer"
        if self.inside() and self.time_ms - self.entered_ms > 200:
            for channel in self.channels:
                assert channel.section.output.command(at(self.time_ms)) != RENEW, "wrong-side"

    def soon(self, cycles, action, *arguments):
        self.later.append((self.time_ms + cycles * CYCLE_MS, action, arguments))

    def ask_at(self, kind, number):
        if number in EAST or not self.inside():
            self.ask(kind, [number])

    def move(self):
        self.breaks.append(self.time_ms)
        if self.inside():
            self.axles(1)
        else:
            self.entered_ms = self.time_ms
            self.axles(0)

    def restart(self, number):
        super().restart(number)
        self.breaks.append(self.time_ms)
        self.owed.pop(number, None)
        self.waiting.discard(number)

    def upset(self):
        random = self.random
        ways = random.choice([LINKS, {random.choice(WAYS)}, {(0, 2), (1, 3)}, {(2, 0), (3, 1)}])
        match random.randrange(8):
            case 0 | 1 | 2:
                self.cut |= ways
                self.soon(random.choice([1, 2, 3, 8]), self.cut.difference_update, ways)
            case 3:
                self.lag.update(dict.fromkeys(ways, random.choice([0, 0, 1, 2])))
            case 4 | 5:
                self.move()
            case 6:
                self.restart(random.choice(BOTH))
            case _:
                kind = random.choice([codes.BLOCK, codes.CANCEL, codes.CANCEL])
                self.ask(kind, random.choice([WEST, EAST, [random.choice(BOTH)]]))

    def episode(self):
        """One end asks and then the other, nearly always, and something goes wrong near then."""
        random = self.random
        blocked = codes.BLOCKED in self.states()
        kind = codes.UNBLOCK if blocked and random.random() < 0.7 else random.choice(KINDS)
        if self.states() == [codes.CLEAR] * 2:
            self.channels[random.choice(BOTH)].counter.disturb(codes.DISAGREEMENT)
        gap = random.choice([0, 1, 2, 6, 14])
        for end, cycles in zip(random.sample([WEST, EAST], 2), (2, 2 + gap), strict=True):
            for number in end:
                for again in range(random.choice([0] + [1] * 12 + [2] * 3)):
                    self.soon(cycles + random.randrange(2) + 5 * again, self.ask_at, kind, number)
        for _ in range(random.choice([0, 1, 1, 2])):
            self.soon(random.choice([3, 2 + gap + random.randrange(6)]), self.upset)
        for _ in range(gap + 16):
            self.cycle()
            due = [each for each in self.later if each[0] <= self.time_ms]
            self.later = [each for each in self.later if each[0] > self.time_ms]
            for _, action, arguments in due:
                action(*arguments)
        done = [(kind, codes.OK) in [answer[1:] for answer in each] for each in self.answers]
        self.counts["requests"] += 1
        self.counts["done in only some channels"] += any(done) and not all(done)
        self.answers = [[] for _ in BOTH]

    def recover(self):
        """Asking once more is always enough."""
        self.cut.clear()
        self.lag.clear()
        if self.inside():
            self.move()
        self.run(1.6)
        if codes.BLOCKED in self.states():
            self.ask(codes.UNBLOCK, BOTH).run(0.8)
        self.ask(codes.UNCONDITIONAL, BOTH).run(1.6)
        assert all(channel.section.output.wanted for channel in self.channels), "it is stuck"


def jostle(seed, episodes=10):
    ends = Jostled(seed)
    for _ in range(episodes):
        ends.episode()
    ends.recover()
    return ends.counts


if __name__ == "__main__":
    total = Counter()
    for run in range(int(sys.argv[1])):
        try:
            total += jostle(run)
        except AssertionError:
            print(f"seed {run}:")
            raise
    print(", ".join(f"{count:,} {what}" for what, count in total.items()))
