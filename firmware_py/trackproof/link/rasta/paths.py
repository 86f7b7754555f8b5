"""How each path is doing. A failed one goes unnoticed until the other fails, unless it is shown."""

from __future__ import annotations

from trackproof.link.ticks import MASK, elapsed


class Path:
    def __init__(self) -> None:
        self.silent = True  # Whether no good datagram has come by it for T_max.
        self.received = 0  # Good datagrams.
        self.missed = 0  # Those that came only by the other path.
        self.lag_ms = 0  # How long after the other path's copy its latest one came.
        self.heard_ms = 0

    def __repr__(self) -> str:
        state = "silent" if self.silent else "working"
        return f"<{state}: {self.received} received, {self.missed} missed, lag {self.lag_ms} ms>"


class Watch:
    """Remembers each PDU until every path has brought it, for `limit_ms` and `most` at most."""

    def __init__(self, count: int, limit_ms: int, most: int) -> None:
        self.paths = [Path() for _ in range(count)]
        self._limit_ms = limit_ms
        self._most = most
        self._awaited: list[tuple[bytes, int, int]] = []  # A PDU, the path that owes it, and when.

    def is_copy(self, now_ms: int, path: int, sealed: bytes) -> bool:
        """Whether the other path has brought these very bytes, which then need no checking."""
        for index, (awaited, owing, since_ms) in enumerate(self._awaited):
            if owing == path and awaited == sealed:
                del self._awaited[index]
                self.heard(now_ms, path)
                self.paths[path].lag_ms = elapsed(since_ms, now_ms)
                return True
        return False

    def heard(self, now_ms: int, path: int) -> None:
        each = self.paths[path]
        each.silent, each.heard_ms = False, now_ms
        each.received = (each.received + 1) & MASK

    def came_first(self, now_ms: int, path: int, sealed: bytes) -> None:
        self.paths[path].lag_ms = 0
        if len(self.paths) > 1:
            self._awaited.append((sealed, 1 - path, now_ms))
            if len(self._awaited) > self._most:
                self._give_up()

    def poll(self, now_ms: int) -> None:
        while self._awaited and elapsed(self._awaited[0][2], now_ms) > self._limit_ms:
            self._give_up()
        for each in self.paths:
            if elapsed(each.heard_ms, now_ms) > self._limit_ms:
                each.silent = True

    def _give_up(self) -> None:
        each = self.paths[self._awaited.pop(0)[1]]
        each.missed = (each.missed + 1) & MASK
