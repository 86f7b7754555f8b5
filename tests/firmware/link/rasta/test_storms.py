"""Two endpoints on random networks."""

from random import Random

import pytest

from tests.firmware.link.rasta.parts import Pair, weight
from trackproof.link.rasta import reasons
from trackproof.link.ticks import MASK

pytestmark = pytest.mark.shows("C12")


def storm(seed):
    """Loss, copies, delay and outages, then calm. Returns whether the connection survived."""
    random = Random(seed)
    window = random.choice((2, 3, 5, 20, 20))
    pair = Pair(
        start_ms=random.choice((1 << 30, 1 << 32)) - random.randrange(3000),
        mask=random.choice((MASK, (1 << 32) - 1, -1)),
        first_sn=(1 << 32) - random.randrange(1, 40),
        reopen_ms=None,
        n_sendmax=window,
        mwa=random.randint(1, window // 2),
        n_defer=random.choice((1, 4, 20, 20)),
        safety_code=0,
        paths=random.choice((1, 2)),
        max_waiting=30,
    ).run(100)
    loss, jitter_ms = random.choice((0, 0.02, 0.1, 0.3)), random.choice((1, 60, 250))
    pair.fate = lambda *_: [
        random.randrange(jitter_ms)
        for _ in range(random.choice((1, 1, 1, 2)))
        if random.random() >= loss
    ]
    sent = [], []
    for _ in range(30):
        for end, its in zip(pair.ends, sent, strict=True):
            for _ in range(random.choice((0, 0, 0, 1, 1, 2, 2, 15))):
                if end.send(message := b"%d" % len(its)):
                    its.append(message)
        pair.run(100)
        for end, its, got in zip(pair.ends, sent, pair.got[::-1], strict=True):
            assert not end.up or len(its) - len(got) <= end.pending <= len(its)
    assert max(map(weight, pair.ends)) < 4000
    pair.fate = lambda *_: [0]
    for _ in range(30):
        if pair.got == sent[::-1] or not (pair.client.up or pair.server.up):
            break
        pair.run(500)
    for got, its in zip(pair.got, sent[::-1], strict=True):
        assert got == its[: len(got)]
    closures = [end.closure.reason for end in pair.ends if end.closure]
    assert set(closures) <= {reasons.TIMEOUT}
    assert closures or pair.got == sent[::-1]
    assert not closures or loss or jitter_ms > 1
    return not closures, sum(end.retransmissions for end in pair.ends)


def test_messages_arrive_once_and_in_order_or_the_connection_times_out():
    outcomes = [storm(seed) for seed in range(100)]
    assert sum(survived and resends > 0 for survived, resends in outcomes) >= 5
    assert not all(survived for survived, _ in outcomes)
