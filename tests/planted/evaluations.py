"""Wrong evaluations, to plant in one channel of a running unit.

Each is given a section's right verdicts so far, one for each cycle, and returns the wrong one.
"""

from trackproof.vital import codes

CLEAR = (codes.CLEAR, codes.OK)


def always_clear(verdicts):
    return CLEAR


def three_seconds_late(verdicts):
    return verdicts[max(0, len(verdicts) - 61)]


def no_clear_delay(verdicts):
    return CLEAR if verdicts[-1][1] == codes.CLEAR_DELAY else verdicts[-1]


def clear_now_and_then(verdicts):
    return CLEAR if len(verdicts) % 7 < 2 else verdicts[-1]


def clear_again_soon(verdicts):
    """It tells of a train, and takes that back half a second later."""
    return verdicts[-1] if CLEAR in verdicts[-10:] else CLEAR


WRONG = {
    each.__name__: each
    for each in (
        always_clear,
        three_seconds_late,
        no_clear_delay,
        clear_now_and_then,
        clear_again_soon,
    )
}


def plant(host, wrong, deaf):
    """From now on. A `deaf` channel also takes no notice of its partner's verdict.

    Nor does a deaf channel A heed what B says that it won't sign, or that it must take back.
    """
    if deaf and (signing := getattr(host.firmware.sci_tds, "signing", None)):
        take = signing._take_standing
        signing._take_standing = lambda words: take((0, -1, 0, -1))
    for section in host.firmware.evaluator.sections:
        _spoil(section, wrong, deaf)


def _spoil(section, wrong, deaf):
    delayed, decide, verdicts = section._delayed, section.decide, []

    def wrongly(now_ms, verdict):
        verdicts.append(delayed(now_ms, verdict))
        return wrong(verdicts)

    def decide_alone(now_ms, fault):
        section.partner.state, section.partner.reason = CLEAR
        decide(now_ms, fault)

    section._delayed = wrongly
    if deaf:
        section.decide = decide_alone
