"""Hypothesis profiles. `--hypothesis-profile long` tries twenty times as many cases, and runs the `long` tests."""

import gc

import pytest
from hypothesis import HealthCheck, settings

from cpsched.solvers.control.failures import strictly

settings.register_profile(
    "seeded",
    max_examples=70,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("long", settings.get_profile("seeded"), max_examples=1400, derandomize=False)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # Looking through the suite's objects again and again took a seventh of its time.


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and settings().derandomize:
        pytest.skip("it is left to `make long`")


@pytest.fixture(autouse=True)
def no_failure_is_survived():
    """A solve turns a crash into a warning if it has a timetable, which would hide the crash from a test."""
    with strictly():
        yield
