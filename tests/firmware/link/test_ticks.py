import pytest

from trackproof.link.ticks import earlier, elapsed, reached

WRAP, HALF = 2**30, 2**29


@pytest.fixture(params=[0, 12_345, WRAP - 1])
def after(request):
    return lambda steps: (request.param + steps) % WRAP


@pytest.mark.parametrize(("steps", "age"), [(0, 0), (1, 1), (HALF, HALF), (-1, WRAP - 1)])
def test_an_age_survives_the_wrap_and_a_stamp_from_the_future_is_ancient(after, steps, age):
    assert elapsed(after(0), after(steps)) == age


@pytest.mark.parametrize(
    ("steps", "in_order"), [(-1, False), (0, True), (1, True), (HALF - 1, True), (HALF, False)]
)
def test_an_order_holds_for_half_of_the_range(after, steps, in_order):
    assert reached(after(0), after(steps)) == in_order
    assert earlier(after(0), after(steps)) == after(0 if in_order else steps)
