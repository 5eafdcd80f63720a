import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# A background job ignores Ctrl-C, and would pass that on to the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def reference_data():
    """The folder of other people's data sets, which the repository does not hold."""
    folder = os.environ.get("AMCTS_REFERENCE_DATA")
    if not folder:
        pytest.skip("AMCTS_REFERENCE_DATA does not name the folder of reference data")
    return Path(folder)


@pytest.fixture(scope="session")
def small_mission():
    """Make a quick mission: 40 sensors round a keep-out, and 4 vehicles with 4 Dubins legs each.

    The argument changes settings by dotted name, as in `small_mission({"link.drop": 0.5})`.
    """
    from amcts_ros.mission.schema import validate_mission

    grid = [(150 + 190 * column, 110 + 190 * row) for column in range(7) for row in range(6)]
    water = [(x, y) for x, y in grid if not (600 < x < 800 and 400 < y < 750)]
    document = {
        "name": "small",
        "area": [{"outline": [(0, 0), (1400, 0), (1400, 1200), (0, 1200)]}],
        "keep_outs": [
            {"name": "rock", "outline": [(620, 450), (820, 450), (820, 720), (620, 720)]}
        ],
        "sensors": [
            {"id": f"s{n}", "x": x + 7 * (n % 5), "y": y + 11 * (n % 3), "radius_m": 40}
            for n, (x, y) in enumerate(water)
        ],
        "vehicles": [
            {
                "id": f"auv_{n}",
                "start": (40, 200 + 250 * n),
                "heading_deg": 90,
                "budget": {"legs": 4},
            }
            for n in range(4)
        ],
        "leg_duration_s": 600,
        "roadmap": {"waypoints": 70, "neighbours": 16},
    }
    mission = validate_mission(document, "the small mission")
    return lambda settings=None: mission.with_settings(settings or {})
