"""Bags of format 1 must open for ever. Never record these again: add new ones beside them."""

import json
from pathlib import Path

import pytest
from flights import debrief_of
from rosbags.highlevel import AnyReader

from amcts_ros.analysis.report.folder import save_report
from amcts_ros.interfaces.cdr import typestore

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"


def test_a_bag_of_amcts_fleet_still_gives_the_figures_that_the_run_printed(tmp_path):
    debrief = debrief_of(FIXTURES / "simulated")
    printed = json.loads((FIXTURES / "simulated.json").read_text())
    summary = debrief.summary()
    assert summary.pop("link").items() >= printed.pop("link").items()
    assert summary.items() >= (printed | {"warnings": []}).items()
    assert len(debrief.links) == 6 and debrief.agreement and debrief.plans(0)
    assert "auv_1" in save_report(debrief, tmp_path).read_text(encoding="utf-8")


def test_the_survivors_acoustic_bags_still_merge(tmp_path):
    debrief = debrief_of(FIXTURES / "sea")
    assert (debrief.result.score, debrief.has_truth, debrief.recording.warnings) == (11, False, [])
    assert [v.route for v in debrief.result.vehicles] == [(0, 24, 11, 6), (1, 8), (2, 20, 13, 6)]
    assert [(d.by, d.of, d.at_s) for d in debrief.result.losses_declared] == [
        ("auv_0", "auv_1", 525),
        ("auv_2", "auv_1", 650),
    ]
    assert len(debrief.links) == 4
    assert "presumed lost" in save_report(debrief, tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize("bag", ["simulated", "sea/auv_0"])
def test_a_second_reader_decodes_every_message_and_no_type_has_changed(bag):
    with AnyReader([FIXTURES / bag]) as reader:
        decoded = [reader.deserialize(data, c.msgtype) for c, _, data in reader.messages()]
        assert len(decoded) == reader.message_count > 50
        for kind in {connection.msgtype for connection in reader.connections}:
            assert reader.typestore.hash_rihs01(kind) == typestore().hash_rihs01(kind), kind
