"""Telegrams in words, for tools and the simulator. A channel never loads this."""

from __future__ import annotations

from trackproof.link.sci import codes
from trackproof.link.sci.telegram import Telegram, TelegramError, decode, unpad

KINDS = {
    codes.VERSION_CHECK: "version check",
    codes.VERSION_ANSWER: "version answer",
    codes.INIT_REQUEST: "initialisation request",
    codes.INIT_START: "start of initialisation",
    codes.INIT_COMPLETED: "initialisation completed",
    codes.STATUS_COMPLETED: "status report completed",
    codes.CLOSE: "close PDI",
    codes.RELEASE: "release for maintenance",
    codes.AVAILABLE: "PDI available",
    codes.NOT_AVAILABLE: "PDI not available",
    codes.RESET: "reset PDI",
    codes.FC: "force to clear",
    codes.UPDATE_FILLING: "update filling level",
    codes.DRFC: "DRFC",
    codes.CANCEL: "cancel",
    codes.REJECTED: "command rejected",
    codes.STATUS: "occupancy status",
    codes.TDP_STATUS: "detection point status",
    codes.FC_P_FAILED: "FC-P failed",
    codes.FC_P_A_FAILED: "FC-P-A failed",
    codes.ADDITIONAL: "additional information",
}
ERRORS = {
    codes.PROTOCOL_ERROR: "protocol error",
    codes.FORMAL_ERROR: "formal error",
    codes.CONTENT_ERROR: "content error",
}
CAUSES = {codes.OPERATIONAL: "operational", codes.TECHNICAL: "technical"}
SWEEP_FAILURES = {
    codes.WRONG_COUNT: "wrong count",
    codes.TOO_LATE: "too late",
    codes.WRONG_POINT: "wrong point",
    codes.WITHDRAWN: "withdrawn",
    codes.TOO_EARLY: "too early",
    codes.CANCELLED: "cancelled",
}
OCCUPANCIES = {
    codes.VACANT: "vacant",
    codes.OCCUPIED: "occupied",
    codes.DISTURBED: "disturbed",
    codes.AWAITING_SWEEP: "awaiting sweep",
    codes.AWAITING_ACKNOWLEDGEMENT: "awaiting acknowledgement",
    codes.SWEEP_DETECTED: "sweep detected",
}
SUPPLIES = {codes.POM_GOOD: "good", codes.POM_BAD: "bad"}
TRIGGERS = {
    codes.BY_PASSING: "passing",
    codes.BY_INTERLOCKING: "interlocking",
    codes.BY_MAINTAINER: "maintainer",
    codes.BY_FAILURE: "failure",
    codes.BY_START: "start",
    codes.BY_INTERNAL: "internal",
}
PASSINGS = {codes.NOT_PASSED: "not passed", codes.PASSED: "passed", codes.DISTURBED: "disturbed"}
DIRECTIONS = {codes.WITH_REFERENCE: "reference", codes.AGAINST_REFERENCE: "against"}
_MODES = {
    codes.FC_U: "FC-U",
    codes.FC_C: "FC-C",
    codes.FC_P_A: "FC-P-A",
    codes.FC_P: "FC-P",
    codes.FC_ACKNOWLEDGE: "acknowledgement",
}
_CLOSINGS = {
    codes.NORMAL_CLOSE: "normal close",
    codes.OTHER_VERSION: "other version required",
    codes.TIMEOUT: "timeout",
    codes.CHECKSUM_MISMATCH: "checksum mismatch",
}
_CLOSINGS.update(ERRORS)

# For each field, the words for its values, or a pattern for its number.
_FIELDS: dict[int, tuple[dict[int, str] | str, ...]] = {
    codes.VERSION_CHECK: ("version {}",),
    codes.VERSION_ANSWER: ({codes.MATCH: "match", codes.MISMATCH: "mismatch"}, "version {}"),
    codes.CLOSE: (_CLOSINGS,),
    codes.RESET: (ERRORS,),
    codes.FC: (_MODES,),
    codes.REJECTED: (CAUSES,),
    codes.STATUS: (
        OCCUPANCIES,
        {codes.YES: "can be forced clear"},
        "filling level {}",
        {code: "supply " + word for code, word in SUPPLIES.items()},
        {code: word + " disturbance" for code, word in CAUSES.items()},
        {code: "trigger: " + word for code, word in TRIGGERS.items()},
    ),
    codes.TDP_STATUS: (
        PASSINGS,
        {
            codes.WITH_REFERENCE: "in the reference direction",
            codes.AGAINST_REFERENCE: "against the reference direction",
        },
    ),
    codes.FC_P_FAILED: (SWEEP_FAILURES,),
    codes.FC_P_A_FAILED: (SWEEP_FAILURES,),
    codes.ADDITIONAL: ("{} km/h", "wheel of {} mm"),
}


def payload(kind: int, values: tuple[int, ...]) -> str:
    """Fields that are "not applicable" are left out."""
    told = []
    for field, value in zip(_FIELDS.get(kind, ()), values):
        if isinstance(field, str):
            if value != codes.NO_FILLING:
                told.append(field.format(value))
        elif value in field:
            told.append(field[value])
    return ", ".join(told)


def title(telegram: Telegram) -> str:
    return f'"{KINDS[telegram.kind]}" from {unpad(telegram.sender)}'


def describe(message: bytes) -> str:
    """Any bytes at all. The names in it are the sender's text, and may hold control codes."""
    try:
        telegram = decode(message)
    except TelegramError as error:
        return f"a telegram with a {ERRORS[error.reason]} ({error}): {message.hex()}"
    told = payload(telegram.kind, telegram.values)
    if telegram.checksum:
        told += ", checksum " + telegram.checksum.hex()
    return f"{title(telegram)} to {unpad(telegram.receiver)}" + (": " + told if told else "")
