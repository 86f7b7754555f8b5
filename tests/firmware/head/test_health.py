import pytest

from trackproof.head import health
from trackproof.head.counting_head import CountingHead
from trackproof.head.decoder import ILLEGAL
from trackproof.link.messages import DRIFTING, UNFIT
from trackproof_sim.sensors import rest_level


@pytest.mark.parametrize(
    ("level", "condition"),
    [
        *((level, 0) for level in (90, 100, 110)),
        *((level, DRIFTING) for level in (75, 89, 111, 125)),
        *((level, UNFIT) for level in (0, 74, 126, 180)),
    ],
)
def test_the_worse_system_decides(level, condition):
    assert health.condition((level, 100)) == health.condition((100, level)) == condition


def test_a_head_is_unfit_before_the_simulated_sensor_fails():
    assert health.FITTED == rest_level.FITTED
    assert health.LIMIT + 1 < rest_level.MARGIN


def test_each_end_of_an_unfit_spell_is_counted_and_drift_is_not():
    head = CountingHead(identity=7, incarnation=1, bits=0)
    marks = []
    for level in (100, 115, 130, 180, 115, 100):
        head.measure((level, 100))
        marks.append(head.decoder.totals[ILLEGAL])
    assert marks == [0, 0, 1, 1, 2, 2]
    assert head.decoder.totals[:ILLEGAL] == [0, 0, 0, 0]
