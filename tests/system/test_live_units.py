"""Two units as four processes, joined by real sockets."""

from tests.support import expect, fault, reset, train, unix_only
from tests.system.test_live import run_live

pytestmark = unix_only


def test_a_train_crosses_a_border_while_the_link_is_down(bench, tmp_path):
    site = bench.site(
        "three-units",
        ('sections = ["AB", "BT"]', 'sections = ["AB", "BT", "CT"]'),
        ('[units.Cedar]\nsections = ["CT"]\n', ""),
    )
    scenario = bench.write(
        site,
        reset(1.8),
        train(2.9, "line@95", axles=[0], speed=300),
        fault(3, "partition", "Birch", for_s=0.9),
        expect(3.8, failed="AB"),
        expect(5.5, clear="AT AB BT CT"),
        until=5.5,
    )
    assert run_live(scenario, tmp_path)["rig"] == "live"
