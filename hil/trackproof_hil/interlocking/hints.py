"""Why nothing connects. RaSTA negotiates nothing, and drops in silence what doesn't match."""

from __future__ import annotations

import struct

from trackproof.link.rasta import STANDARD_STATE, Settings, pdu, reasons
from trackproof.link.rasta.codec import HEADER_SIZE
from trackproof.link.rasta.datagram import unwrap
from trackproof.link.rasta.drops import Dropped
from trackproof.link.rasta.md4 import md4
from trackproof_hil.interlocking.paths import UdpPath
from trackproof_sim.interlocking import Interlocking, State

_BODY_SIZES = {pdu.CONN_REQ: 14, pdu.CONN_RESP: 14, pdu.DISC_REQ: 4, pdu.HEARTBEAT: 0}
_NAMES = "Check --name and --unit-name: a unit ignores a telegram with other names"
_BY_STATE = {
    State.CHECKING: f"RaSTA is up, but the version check is not answered. {_NAMES}. One that was"
    " released for maintenance answers none either, until it is resumed or `disconnect`ed",
    State.REQUESTED: "The unit has not begun its initialisation. --trace shows each telegram",
    State.INITIALISING: "The unit has not ended its initialisation. --trace shows each telegram",
    State.SUSPENDED: "It waits for the unit to say that it is available. If the version or the"
    " checksum differed, give --pdi-version or --checksum",
    State.FAILED: "An interlocking stays out of service after a reset. Type `open`, or give"
    " --recover-s",
}


def hints(eil: Interlocking, paths: list[UdpPath]) -> list[str]:
    if eil.endpoint.up:
        return [_BY_STATE[eil.state]] if eil.state in _BY_STATE else []
    settings, found = eil.plan.rasta, []
    for path in paths:
        if path.trouble:
            found.append(f"Nothing can be sent to {path.theirs}: {path.trouble}")
        if path.stranger:
            host = path.stranger.rpartition(":")[0]
            found.append(f"Datagrams from {host} are dropped, since the unit is at {path.theirs}")
        if path.heard:
            found += mismatches(settings, path.latest)
        if path.heard and path.source != path.theirs and not eil.endpoint.connections:
            found.append(f"The unit sends from another port than {path.theirs}, where we send to")
    closure = eil.endpoint.closure
    if closure and closure.reason == reasons.VERSION_REFUSED and closure.by_peer:
        found.append("The unit doesn't accept RaSTA version 0303, which is what we announce")
    elif closure and closure.reason == reasons.VERSION_REFUSED:
        found.append("The unit's RaSTA version is not one of ours. Add it with --rasta-version")
    elif not any(path.heard for path in paths):
        found.append(_silence(settings))
    elif not found and closure:
        more = ". Check that it hears us, and that --t-max-ms suits its heartbeats"
        found.append(f"RaSTA was {closure!r}" + more * (closure.reason == reasons.TIMEOUT))
    return list(dict.fromkeys(found))


def _silence(settings: Settings) -> str:
    start = "Nothing has come from the unit. Check that it runs, and both ends of each path."
    if settings.is_client:
        return (
            f"{start} Our ID is the lower, so we call; a unit doesn't answer if the IDs,"
            " --safety-code, --check-code or the start state (--keys) differ from its own"
        )
    return f"{start} Its ID is the lower, so we wait for it to call"


def mismatches(settings: Settings, datagram: bytes) -> list[str]:
    """The settings with which the datagram was made, where they are not ours."""
    option, sealed = _unwrapped(datagram)
    if not sealed:
        return ["What comes from the unit's address is not RaSTA over UDP, with any check code"]
    found = []
    if option != settings.check_code:
        found.append(f"The unit uses check code {option}. Give --check-code {option}")
    kind, receiver, sender = struct.unpack_from("<HII", sealed, 2)
    if (receiver, sender) != (settings.own_id, settings.peer_id):
        found.append(f"The unit's PDUs have other IDs. Give --id {receiver} --unit-id {sender}")
    size = len(sealed) - HEADER_SIZE - _BODY_SIZES.get(kind, len(sealed))
    if size not in (0, 8, 16):
        return found
    if size != settings.safety_code:
        found.append(f"The unit's safety code has {size} bytes. Give --safety-code {size}")
    unsealed, code = sealed[: len(sealed) - size], sealed[len(sealed) - size :]
    if not md4(unsealed, settings.start_state).startswith(code):
        if md4(unsealed, STANDARD_STATE).startswith(code):
            found.append("The unit uses MD4's standard start state. Leave --keys out")
        else:
            found.append("The unit has another MD4 start state than ours. Give it with --keys")
    return found


def _unwrapped(datagram: bytes) -> tuple[str, bytes]:
    for option in "ABCDE":
        try:
            _, sealed = unwrap(option, datagram)
        except Dropped:
            continue
        if len(sealed) >= HEADER_SIZE and int.from_bytes(sealed[:2], "little") == len(sealed):
            return option, sealed
    return "", b""
