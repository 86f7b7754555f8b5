"""How pytest runs under mutmut: each mutant is decided soon, and never by the computer's load."""

import os
import signal

import pytest
from hypothesis import Phase, settings

TEST_CPU_MAX_S = 3  # Far above what any test needs, so only an endless loop gets there.

# A failure need not be shrunk, since nobody reads it.
settings.register_profile(
    "mutation",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=20,
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=["too_slow"],
)
settings.load_profile("mutation")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol():
    """The limit is on processor time. It binds the run without mutants too, which must pass."""
    signal.signal(signal.SIGVTALRM, lambda *_: os._exit(pytest.ExitCode.TESTS_FAILED))
    signal.setitimer(signal.ITIMER_VIRTUAL, TEST_CPU_MAX_S)
    try:
        return (yield)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
