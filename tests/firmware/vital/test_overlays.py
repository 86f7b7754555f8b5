"""A host is clear only while its overlay is."""

import pytest

from tests.firmware.vital.parts import CLEAR, DELAYING, RELAY_DOWN, Post, at
from trackproof.vital import codes
from trackproof.vital.output import LET_RUN, RENEW

OVERLAID = (codes.OCCUPIED, codes.OVERLAY_NOT_CLEAR)

pytestmark = pytest.mark.shows("D6")


class Host(Post):
    """It decides before its overlay does, which is the harder order."""

    def __init__(self):
        super().__init__()
        self.overlay = Post()
        self.section.overlays = (self.overlay.section,)
        self.cleared()

    def cycle(self, time_ms, **news):
        """The evaluator has every detector evaluate before any section decides."""
        if time_ms <= 0:
            self.overlay.cycle(time_ms)
            return super().cycle(time_ms)
        section = self.overlay.section
        section.decide = lambda *_: None
        self.overlay.cycle(time_ms, **news)
        del section.decide
        verdict = super().cycle(time_ms)
        self.overlay.cycle(time_ms, **news)
        return verdict


@pytest.mark.parametrize("verdict", [RELAY_DOWN, (codes.FAILED, codes.INPUT_SILENT)])
def test_the_host_falls_in_the_same_cycle_and_the_two_delays_run_together(verdict):
    host = Host()
    host.overlay.verdict = verdict
    assert host.cycle(50) == OVERLAID
    assert not host.section.output.wanted
    host.overlay.verdict = CLEAR
    assert host.run(100, 2099) == DELAYING
    assert [host.cycle(2100), host.cycle(2150)] == [OVERLAID, CLEAR]


def test_a_dip_between_two_polls_of_the_overlay_reaches_the_host():
    host = Host()
    assert host.cycle(50, moved=True) == OVERLAID
    assert host.cycle(100) == DELAYING


def test_a_blocked_overlay_holds_its_host():
    host = Host()
    host.overlay.section.carry_out(codes.BLOCK)
    assert host.run(50, 5000) == OVERLAID


def test_the_host_keeps_its_own_reason():
    host = Host()
    host.verdict = host.overlay.verdict = RELAY_DOWN
    assert host.run(50, 500) == RELAY_DOWN


def test_the_hosts_relay_is_renewed_only_on_fresh_word_of_the_overlay():
    host = Host()
    host.cycle(200, age_ms=150)
    assert [host.section.output.command(at(ms)) for ms in (230, 231)] == [RENEW, LET_RUN]
