"""Everything that some bags hold of one mission, decoded and merged."""

import logging
import os
import struct
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rosbags.serde import SerdeError

from amcts_ros.bags.amendments import (
    amended_description,
    given_amendments,
    noted_amendments,
    widened_step,
)
from amcts_ros.bags.description import Description, describe, is_sound_step, require_known_format
from amcts_ros.bags.odometry import FIX_TYPE, TrackLogs
from amcts_ros.bags.reader import find_bags, read_bag
from amcts_ros.bags.storage import RawMessage, StoredTopic
from amcts_ros.comms.messages import Message, Signed
from amcts_ros.core.arrays import Floats
from amcts_ros.core.errors import InputError
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.cdr import typestore
from amcts_ros.interfaces.decode import decode_message
from amcts_ros.interfaces.items import Reference, reference_to

_LOG = logging.getLogger(__name__)
_SPOKEN = {topic.type for topic in topics.OUTGOING if topic != topics.OUT_FRAME}
_RECORDS = {
    t.type
    for t in (
        topics.MISSION,
        topics.PLANNER_INFO,
        topics.STEP,
        topics.STEP_DETAILS,
        topics.WORLD_EVENTS,
        topics.RESULT,
    )
}
# What rosbags' generated decoders raise for bytes that are not the message they should be.
_UNDECODABLE = (SerdeError, ValueError, LookupError, struct.error, AssertionError, MemoryError)
_OUR_TOPICS = (*topics.RECORDED_FOR_VEHICLE, *topics.RECORDED_FOR_FLEET, *topics.INCOMING)
_ONBOARD_TOPICS = (
    "route",
    "guidance",
    "payload/read",
    "modem/transmit",
    "modem/receive",
    "satellite/transmit",
    "satellite/receive",
    "diagnostics",
)
_OUR_ENDINGS = tuple(
    "/" + name.lstrip("/") for name in (*(topic.name for topic in _OUR_TOPICS), *_ONBOARD_TOPICS)
)
_MOST_NAMED = 5

Boot = tuple[int, int]  # a member, and its boot count


@dataclass
class Recording:
    """The values typed `Any` are the ROS messages of those names, as rosbags decodes them."""

    description: Description
    bags: list[Path]
    warnings: list[str]
    planners: dict[Boot, Any] = field(default_factory=dict)
    steps: dict[Boot, list[Any]] = field(default_factory=dict)  # in order, but perhaps with gaps
    details: dict[tuple[int, int, int], Any] = field(default_factory=dict)  # by boot and step
    messages: dict[Reference, Message] = field(default_factory=dict)
    world_events: list[Any] = field(default_factory=list)
    mission_result: Any = None
    tracks: dict[int, Floats] = field(default_factory=dict)  # rows of (stamp in seconds, x, y)

    def warn(self, text: str) -> None:
        """Tell the user now, and keep it for the report."""
        _warn(self.warnings, text)


def load_recording(paths: Iterable[str | os.PathLike[str]]) -> Recording:
    """Read and merge bags. Damage gives warnings, unless it leaves no description of a mission."""
    found = (bag for path in paths for bag in find_bags(Path(path)))
    bags = list({bag.resolve(): bag for bag in found}.values())
    harvest = _Harvest()
    for bag in bags:
        try:
            harvest.read(bag)
        except _UnreadableError as error:
            if len(bags) == 1:
                raise InputError(str(error)) from None
            harvest.warn(f"{error}; it is left out")
    recording = Recording(harvest.description(bags), bags, harvest.warnings)
    harvest.fill(recording)
    _warn_of_gaps(recording)
    return recording


class _UnreadableError(Exception):
    """A whole bag is useless, though others given with it may not be."""


@dataclass
class _Record:
    bag: Path
    namespace: str
    message: Any


class _Harvest:
    """Messages are found by their type, so topics may be remapped or in any namespace."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._records: dict[str, list[_Record]] = defaultdict(list)
        self._messages: dict[Reference, Message] = {}
        self._tracks = TrackLogs()
        self._unknown: set[str] = set()
        self._undecodable: Counter[str] = Counter()

    def warn(self, text: str) -> None:
        _warn(self.warnings, text)

    def read(self, bag: Path) -> None:
        messages = read_bag(bag, self._wants, self.warn)
        while True:
            try:
                raw = next(messages, None)
            except InputError as error:
                raise _UnreadableError(str(error)) from None
            if raw is None:
                return
            if raw.topic.msgtype == topics.MISSION.type:
                require_known_format(raw.data, bag)
            try:
                self._take(bag, raw)
            except _UNDECODABLE:
                self._undecodable[raw.topic.name] += 1

    def description(self, bags: list[Path]) -> Description:
        """The mission of the first bag, as amended. Those of the other bags must be the same."""
        firsts: dict[Path, Any] = {}
        for record in self._records[topics.MISSION.type]:
            firsts.setdefault(record.bag, record.message)
        if not firsts:
            raise InputError(
                f"{', '.join(map(str, bags))}: no description of a mission was found. Either "
                f"the 'mission' topic ({topics.MISSION.type}) was not recorded, or the part of "
                "the bag that holds it is missing. Of a split bag, give the whole folder."
            )
        (bag, first), *others = firsts.items()
        for other_bag, other in others:
            if other.mission != first.mission or (first.simulator and other.seed != first.seed):
                raise InputError(f"{bag} and {other_bag} are of different missions or runs")
        self._drop_other_missions(first.mission)
        numbered = noted_amendments(r.message for r in self._records[topics.STEP_DETAILS.type])
        for record in self._records[topics.RESULT.type]:
            numbered |= given_amendments(record.message)
        return amended_description(describe(first, bag), numbered)

    def fill(self, recording: Recording) -> None:
        description = recording.description
        recording.messages = self._messages
        for record in self._records[topics.PLANNER_INFO.type]:
            recording.planners[record.message.vehicle, record.message.boot] = record.message
        recording.steps = self._steps(description)
        for record in self._records[topics.STEP_DETAILS.type]:
            found = record.message
            recording.details[found.vehicle, found.boot, found.number] = found
        events = (record.message for record in self._records[topics.WORLD_EVENTS.type])
        unique = {(e.time_s, e.kind, e.vehicle, e.subject): e for e in events}
        recording.world_events = sorted(unique.values(), key=lambda event: event.time_s)
        for record in self._records[topics.RESULT.type]:
            recording.mission_result = record.message
        vehicles_in: dict[Path, set[int]] = defaultdict(set)
        for record in self._records[topics.PLANNER_INFO.type] + self._records[topics.STEP.type]:
            vehicles_in[record.bag].add(record.message.vehicle)
        for vehicle, spec in enumerate(description.mission.fleet):
            own_bags = [bag for bag, held in vehicles_in.items() if held == {vehicle}]
            recording.tracks[vehicle] = self._tracks.track(spec.id, description.mission, own_bags)
        if self._undecodable:
            count, names = self._undecodable.total(), _some(self._undecodable)
            self.warn(f"{count} messages make no sense and are left out, on {names}")
        if self._unknown:
            self.warn(f"topics that are not the fleet's were skipped: {_some(self._unknown)}")

    def _wants(self, topic: StoredTopic) -> bool:
        if topic.msgtype in _SPOKEN | _RECORDS | {topics.ODOMETRY.type, FIX_TYPE}:
            return True
        known = topic.name.endswith(_OUR_ENDINGS)
        if not known and not topic.msgtype.startswith(("amcts_ros/", "rcl_interfaces/")):
            self._unknown.add(topic.name)
        return False

    def _take(self, bag: Path, raw: RawMessage) -> None:
        name, msgtype = raw.topic
        namespace = name.rpartition("/")[0]
        if msgtype in (topics.ODOMETRY.type, FIX_TYPE):
            self._tracks.add(bag, name, msgtype, raw.data)
            return
        message = typestore().deserialize_cdr(raw.data, msgtype)
        if msgtype in _RECORDS:
            self._records[msgtype].append(_Record(bag, namespace.removesuffix("/world"), message))
        elif isinstance(spoken := decode_message(message), Signed):
            self._messages.setdefault(reference_to(spoken), spoken)

    def _drop_other_missions(self, ours: int) -> None:
        """`ros2 bag record -a` also catches any other fleet on the network."""
        named = self._records[topics.MISSION.type] + self._records[topics.PLANNER_INFO.type]
        foreign = {record.namespace for record in named if record.message.mission != ours}
        if shared := foreign & {r.namespace for r in named if r.message.mission == ours}:
            raise InputError(
                f"two different missions were recorded under {_some(n or '/' for n in shared)}. "
                "Cut the bag in two, as with `ros2 bag convert`."
            )
        if foreign:
            self.warn(f"another mission is left out, under {_some(n or '/' for n in foreign)}")
        for msgtype, records in self._records.items():
            self._records[msgtype] = [r for r in records if r.namespace not in foreign]

    def _steps(self, description: Description) -> dict[Boot, list[Any]]:
        kept: dict[Boot, dict[int, _Record]] = defaultdict(dict)
        for record in self._records[topics.STEP.type]:
            step = record.message
            if not is_sound_step(step, description):
                self._undecodable[f"{record.namespace}/{topics.STEP.name}"] += 1
                continue
            first = kept[step.vehicle, step.boot].setdefault(step.number, record)
            if _outline(first.message) != _outline(step):
                where = " and ".join(map(str, dict.fromkeys([first.bag, record.bag])))
                raise InputError(
                    f"{where}: different runs of the mission are mixed, for there are two steps "
                    f"{step.number} of {description.members[step.vehicle]}. Give one run at a time."
                )
        return {
            boot: [widened_step(kept[boot][n].message, description) for n in sorted(kept[boot])]
            for boot in sorted(kept)
        }


def _outline(step: Any) -> tuple[object, ...]:
    return step.time_s, step.plan.tobytes(), step.inputs.kinds.tobytes()


def _warn_of_gaps(recording: Recording) -> None:
    names = recording.description.members
    missing: Counter[str] = Counter()
    for (vehicle, _), steps in recording.steps.items():
        missing[names[vehicle]] += steps[-1].number + 1 - len(steps)
    if missing.total():
        recording.warn(f"{missing.total()} steps are missing, of {_some(+missing)}")
    elif recording.mission_result is not None:
        short = recording.mission_result.steps - sum(map(len, recording.steps.values()))
        if short > 0 and recording.steps:
            recording.warn(f"{short} of the simulation's steps are missing")
    if recording.description.simulator and recording.mission_result is None:
        recording.warn("the simulation's result is missing: figures run to where the bag ends")


def _warn(warnings: list[str], text: str) -> None:
    warnings.append(text)
    _LOG.warning("%s", text)


def _some(names: Iterable[str]) -> str:
    listed = sorted(names)
    more = len(listed) - _MOST_NAMED
    return ", ".join(listed[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
