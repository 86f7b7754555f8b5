import shutil

import pytest

# pytester unloads what a run inside it imports, and pydantic can't be loaded twice.
import trackproof_hil.pytest_plugin.rig
import trackproof_hil.rigs.virtual  # noqa: F401
from tests.support import SITES


@pytest.fixture
def project(pytester, monkeypatch):
    """A user's folder with a site in it. Its pytest has no plugin but ours, to start quickly."""
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    pytester.makeini("[pytest]\naddopts = -p trackproof --strict-markers --disable-warnings")
    shutil.copy(SITES / "counted.toml", pytester.path / "site.toml")
    return pytester
