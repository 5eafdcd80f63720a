import pytest

from amcts_ros.mission import InputError, load_mission

FILES = {
    "agents.csv": "0,0\n0,0.5\n",
    "nodes.csv": "1,0\n",
    "rewards.csv": "0.5,0.01\n",
    "edges.csv": "0,2\n1,3\n",
}


def write(folder, encoding="utf-8", **changes):
    for name, text in (FILES | {f"{name}.csv": text for name, text in changes.items()}).items():
        if text is not None:
            (folder / name).write_bytes(text.encode(encoding))
    return folder


def test_kilometres_become_metres_and_vertices_keep_their_numbers(tmp_path):
    mission = load_mission(write(tmp_path))
    assert mission.roadmap.points == ((0, 0), (0, 500), (1000, 0), (500, 10))
    assert [(sensor.id, sensor.radius_m) for sensor in mission.sensors] == [("3", 50)]
    assert len(mission.fleet) == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spreadsheets_copy_reads_the_same(tmp_path, encoding):
    clean = load_mission(write(tmp_path))
    assert load_mission(write(tmp_path, encoding, agents='"0";"0"\r\n\r\n0;0.5;\r\n')) == clean


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"nodes": None}, "nodes.csv is missing"),
        ({"nodes": "1,0\n2,5;3,5\n"}, "nodes.csv, line 2: expected 2 numbers"),
        ({"nodes": "#N/A,0\n1,0\n"}, "nodes.csv, line 1"),
        ({"rewards": "nan,0\n"}, "rewards.csv, line 1"),
        ({"edges": "0,2\n0,4\n"}, "edges.csv, line 2: vertices are numbered 0 to 3"),
    ],
)
def test_a_damaged_folder_is_refused(tmp_path, changes, complaint):
    with pytest.raises(InputError, match=complaint):
        load_mission(write(tmp_path, **changes))
