"""Which of our commands each of an interlocking's is."""

from __future__ import annotations

from trackproof.link.sci import codes as sci
from trackproof.vital import codes

# By a telegram's type and values.
ORDERS: dict[tuple[int, ...], int] = {
    (sci.FC, sci.FC_U): codes.UNCONDITIONAL,
    (sci.FC, sci.FC_C): codes.CONDITIONAL,
    (sci.FC, sci.FC_P_A): codes.ACKNOWLEDGED,
    (sci.FC, sci.FC_P): codes.PREPARATORY,
    (sci.FC, sci.FC_ACKNOWLEDGE): codes.ACKNOWLEDGE,
    (sci.DRFC,): codes.LIFT,
    (sci.CANCEL,): codes.CANCEL,
}
