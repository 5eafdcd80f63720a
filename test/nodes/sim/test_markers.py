from flights import debrief_of

from amcts_ros.analysis.replay.rerun import replay
from amcts_ros.bags.reader import read_bag
from amcts_ros.interfaces import topics


def test_a_real_fleet_is_shown_live_and_its_bag_is_explained(flight, mission_file, tmp_path):
    mission = mission_file({"fleet_size": 2, "vehicles.budget.legs": 2})
    run = flight(mission, world={"recorded": True}, fail="auv_1@2")
    views = run.listen(topics.MARKERS)

    def shown():
        markers = views[-1].markers if views else ()
        return {(m.ns, m.id): m for m in markers if m.action == m.ADD}

    bag = tmp_path / "out" / "bag"

    def recorded():
        return len(list(read_bag(bag, lambda topic: topic.name == "/markers", lambda _: None)))

    run.start("world", "recorder", "markers", "auv_1")
    run.fly_to(0)
    run.hold_until(lambda: ("plans", 1) in shown())
    assert ("keep_outs", 0) in shown() and "lost" not in shown()["names", 1].text
    # The mission does not wait for DDS to join the recorder to the markers, so the test must.
    run.hold_until(lambda: recorded() >= 1)
    run.fly_to(900)
    run.hold_until(lambda: "lost" in shown()["names", 1].text and ("tracks", 0) in shown())
    assert ("plans", 1) not in shown() and shown()["sensors/read", 0].points
    result = run.finish()

    assert recorded() >= 2
    debrief = debrief_of(bag)
    assert (debrief.result, debrief.recording.warnings) == (result, [])
    assert [(rerun.difference, rerun.stopped) for rerun in replay(debrief)] == [(None, None)] * 2
