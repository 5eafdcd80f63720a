import subprocess
import sys
import time
from types import SimpleNamespace

import pytest
import yaml
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader

from amcts_ros.bags.reader import read_bag
from amcts_ros.bags.writer import BagWriter, Qos
from amcts_ros.interfaces.cdr import serialize, typestore
from amcts_ros.mission import InputError

STRING = "std_msgs/msg/String"
RECORDER = """
import sys, time
from amcts_ros.bags.writer import BagWriter
bag = BagWriter(sys.argv[1])
bag.add_topic("/a", "std_msgs/msg/String")
for number in range(100):
    bag.write("/a", number, b"\\0\\1\\0\\0\\1\\0\\0\\0\\0")
print("written", flush=True)
time.sleep(600)
"""


def new(name, *values):
    return serialize(typestore().types[name](*values))


@pytest.fixture
def bag(tmp_path):
    with BagWriter(tmp_path / "bag") as writer:
        writer.add_topic("/hello", STRING, Qos(depth=3, reliable=False, latched=True))
        writer.add_topic("/order", "amcts_ros/msg/Order")
        writer.write("/order", 9, new("amcts_ros/msg/Order", 1, 2, 3, 0.5))
        writer.write("/hello", 5, new(STRING, "world"))
    return writer.folder


def test_rosbags_decodes_our_types_from_the_bags_own_definitions(bag):
    with AnyReader([bag]) as reader:
        hello, order = (reader.deserialize(data, c.msgtype) for c, _, data in reader.messages())
        (offered,) = reader.topics["/hello"].connections[0].ext.offered_qos_profiles
    assert (hello.data, order.subject, order.value) == ("world", 2, 0.5)
    assert offered.depth == 3
    assert (offered.reliability.name, offered.durability.name) == ("BEST_EFFORT", "TRANSIENT_LOCAL")


def test_the_mcap_library_finds_an_index_and_each_types_hash(bag):
    with (bag / "bag_0.mcap").open("rb") as file:
        found = list(make_reader(file, validate_crcs=True).iter_messages())
    assert [message.log_time for _, _, message in found] == [5, 9]
    # The hash that `ros2 topic info -v` shows for std_msgs/msg/String.
    assert found[0][1].metadata["topic_type_hash"] == (
        "RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18"
    )


def test_the_metadata_spans_the_messages(bag):
    listed = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert listed["message_count"] == 2
    assert listed["starting_time"] == {"nanoseconds_since_epoch": 5}
    assert listed["duration"] == {"nanoseconds": 4}


def test_a_bag_is_never_overwritten(bag):
    before = {file: file.read_bytes() for file in bag.iterdir()}
    with pytest.raises(InputError, match="never overwritten"):
        BagWriter(bag)
    assert {file: file.read_bytes() for file in bag.iterdir()} == before


def test_sigkill_loses_nothing_that_is_two_seconds_old(tmp_path):
    command = [sys.executable, "-c", RECORDER, tmp_path / "bag"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as recorder:
        try:
            assert recorder.stdout.readline() == b"written\n"
            time.sleep(2)
        finally:
            recorder.kill()
    warnings = []
    found = read_bag(tmp_path / "bag", lambda _: True, warnings.append)
    assert [message.time_ns for message in found] == list(range(100))
    assert len(warnings) == 1 and "without being closed" in warnings[0]
    listed = yaml.safe_load((tmp_path / "bag" / "metadata.yaml").read_text())
    assert listed["rosbag2_bagfile_information"]["message_count"] == 100


def test_a_bag_leaves_room_on_the_disk_and_still_closes_whole(tmp_path, monkeypatch):
    with BagWriter(tmp_path / "bag") as writer:
        writer.add_topic("/hello", STRING)
        writer.write("/hello", 1, new(STRING, "kept"))
        monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=1000))
        with pytest.raises(OSError, match="nearly full"):
            writer.write("/hello", 2, new(STRING, "x" * 100_000))
    assert len(list(read_bag(tmp_path / "bag", lambda _: True, pytest.fail))) == 1
