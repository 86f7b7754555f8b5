"""Vital state can be taken as a tuple and put back."""

from tests.support import advance, fault, reset, train
from trackproof.link.stateful import Stateful


def everything(thing, seen):
    """Every plain value that can be reached from a vital object, whether declared or not."""
    if isinstance(thing, Stateful):
        if id(thing) in seen:
            return None
        seen.add(id(thing))
        return {name: everything(value, seen) for name, value in vars(thing).items()}
    if isinstance(thing, list | tuple):
        return [everything(each, seen) for each in thing]
    return thing if isinstance(thing, int | bytes | None) else type(thing)


def test_a_snapshot_holds_all_that_changes(bench):
    steps = reset(2), train(4), fault(11, "shunt_loss", "BT", for_s=2), reset(28, "DT")
    stage, hosts = bench.by_hand("mixed", *steps)
    _, blank_hosts = bench.by_hand("mixed")
    snapshots = set()
    for tenth in range(1, 300):
        advance(stage, tenth / 10)
        for host, blank in zip(hosts, blank_hosts, strict=True):
            original, copy = host.firmware.evaluator, blank.firmware.evaluator
            snapshots.add(original.snapshot())
            copy.restore(original.snapshot())
            assert everything(copy, set()) == everything(original, set())
    assert len(snapshots) > 500
