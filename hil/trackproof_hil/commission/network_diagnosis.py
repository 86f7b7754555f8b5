"""What a link or a path that isn't heard has wrong with it."""

from __future__ import annotations

from trackproof_hil.commission.model import CROSSED, SILENT, UNVERIFIED

# By the thing and how it answered: the end of the fault's kind, its words, and its remedy.
NETWORK_FLAWS = {
    ("link", CROSSED): (
        "crossed",
        "carries what is meant for another channel",
        "Channel A must lead to that neighbour's A, and B to its B. Compare the addresses that"
        " `trackproof wiring` lists at the two ends.",
    ),
    ("link", UNVERIFIED): (
        "key_wrong",
        "has another key or another site file at its far end",
        "Compare `trackproof key list` at the two ends, and install both from one site file.",
    ),
    ("link", SILENT): (
        "silent",
        "is silent",
        "See that the neighbour runs, and check the cables and any firewall against the addresses"
        " that `trackproof wiring` lists.",
    ),
    ("path", SILENT): (
        "silent",
        "is silent",
        "Check its cable and addresses. If no path works, compare [sci_tds] and the start state"
        " with the interlocking's.",
    ),
}
RENAME = "Compare the names in [sci_tds] with those in the interlocking's own data."
