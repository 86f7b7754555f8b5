"""Starts the real browser for the tests that need one."""

import shutil
from contextlib import contextmanager

from tests.support import lacking

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_MS = 180_000


@contextmanager
def chromium():
    """Leave it before other tests run, since Playwright's event loop would get in their way."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        lacking("Chromium", "apt install chromium")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        lacking("Playwright", "pip install playwright")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=FLAGS, timeout=PATIENCE_MS
        )
        yield browser
        browser.close()
