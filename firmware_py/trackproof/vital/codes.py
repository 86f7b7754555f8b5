"""The numbers that stand for states, reasons and commands. Frames and stores carry them."""

from __future__ import annotations

# Section states. Where several apply, the highest shows. Zero is none of them, so that blank
# memory never reads as clear.
CLEAR = 1
OCCUPIED = 2
SWEEP = 3
DISTURBED = 4
FAILED = 5
BLOCKED = 6

# What a detector sees now, whether or not it can be trusted.
UNKNOWN = 0
VACANT = 1
HELD = 2

# Commands.
PREPARATORY = 1
ACKNOWLEDGED = 2
CONDITIONAL = 3
UNCONDITIONAL = 4
ACKNOWLEDGE = 5
BLOCK = 6
UNBLOCK = 7

# Who asks.
SIGNALLER = 1
TECHNICIAN = 2

# Reasons, for a state or for a refusal. `trackproof.explain` has the words for each.
OK = 0
# Occupied.
AXLES_INSIDE = 10
WHEEL_ON_HEAD = 11
RELAY_DOWN = 12
CLEAR_DELAY = 13
AWAITING_NEIGHBOUR = 14
AWAITING_RELAY = 15
EXTRA_CONTACT_OPEN = 16
# Sweep.
UNSWEPT = 20
UNACKNOWLEDGED = 21
# Disturbed.
POWER_UP = 30
HEAD_RESTARTED = 31
PARTNER_RESTARTED = 32
LONG_OUTAGE = 33
NEGATIVE_COUNT = 34
ILLEGAL_STEP = 35
PARTIAL_TRAVERSAL = 36
DISAGREEMENT = 37
TRAIN_LOST = 38
CROSSED_UNSEEN = 39
WAS_WELDED = 40
STORE_LOST = 41
HEAD_WAS_UNFIT = 42
# Failed.
SELF_TEST = 50
SELF_TEST_FAILED = 51
HEAD_SILENT = 52
INPUT_SILENT = 53
PARTNER_SILENT = 54
OUTPUT_SILENT = 55
OUTPUT_WELDED = 56
OUTPUT_DEAD = 57
DATA_TOO_OLD = 58
HEAD_UNFIT = 59
EXTRA_CONTACT_SILENT = 61
# Blocked.
BOOKED_OUT = 60
# Refusals.
NOT_AUTHORISED = 70
NOT_ALLOWED = 71
IS_CLEAR = 72
IS_FAILED = 73
IS_BLOCKED = 74
NOT_BLOCKED = 75
RECENT_WHEEL = 76
NOT_OUTWARD = 77
NEEDS_SECOND_PERSON = 78
NOTHING_TO_ACKNOWLEDGE = 79
PARTNER_REFUSED = 80
BUSY = 81
NOT_STORED = 82
# Warnings, which change no state.
HEAD_DRIFTING = 90
