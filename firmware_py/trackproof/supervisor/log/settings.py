"""The `[log]` table of supervisor.toml."""

from __future__ import annotations

from pydantic import Field

from trackproof_profiles.files.tables import Table

MB = 1_000_000


class LogSettings(Table):
    max_mb: int = Field(default=1000, ge=5, le=100_000)
    keep_free_mb: int = Field(default=100, ge=1, le=1_000_000_000)
    trust_clock: bool = False  # For SystemClock.

    @property
    def queue_bytes(self) -> int:
        return min(8 * MB, self.max_mb * MB // 20)

    @property
    def wal_bytes(self) -> int:
        """Enough for a whole queue in one transaction, with the pruning that it needs."""
        return 5 * self.queue_bytes + MB

    @property
    def file_bytes(self) -> int:
        return self.max_mb * MB - self.wal_bytes - MB // 4
