import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from amcts_ros.analysis.mission_map import DrawnTrack, draw_map, save_map


def test_the_legend_counts_what_was_read_missed_and_lost(small_mission):
    mission, axes = small_mission(), Figure().add_subplot()
    tracks = [DrawnTrack("a", [(0, 0), (9, 9)]), DrawnTrack("b", [(5, 5)], lost=True)]
    draw_map(axes, mission, tracks=tracks, read={"s0", "s1"}, unreachable={"s2"})
    labels = set(axes.get_legend_handles_labels()[1])
    missed = f"Not read ({len(mission.sensors) - 3})"
    assert {"Read (2)", missed, "Unreachable (1)", "b (lost)", "Lost here (1)"} < labels


def test_a_hole_is_left_open_whichever_way_it_winds(small_mission):
    outline = [(0, 0), (1400, 0), (1400, 1200), (0, 1200)]
    hole = [(210, 10), (390, 10), (390, 50), (210, 50)]
    figure = Figure(dpi=200)
    axes = figure.add_subplot()
    draw_map(axes, small_mission({"area": [{"outline": outline, "holes": [hole]}]}))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    places = axes.transData.transform([(300, 30), (-30, 30), (500, 30)]).astype(int)
    in_hole, beyond, water = (tuple(pixels[y, x]) for x, y in places)
    assert in_hole == beyond != water


def test_names_are_drawn_as_plain_text(small_mission, tmp_path):
    sensors = [{"id": r"$\nope$ 浮标", "x": 5, "y": 5}]
    save_map(small_mission({"name": "$5 or $^", "sensors": sensors}), tmp_path / "map.svg")
    assert r"$\nope$" in (tmp_path / "map.svg").read_text(encoding="utf-8")
