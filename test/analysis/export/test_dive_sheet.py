import csv

import pytest
from bs4 import BeautifulSoup

from amcts_ros.analysis.export import export_routes
from amcts_ros.mission.schema import validate_mission
from amcts_ros.sim import simulate

NAME = '=Bøje <b> & "co"'


@pytest.fixture(scope="module")
def sheets(tmp_path_factory):
    """`hugin` flies 600 m east, waits 90 s and comes back, at 2 m/s. `munin` is lost on deck."""
    vehicle = {"start": (0, 0), "recovery": (0, 0), "speed_m_s": 2, "turn_radius_m": 0}
    vehicle |= {"depth_m": 20, "budget": {"distance_m": 3000}}
    document = {
        "origin": {"latitude": -17.5, "longitude": 179.999},
        "start_time": "2030-01-01T23:55:00Z",
        "reading": "at_waypoints",
        "sensors": [{"id": NAME, "x": 600, "y": 0, "dwell_s": 90, "depth_m": 35, "radius_m": 0}],
        "vehicles": [{"id": name, **vehicle} for name in ("hugin", "munin")],
        "planner": {"algorithm": "a-mcts"},
    }
    folder = tmp_path_factory.mktemp("sheets")
    result = simulate(validate_mission(document, "test"), fail="munin@0")
    export_routes(result, folder, formats=["sheet"])
    return folder


def test_the_table_has_each_stop_with_its_place_and_time(sheets):
    with open(sheets / "dive-sheets.csv", encoding="utf-8-sig", newline="") as file:
        launch, read, home, _, lost = csv.DictReader(file)
    assert [row["kind"] for row in (launch, read, home, lost)] == ["launch", "read", "home", "lost"]
    assert (read["name"], read["depth_m"], read["sensor_depth_m"]) == (f"'{NAME}", "20.0", "35.0")
    assert float(read["longitude"]) == pytest.approx(-179.99535, abs=1e-5)
    times = [float(row["arrival_s"]) - float(launch["arrival_s"]) for row in (read, home)]
    assert times == pytest.approx([300, 690], abs=1)
    assert home["arrival_utc"].startswith("2030-01-02T00:")


def test_the_page_has_a_sheet_for_each_vehicle_and_names_stay_text(sheets):
    page = BeautifulSoup((sheets / "dive-sheets.html").read_bytes(), "html.parser")
    hugin, munin = page.select("section")
    cells = [cell.text for cell in hugin.select("tbody tr")[1].select("td")]
    assert cells[1:5] == [NAME, "17° 30.000′ S", "179° 59.721′ W", "20 (sensor 35)"]
    assert "lost in this run" in munin.text and "lost in this run" not in hugin.text
