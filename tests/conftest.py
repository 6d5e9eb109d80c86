import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from atrialab.cli import main

pytest_plugins = ["tests.toy_host", "tests.workspace"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = os.environ.get("ATRIALAB_DATA")
    if not folder:
        pytest.skip("needs real recordings: set ATRIALAB_DATA to their folder")
    return Path(folder).resolve()


@pytest.fixture
def cli(capsys):
    """Run a command in this process; returns its exit status, standard output and standard error."""

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("ATRIALAB_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped although ATRIALAB_NO_SKIPS is set: {report.longrepr}"
    return report
