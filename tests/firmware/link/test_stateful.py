import pytest

from trackproof.link.stateful import Stateful


class Leaf(Stateful):
    VALUES = ("number", "numbers", "pair")

    def __init__(self, number):
        self.number, self.numbers, self.pair = number, [number, number], (number, number)


class Tree(Stateful):
    VALUES = ("number",)
    PARTS = ("leaf", "leaves")

    def __init__(self, number):
        self.number, self.leaf = number, Leaf(number + 1)
        self.leaves = [Leaf(number + 2), Leaf(number + 3)]


def test_snapshots_can_be_kept_in_a_set_and_do_not_follow_later_changes():
    tree = Tree(0)
    seen = {tree.snapshot(), Tree(0).snapshot()}
    tree.leaves[1].numbers[0] = 9
    seen.add(tree.snapshot())
    assert len(seen) == 2


def test_a_restored_object_has_every_value_back_with_its_type():
    original, copy = Tree(0), Tree(10)
    copy.restore(original.snapshot())
    assert copy.number == 0
    assert [vars(leaf) for leaf in (copy.leaf, *copy.leaves)] == [vars(Leaf(n)) for n in (1, 2, 3)]


@pytest.mark.parametrize("snapshot", [(1, (1, 1)), (1, (1, 1), (1, 1), 1), [1, (1, 1), (1, 1)]])
def test_a_snapshot_of_something_else_is_refused(snapshot):
    with pytest.raises(ValueError, match=r"^the snapshot was taken of something else$"):
        Leaf(0).restore(snapshot)
