"""Write a rosbag2 MCAP bag that survives its recorder."""

import errno
import os
import shutil
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from amcts_ros.core.errors import InputError
from amcts_ros.core.files import write_whole
from amcts_ros.interfaces.cdr import typestore

METADATA_FILE = "metadata.yaml"
FLUSH_EVERY_S = 1.0
_CHUNK_BYTES = 64 * 1024  # a cut or a bad sector costs the whole of one compressed chunk
# The last version that spells QoS in numbers, which every distribution from Humble on reads.
_ROSBAG2_VERSION = 8
_KEEP_FREE_BYTES = 32 * 2**20  # for the result, or for the vehicle's journal
_TOPICS_LISTED_PER_S = 50  # a large fleet's metadata is rewritten less often
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_FOR_EVER = {"sec": 9223372036, "nsec": 854775807}


@dataclass(frozen=True)
class Qos:
    """What a topic's publisher offers, and `ros2 bag play` will. `latched` is transient local."""

    depth: int = 10
    reliable: bool = True
    latched: bool = False

    def as_yaml(self) -> str:
        """The profile as rosbag2 stores it, with the numbers of rmw's enumerations."""
        profile = {
            "history": 1,
            "depth": self.depth,
            "reliability": 1 if self.reliable else 2,
            "durability": 1 if self.latched else 2,
            "deadline": dict(_FOR_EVER),
            "lifespan": dict(_FOR_EVER),
            "liveliness": 1,
            "liveliness_lease_duration": dict(_FOR_EVER),
            "avoid_ros_namespace_conventions": False,
        }
        return yaml.safe_dump([profile], sort_keys=False)


@dataclass
class _Topic:
    channel: int
    description: dict[str, str]
    messages: int = 0


def require_no_bag(folder: Path) -> None:
    """Refuse a folder that holds anything: a recording cannot be made again."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(
            f"{folder} already exists, and a bag is never overwritten. "
            "Move it away or record somewhere else."
        )


class BagWriter:
    """A new bag in `folder`. Any thread may write; all reaches the disk within a second.

    metadata.yaml is kept up to date too, since `ros2 bag` refuses a bag that has none.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        require_no_bag(self.folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self._path = self.folder / f"{self.folder.resolve().name}_0.mcap"
        self._file = self._path.open("xb")
        self._mcap = Writer(self._file, chunk_size=_CHUNK_BYTES)
        self._mcap.start(profile="ros2")
        self._mcap.flush()
        self._schemas: dict[str, int] = {}
        self._topics: dict[str, _Topic] = {}
        self._span_ns: tuple[int, int] | None = None
        self._unsaved = False
        self._fault: OSError | None = None
        self._keep_free_bytes = min(_KEEP_FREE_BYTES, shutil.disk_usage(self.folder).free // 2)
        self._unchecked_bytes = 0
        self._save_metadata(self._metadata())
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._flusher = threading.Thread(target=self._keep_flushing, name="bag", daemon=True)
        self._flusher.start()

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def add_topic(self, name: str, msgtype: str, qos: Qos | None = None) -> None:
        """Declare a topic, such as ("/clock", "rosgraph_msgs/msg/Clock"). A repeat is ignored."""
        with self._lock:
            if name in self._topics:
                return
            offered, digest = (qos or Qos()).as_yaml(), typestore().hash_rihs01(msgtype)
            details = {"offered_qos_profiles": offered, "topic_type_hash": digest}
            channel = self._mcap.register_channel(name, "cdr", self._schema(msgtype), details)
            description = {
                "name": name,
                "type": msgtype,
                "serialization_format": "cdr",
                "offered_qos_profiles": offered,
                "type_description_hash": digest,
            }
            self._topics[name] = _Topic(channel, description)

    def write(self, name: str, time_ns: int, data: bytes) -> None:
        """Add one CDR message. Raises `OSError` once the disk is nearly full, or has failed."""
        time_ns = max(time_ns, 0)
        with self._lock:
            if self._fault:
                raise self._fault
            self._require_room(len(data))
            topic = self._topics[name]
            self._mcap.add_message(topic.channel, time_ns, data, time_ns, topic.messages % 2**32)
            topic.messages += 1
            first, last = self._span_ns or (time_ns, time_ns)
            self._span_ns, self._unsaved = (min(first, time_ns), max(last, time_ns)), True

    def close(self) -> None:
        """Write the index and metadata.yaml. Closing again does nothing."""
        if self._closing.is_set():
            return
        self._closing.set()
        self._flusher.join()
        with self._lock, self._file:
            if self._fault:
                raise self._fault
            metadata = self._metadata()
            self._mcap.flush()
            self._mcap.add_metadata("rosbag2", {"serialized_metadata": yaml.safe_dump(metadata)})
            self._mcap.finish()
            self._file.flush()
            os.fsync(self._file.fileno())
        self._save_metadata(metadata)

    def _require_room(self, size: int) -> None:
        self._unchecked_bytes += size
        if self._unchecked_bytes > _CHUNK_BYTES:
            if shutil.disk_usage(self.folder).free < self._keep_free_bytes:
                raise OSError(errno.ENOSPC, "The disk is nearly full", str(self._path))
            self._unchecked_bytes = 0

    def _save_metadata(self, metadata: dict[str, Any]) -> None:
        document = {"rosbag2_bagfile_information": metadata}
        write_whole(
            self.folder / METADATA_FILE, yaml.dump(document, None, _DUMPER, sort_keys=False)
        )

    def _schema(self, msgtype: str) -> int:
        if msgtype not in self._schemas:
            text, _ = typestore().generate_msgdef(msgtype, ros_version=2)
            self._schemas[msgtype] = self._mcap.register_schema(msgtype, "ros2msg", text.encode())
        return self._schemas[msgtype]

    def _keep_flushing(self) -> None:
        listed, unlisted_s = None, 0.0
        while not self._closing.wait(FLUSH_EVERY_S) and not self._fault:
            unlisted_s += FLUSH_EVERY_S
            try:
                with self._lock:
                    metadata, unsaved, self._unsaved = self._metadata(), self._unsaved, False
                    if unsaved:
                        self._mcap.flush()
                if unsaved:
                    # A flooded vehicle loses its power too. Writers need not wait for the disk.
                    os.fsync(self._file.fileno())
                if metadata != listed and unlisted_s * _TOPICS_LISTED_PER_S >= len(self._topics):
                    self._save_metadata(metadata)
                    listed, unlisted_s = metadata, 0.0
            except OSError as error:
                self._fault = OSError(error.errno, error.strerror, str(self._path))

    def _metadata(self) -> dict[str, Any]:
        first, last = self._span_ns or (0, 0)

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": last - first},
                "message_count": sum(topic.messages for topic in self._topics.values()),
            }

        return {
            "version": _ROSBAG2_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": [
                {"topic_metadata": topic.description, "message_count": topic.messages}
                for topic in self._topics.values()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._path.name],
            "files": [{"path": self._path.name, **extent()}],
            "custom_data": {},
            "ros_distro": os.environ.get("ROS_DISTRO", "jazzy"),
        }
