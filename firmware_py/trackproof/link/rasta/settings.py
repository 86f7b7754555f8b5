"""One end's settings. Nothing is negotiated, so both ends need the same codes and start state."""

from __future__ import annotations

from trackproof.link.rasta.md4 import STANDARD_STATE

VERSION = "0303"  # What we announce.
MAX_WINDOW = 256
_LONGEST_MS = 600_000


def whole(name: str, value: int, least: int, most: int) -> int:
    if type(value) is not int or not least <= value <= most:
        raise ValueError(f"{name} must be a whole number from {least} to {most}")
    return value


def _is_version(text: object) -> bool:
    return isinstance(text, str) and len(text) == 4 and all("0" <= digit <= "9" for digit in text)


class Settings:
    def __init__(
        self,
        own_id: int,
        peer_id: int,
        *,
        t_max_ms: int = 1800,
        t_h_ms: int = 300,
        t_seq_ms: int = 100,
        n_sendmax: int = 20,
        mwa: int = 10,
        n_defer: int = 20,
        safety_code: int = 8,
        check_code: str = "A",
        start_state: bytes = STANDARD_STATE,
        paths: int = 2,
        versions: tuple[str, ...] = (VERSION,),
        max_waiting: int = 256,
    ) -> None:
        self.own_id = whole("own_id", own_id, 0, 0xFFFFFFFF)
        self.peer_id = whole("peer_id", peer_id, 0, 0xFFFFFFFF)
        if own_id == peer_id:
            raise ValueError("own_id and peer_id must differ: the lower one is the client")
        self.is_client = own_id < peer_id
        self.t_max_ms = whole("t_max_ms", t_max_ms, 3, _LONGEST_MS)
        self.t_h_ms = whole("t_h_ms", t_h_ms, 1, _LONGEST_MS)
        if t_max_ms <= 2 * t_h_ms:
            raise ValueError("t_max_ms must be over twice t_h_ms, or an idle link would time out")
        self.t_seq_ms = whole("t_seq_ms", t_seq_ms, 0, _LONGEST_MS)
        if t_seq_ms >= t_max_ms:
            raise ValueError("t_seq_ms must be under t_max_ms, or a loss could never be made good")
        self.n_sendmax = whole("n_sendmax", n_sendmax, 2, MAX_WINDOW)
        self.mwa = whole("mwa", mwa, 1, MAX_WINDOW)
        if mwa > n_sendmax:
            raise ValueError("mwa must not be over n_sendmax, which is all that the peer may send")
        self.n_defer = whole("n_defer", n_defer, 1, MAX_WINDOW)
        if type(safety_code) is not int or safety_code not in (0, 8, 16):
            raise ValueError("safety_code must be 0, 8 or 16 bytes")
        self.safety_code = safety_code
        if check_code not in ("A", "B", "C", "D", "E"):
            raise ValueError('check_code must be "A", "B", "C", "D" or "E"')
        self.check_code = check_code
        if not isinstance(start_state, bytes) or len(start_state) != 16:
            raise ValueError("start_state must be 16 bytes: A, B, C and D, each high byte first")
        self.start_state = start_state
        self.paths = whole("paths", paths, 1, 2)
        if not (type(versions) in (tuple, list) and versions and all(map(_is_version, versions))):
            raise ValueError('versions must list one or more of four digits each, like ("0303",)')
        self.versions = tuple(versions)
        self.max_waiting = whole("max_waiting", max_waiting, 1, 65535)

    def mirrored(self) -> Settings:
        """Those of a peer that is set up alike."""
        return Settings(
            self.peer_id,
            self.own_id,
            t_max_ms=self.t_max_ms,
            t_h_ms=self.t_h_ms,
            t_seq_ms=self.t_seq_ms,
            n_sendmax=self.n_sendmax,
            mwa=self.mwa,
            n_defer=self.n_defer,
            safety_code=self.safety_code,
            check_code=self.check_code,
            start_state=self.start_state,
            paths=self.paths,
            versions=self.versions,
            max_waiting=self.max_waiting,
        )
