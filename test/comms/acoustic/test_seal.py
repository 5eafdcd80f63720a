import pytest

from amcts_ros.agent.agent import Agent
from amcts_ros.comms.acoustic.seal import read_fleet_key
from amcts_ros.comms.messages import Frame, Verdict
from amcts_ros.mission import InputError

KEY = b"0123456789abcdef"


def spoken(problem, **options):
    return Agent(problem, 1, **options).step(0).messages[0]


def verdicts(agent, *frames):
    agent.knowledge.counts.clear()
    agent.step(0, frames, tick=False)
    return dict(agent.knowledge.counts)


def test_every_flipped_bit_and_every_cut_is_rejected(acoustic):
    data = spoken(acoustic()).data
    number, size = int.from_bytes(data, "big"), len(data)
    damaged = [Frame((number ^ 1 << bit).to_bytes(size, "big")) for bit in range(8 * size)]
    damaged += [Frame(data[:cut]) for cut in range(size)]
    assert verdicts(Agent(acoustic(), 0), *damaged) == {Verdict.MALFORMED: len(damaged)}


def test_a_modem_may_fill_its_packet_with_zeros(acoustic):
    padded = Frame(spoken(acoustic()).data.ljust(64, b"\0"))
    assert verdicts(Agent(acoustic(), 0), padded) == {Verdict.ACCEPTED: 1}


def test_only_frames_with_the_same_key_mission_and_fleet_are_heard(acoustic):
    agent = Agent(acoustic(), 0, key=KEY)
    strangers = [
        spoken(acoustic()),
        spoken(acoustic(), key=KEY[::-1]),
        spoken(acoustic({"sensors.value": 2}), key=KEY),
        spoken(acoustic({"fleet_size": 3}), key=KEY),
        Agent(acoustic({"link.frame_bytes": None}), 1).heartbeat(),
    ]
    assert verdicts(agent, *strangers) == {Verdict.MALFORMED: 5}
    assert verdicts(agent, spoken(acoustic(), key=KEY)) == {Verdict.ACCEPTED: 1}


def test_replayed_frames_are_refused_even_after_a_restart(acoustic):
    problem = acoustic()
    peer, agent = Agent(problem, 1, key=KEY), Agent(problem, 0, key=KEY)
    old, new = peer.step(0).messages[0], peer.step(0).messages[0]
    assert verdicts(agent, old, new) == {Verdict.ACCEPTED: 2}
    restarted = Agent(problem, 0, boot=1, progress=agent.progress, key=KEY)
    for each in (agent, restarted):
        assert verdicts(each, old, new) == {Verdict.LATE: 1, Verdict.REPEATED: 1}
        assert verdicts(each, spoken(problem, boot=1, key=KEY)) == {Verdict.ACCEPTED: 1}


def test_replayed_frames_do_not_keep_a_lost_peer_alive(acoustic):
    frame, agent = spoken(acoustic(), key=KEY), Agent(acoustic(), 0, key=KEY)
    for _ in range(4):
        agent.step(0, [frame])
    assert 1 in agent.lost


@pytest.mark.parametrize(
    ("settings", "options", "cause"),
    [
        ({}, {"key": b"short"}, "at least 16 bytes"),
        ({"link.frame_bytes": None}, {"key": KEY}, "only acoustic frames"),
        ({}, {"boot": 2**32}, "boot count"),
    ],
)
def test_what_cannot_work_is_refused(acoustic, settings, options, cause):
    with pytest.raises(InputError, match=cause):
        Agent(acoustic(settings), 0, **options)


@pytest.mark.parametrize("saved", [KEY, KEY + b"\n", b"\xef\xbb\xbf" + KEY + b"\r\n"])
def test_a_key_file_gives_the_same_key_from_any_editor(tmp_path, saved):
    (tmp_path / "key").write_bytes(saved)
    assert read_fleet_key(tmp_path / "key") == KEY


@pytest.mark.parametrize("saved", [None, b"", b"secret\n", KEY * 300])
def test_a_bad_key_file_is_named(tmp_path, saved):
    if saved is not None:
        (tmp_path / "fleet.key").write_bytes(saved)
    with pytest.raises(InputError, match=r"fleet\.key: "):
        read_fleet_key(tmp_path / "fleet.key")
