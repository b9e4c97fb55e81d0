"""Fixtures that run the real program. The helpers behind them are in harness.py."""

import pytest

import harness


@pytest.fixture
def processes():
    """Everything started through it is stopped when the test ends."""
    started = harness.Processes()
    yield started
    started.stop_all()


@pytest.fixture
def start_gateway(tmp_path, processes):
    """start_gateway(config, name="gateway", web="off"): a Gateway that has said `ready`.

    Starting the same name again uses the same state folder; without a config, the stored one.
    """

    def start(config=None, name="gateway", web="off", **options):
        return harness.Gateway(processes, tmp_path / name, config, web, **options)

    return start
