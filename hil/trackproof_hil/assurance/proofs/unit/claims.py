"""What must hold in every run, and what must happen in some run."""

from __future__ import annotations

from trackproof.vital import codes
from trackproof_hil.assurance.proofs.outcome import NEVER_RAISES
from trackproof_hil.assurance.proofs.unit.bounds import KIND_NAMES, Bounds

OWN_VERDICT = (
    "Neither channel's own verdict is clear from when its data can show an axle in the section or"
    " on a limit, until the clear delay after. Only axles that a reset wrote"
    " off are excused, and a channel whose decoder missed a whole wheel."
)
RENEWAL = "No relay is renewed so late that it could be up at the reaction time."
TIMEOUT = "Old data renews no relay, and a link that times out makes its sections failed."
COUNT = "Each channel's count is exactly what its reports imply, unless a reset is owed."
VETO = "A relay is wanted only while both channels' verdicts are clear and fresh."
DOUBT = (
    "After power-up, a restart, a long outage, a faulty or partial traversal or a negative count,"
    " an axle counter section stays not clear until a reset."
)
SWEEP = (
    "After a preparatory or acknowledged reset, it stays not clear until axles have passed right"
    " through, and after the latter until an acknowledge that follows them."
)
VOTE = "A command acts once, at once, and only if properly signed and voted for by both channels."
CONDITIONS = (
    "A reset needs a second with no wheel; a conditional one, an axle going out last; an"
    " unconditional one, two people within 30 s with no count in between."
)
MENDING = (
    "In place of a reset, a section is restored or a touch is forgiven only while no axle is"
    " inside, and a restoration needs both channels' votes."
)
SKEW = "Late and lost reports alone disturb nothing, short of a long outage."
AT_REST = (
    "At rest, an empty section is clear if nothing went wrong but reports, and one whose two counts"
    " differ is disturbed."
)

# Goals. One counts only if both channels meet it, after the opening.
PASSED = "clear after an axle has passed through"
CLEARED = "clear"
HEALED = "a link times out and heals"
DISTURBED = "disturbed"
MENDED = {codes.RESTORED: "a section is restored", codes.TOUCH_FORGIVEN: "a touch is forgiven"}


def properties(bounds: Bounds) -> list[str]:
    counted = [] if bounds.circuits else [COUNT, DOUBT, SWEEP, VOTE, CONDITIONS]
    counted += [MENDING] * bounds.mends
    return [OWN_VERDICT, RENEWAL, TIMEOUT, VETO, *counted, SKEW, AT_REST, NEVER_RAISES]


def taken(kind: int) -> str:
    return f"{KIND_NAMES[kind]} is taken"
