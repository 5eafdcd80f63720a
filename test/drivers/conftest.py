import time

import pytest

from amcts_ros.drivers import line


@pytest.fixture(autouse=True)
def quick_to_reopen(monkeypatch):
    monkeypatch.setattr(line, "_REOPEN_S", 0.01)


@pytest.fixture
def wait():
    """Call each of `pumps` again and again, until `condition` gives something true."""

    def until(condition, *pumps, seconds=10.0):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < deadline, "it did not happen in time"
            for pump in pumps:
                pump()
            time.sleep(0.002)
        return found

    return until
