"""What each member sent after launch, and how much of it each of the others received."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import NamedTuple

from amcts_ros.analysis.debrief.logs import Log, message_keys
from amcts_ros.bags.description import Description
from amcts_ros.bags.recording import Recording
from amcts_ros.comms.acoustic.bits import BitReader, FrameError
from amcts_ros.comms.acoustic.codec import read_header
from amcts_ros.comms.acoustic.seal import body_of
from amcts_ros.comms.messages import Frame
from amcts_ros.interfaces.decode import decode_items
from amcts_ros.interfaces.items import Reference


class LinkStatistics(NamedTuple):
    """One direction between two members. `sent` counts only what the receiver was there to hear.

    Without the sender's bag the figures are `inferred`, and `sent_bytes` is unknown.
    """

    sender: int
    receiver: int
    sent: int
    received: int
    sent_bytes: int | None
    inferred: bool

    @property
    def loss(self) -> float:
        """The share that did not arrive."""
        return 1 - self.received / self.sent


class _Sent(NamedTuple):
    time_s: float
    key: Hashable
    size_bytes: int


class _Header(NamedTuple):
    receivers_boot: int
    sender: int
    boot: int
    sequence: int


def measure_links(recording: Recording, logs: dict[int, Log]) -> list[LinkStatistics]:
    """Every link that carried anything and whose receiver's steps were recorded."""
    sent = {vehicle: _sent_by(log, recording) for vehicle, log in logs.items()}
    links, members = [], recording.description.members
    for receiver, log in logs.items():
        heard = {key for step in log.steps for key in message_keys(step.inputs)}
        headers = set(_headers(log, recording.description)) if len(logs) < len(members) else set()
        for sender in members:
            if sender == receiver:
                continue
            if sender in sent:
                # What was sent during the receiver's last step may still have been on its way.
                due = [m for m in sent[sender] if log.is_running(m.time_s)]
                received, size = sum(m.key in heard for m in due), sum(m.size_bytes for m in due)
                links.append(
                    LinkStatistics(sender, receiver, len(due), received, size, inferred=False)
                )
            else:
                links.append(_inferred_link(sender, receiver, headers))
    return sorted(link for link in links if link.sent)


def _sent_by(log: Log, recording: Recording) -> list[_Sent]:
    sent = []
    for step, time_s in zip(log.steps, log.times.tolist(), strict=True):
        for item in decode_items(step.sent) if time_s >= 0 else ():
            if isinstance(item, Frame):
                sent.append(_Sent(time_s, item.data, item.size_bytes))
            elif isinstance(item, Reference):
                message = recording.messages.get(item)
                sent.append(_Sent(time_s, tuple(item[1:]), message.size_bytes if message else 0))
    return sent


def _headers(log: Log, description: Description) -> Iterator[_Header]:
    """All that a vehicle received after launch."""
    for step in log.steps[log.row_at(0.0) + 1 :]:
        for key in message_keys(step.inputs):
            if isinstance(key, tuple) and key[3] == description.hash:
                yield _Header(step.boot, *key[:3])
            elif isinstance(key, bytes):
                with suppress(FrameError):
                    counts = len(description.base.fleet), len(description.base.stations)
                    yield _Header(step.boot, *read_header(BitReader(body_of(key)), *counts)[:3])


def _inferred_link(sender: int, receiver: int, headers: set[_Header]) -> LinkStatistics:
    """A gap in a sender's sequence numbers is a message lost."""
    by_boot: dict[tuple[int, int], list[int]] = defaultdict(list)
    for header in headers:
        if header.sender == sender:
            by_boot[header.receivers_boot, header.boot].append(header.sequence)
    sent = sum(max(heard) - min(heard) + 1 for heard in by_boot.values())
    return LinkStatistics(
        sender, receiver, sent, sum(map(len, by_boot.values())), None, inferred=True
    )
