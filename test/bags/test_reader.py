import os
import random
import shutil
import sqlite3
import struct

import pytest
from flights import Published, write, write_with_rosbags
from mcap.writer import CompressionType, Writer

from amcts_ros.bags.reader import find_bags, read_bag
from amcts_ros.interfaces.topics import Topic
from amcts_ros.mission import InputError

TEXT = Topic("text", "std_msgs/msg/String")


def chatter(count, size=300):
    stream = random.Random(1)
    head = b"\0\1\0\0" + struct.pack("<I", size + 1)
    texts = (head + stream.randbytes(size // 2).hex().encode() + b"\0" for _ in range(count))
    return [Published(f"/{'ab'[n % 2]}", TEXT, n, text) for n, text in enumerate(texts)]


def read(bag, wanted=lambda _: True):
    warnings = []
    found = [(m.topic.name, m.time_ns, m.data) for m in read_bag(bag, wanted, warnings.append)]
    return found, "\n".join(warnings)


def plain(published):
    return [(item.name, item.time_ns, item.data) for item in published]


def write_mcap(path, published, **options):
    with path.open("wb") as file:
        writer = Writer(file, **options)
        writer.start("ros2")
        schema = writer.register_schema(TEXT.type, "ros2msg", b"string data")
        channels = {name: writer.register_channel(name, "cdr", schema) for name in ("/a", "/b")}
        for item in published:
            writer.add_message(channels[item.name], item.time_ns, item.data, item.time_ns)
        writer.finish()
    return path


@pytest.mark.parametrize("compression", ["NONE", "FILE", "MESSAGE"])
@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_each_storage_and_compression_reads_as_a_folder_and_as_a_bare_file(
    tmp_path, storage, compression
):
    sent = chatter(40)
    bag = write_with_rosbags(tmp_path / "bag", sent, storage, compression)
    bag = bag.rename(tmp_path / "dive #1 at 50%")
    before = {file: file.read_bytes() for file in bag.iterdir()}
    (bare,) = (file for file in before if file.suffix != ".yaml")
    assert read(bag) == read(bare) == (plain(sent), "")
    assert read(bag, lambda topic: topic.name == "/b")[0] == plain(sent[1::2])
    assert {file: file.read_bytes() for file in bag.iterdir()} == before


@pytest.mark.parametrize(
    "options",
    [{"compression": kind, "chunk_size": 100} for kind in CompressionType]
    + [{"use_chunking": False}],
    ids=str,
)
def test_an_mcap_cut_at_any_byte_gives_a_growing_prefix_and_a_warning(tmp_path, options):
    sent = chatter(6, size=20)
    cut, counts = write_mcap(tmp_path / "a.mcap", sent, **options), []
    for size in reversed(range(8, cut.stat().st_size)):
        os.truncate(cut, size)
        found, warnings = read(cut)
        assert found == plain(sent)[: len(found)]
        assert f"ends at byte {size}" in warnings
        counts.insert(0, len(found))
    assert counts == sorted(counts) and counts[-1] == len(sent) and len(set(counts)) > 3


@pytest.mark.parametrize("compression", list(CompressionType))
def test_a_chunk_that_is_cut_gives_its_beginning(tmp_path, compression):
    sent = chatter(2000)
    path = write_mcap(tmp_path / "a.mcap", sent, compression=compression)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    found, _ = read(path)
    assert len(found) > 600 and found == plain(sent)[: len(found)]


def test_a_bad_sector_anywhere_costs_only_the_chunks_that_it_touches(tmp_path):
    sent = chatter(200)
    path = write_mcap(tmp_path / "a.mcap", sent, chunk_size=3000)
    whole, stream = path.read_bytes(), random.Random(2)
    for at in range(8, len(whole) - 5000, 331):
        for rubbish in (bytes(512), stream.randbytes(512)):
            path.write_bytes(whole[:at] + rubbish + whole[at + 512 :])
            found, warnings = read(path)
            assert len(sent) - 20 <= len(found) == len(set(found))
            assert set(found) <= set(plain(sent))
            assert len(found) == len(sent) or "damaged" in warnings


def test_zeros_left_by_a_power_cut_are_an_unclosed_end(tmp_path):
    path = write_mcap(tmp_path / "a.mcap", chatter(100), chunk_size=3000)
    path.write_bytes(path.read_bytes()[:10_000] + bytes(50_000))
    found, warnings = read(path)
    assert len(found) > 30 and "without being closed" in warnings


def test_split_files_are_read_in_order_and_a_missing_one_is_named(tmp_path):
    sent, bag = chatter(12), write(tmp_path / "bag", [])
    for number, item in enumerate(sent):
        write_mcap(bag / f"bag_{number}.mcap", [item])
    assert read(bag) == (plain(sent), "")
    (bag / "bag_0.mcap").unlink()
    (bag / "bag_5.mcap").write_bytes(b"")
    found, warnings = read(bag)
    assert found == plain(sent[1:5] + sent[6:])
    assert "lacks bag_0.mcap" in warnings and "bag_5.mcap is empty" in warnings


@pytest.mark.parametrize("metadata", [None, "", "[", "rosbag2_bagfile_information: 3"])
def test_a_bag_is_read_without_its_metadata(tmp_path, metadata):
    bag = write(tmp_path / "bag", chatter(5))
    (bag / "metadata.yaml").unlink()
    if metadata is not None:
        (bag / "metadata.yaml").write_text(metadata)
    found, warnings = read(bag)
    assert len(found) == 5 and "no readable metadata.yaml" in warnings


@pytest.mark.parametrize(
    "kind", [("SQLITE3", "NONE"), ("SQLITE3", "FILE"), ("MCAP", "FILE")], ids=str
)
def test_a_cut_database_or_compressed_file_gives_its_beginning(tmp_path, kind):
    sent = chatter(3000)
    (file,) = write_with_rosbags(tmp_path / "bag", sent, *kind).glob("bag*")
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    found, warnings = read(file)
    assert len(found) > 1000 and found == plain(sent)[: len(found)]
    assert "cut" in warnings


def test_a_killed_recorders_write_ahead_log_is_read_and_left_as_it_is(tmp_path):
    (file,) = write_with_rosbags(tmp_path / "bag", chatter(3), "SQLITE3").glob("*.db3")
    database = sqlite3.connect(file, isolation_level=None)
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("INSERT INTO messages (topic_id, timestamp, data) VALUES (1, 77, x'00')")
    killed = shutil.copytree(file.parent, tmp_path / "killed")
    database.close()
    before = {file: file.read_bytes() for file in killed.iterdir()}
    assert read(killed)[0][-1] == ("/a", 77, b"\0")
    assert {file: file.read_bytes() for file in killed.iterdir()} == before


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"\x89MC", "cut"), (b"#ROSBAG V2.0\n", "ROS 1"), (b"x,y\n", "not a bag")],
)
def test_what_is_no_bag_is_refused(tmp_path, content, cause):
    (tmp_path / "a.mcap").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.mcap .*{cause}"):
        read(tmp_path / "a.mcap")


def test_bags_are_found_below_a_folder(tmp_path):
    with pytest.raises(InputError, match=r"holds no \.mcap"):
        find_bags(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        find_bags(tmp_path / "absent")
    bags = [write(tmp_path / name / "bag", []) for name in ("auv_0", "auv_1")]
    assert find_bags(tmp_path) == bags
    assert find_bags(bags[0] / "metadata.yaml") == bags[:1]
