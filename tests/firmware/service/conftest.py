import contextlib
import os

import pytest

collect_ignore_glob = [] if os.name == "posix" else ["*"]


@pytest.fixture
def bungalow(tmp_path, monkeypatch):
    from tests.firmware.service.bungalow import Bungalow

    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # It is slow, and no test can see it.
    return Bungalow(tmp_path)


@pytest.fixture
def stations(tmp_path, monkeypatch):
    from tests.firmware.service.stations import Stations

    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    with contextlib.closing(Stations(tmp_path)) as made:
        yield made
