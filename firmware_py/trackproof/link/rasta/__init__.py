"""RaSTA (DIN VDE V 0831-200), as bytes in and bytes out. docs/rasta.md is its manual.

Most users need only `Settings` and `Endpoint`. An endpoint joins three parts that also work apart:
`Connection` numbers and times PDUs, `Codec` seals them, and `Redundancy` carries them over paths.
"""

from trackproof.link.rasta.codec import Codec
from trackproof.link.rasta.connection import (
    CLOSED,
    DOWN,
    RETR_REQ,
    RETR_RUN,
    START,
    UP,
    Connection,
)
from trackproof.link.rasta.drops import Dropped
from trackproof.link.rasta.endpoint import Endpoint
from trackproof.link.rasta.md4 import STANDARD_STATE
from trackproof.link.rasta.pdu import Pdu
from trackproof.link.rasta.reasons import Closure
from trackproof.link.rasta.redundancy import Redundancy
from trackproof.link.rasta.settings import Settings

__all__ = [
    "CLOSED",
    "DOWN",
    "RETR_REQ",
    "RETR_RUN",
    "STANDARD_STATE",
    "START",
    "UP",
    "Closure",
    "Codec",
    "Connection",
    "Dropped",
    "Endpoint",
    "Pdu",
    "Redundancy",
    "Settings",
]
