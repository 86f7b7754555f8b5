import contextlib

import pytest

from tests.chromium import chromium
from tests.panel.browser.desk import Desk
from tests.panel.served import Served
from tests.supervisor.box import acceptance_site
from tests.support import Bench
from trackproof.supervisor.alarms.keeper import Alarms
from trackproof.supervisor.alarms.settings import AlarmSettings


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def serve(bench, stack):
    def serve(site, *steps, speed=1, folder=bench.folder, **options):
        path = acceptance_site(site) if isinstance(site, str) else site
        served = Served(Bench(folder), path, *steps, **options)
        served.speed = speed
        Alarms(served.supervisor, AlarmSettings())
        return stack.enter_context(served)

    return serve


@pytest.fixture
def sit(browser, stack):
    """At the end, no page may have had an error, broken its policy, or asked another site."""

    def sit(served, name=None, **options):
        desk = stack.enter_context(contextlib.closing(Desk(browser, served, **options)))
        return desk.sign_in(name) if name else desk

    return sit
