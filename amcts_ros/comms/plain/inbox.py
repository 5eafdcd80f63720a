"""Judge all of a step's messages at once by their headers, and pick out those that bring news.

A vehicle hears two or three messages from every peer in every tick, and few of them tell more than
that the peer is alive and getting on. So only news is handled one message at a time.
"""

import struct
import zlib
from collections.abc import Sequence

import numpy as np

from amcts_ros.comms.knowledge.reports import NO_DIGEST, note_progress, plan_digest
from amcts_ros.comms.knowledge.store import Knowledge
from amcts_ros.comms.messages import Bulletin, Heartbeat, PathSet, Proposal, Signed, Verdict
from amcts_ros.core.arrays import Bools, Ints, Mask, inline_kernel
from amcts_ros.model.problem import Problem

KINDS = (Heartbeat, PathSet, Proposal, Bulletin)
_HEARTBEAT, _PATH_SET, _PROPOSAL, _BULLETIN, _ANY_KIND = range(len(KINDS) + 1)
_VERDICTS = (Verdict.ACCEPTED, Verdict.REORDERED, Verdict.LATE, Verdict.REPEATED, Verdict.OWN)
_ACCEPTED, _REORDERED, _LATE, _REPEATED, _OWN = range(len(_VERDICTS))
_FIELDS = {
    "kind": "q",
    "sender": "q",
    "boot": "Q",
    "sequence": "Q",
    "digest": "q",  # of a heartbeat's status and plan, or of a path set
    # Of a heartbeat:
    "orders_digest": "q",  # 0 if it carries none
    "legs": "q",
    "legs_fixed": "q",
    "legs_flown": "q",
    "allowance": "d",
    "leg_s": "d",  # how long its last fixed leg usually takes
}
_HEADER = np.dtype(list(_FIELDS.items()))
_PACKING = struct.Struct("".join(_FIELDS.values()))
# A message's place in its sender's order is its boot and sequence number.
_PLACE = np.dtype([("is_set", np.bool_), ("boot", np.uint64), ("sequence", np.uint64)], align=True)


def summarised(message: Signed, problem: Problem) -> tuple[bytes, bytes]:
    """A sound message's header, and the sensors that it says are collected."""
    envelope = (KINDS.index(type(message)), message.sender, message.boot, message.sequence)
    if isinstance(message, Heartbeat):
        status, plan, *counts, _ = message.account
        digests = (plan_digest(status, plan), hash(message.orders) if message.orders else 0)
        header = _PACKING.pack(
            *envelope, *digests, len(plan) - 1, *counts, usual_leg_s(message, problem)
        )
        return header, message.collected.tobytes()
    digest = NO_DIGEST
    if isinstance(message, PathSet):
        digest = zlib.crc32(message.paths.tobytes()) << 31 ^ zlib.crc32(message.weights.tobytes())
    return _PACKING.pack(*envelope, digest, 0, 0, 0, 0, 0.0, 0.0), b""


def usual_leg_s(beat: Heartbeat, problem: Problem) -> float:
    """How long the leg takes that a vehicle is flying; 0 if it is flying none."""
    if beat.legs_fixed == beat.legs_flown:
        return 0.0
    source, target = beat.account[1][beat.legs_fixed - 1 : beat.legs_fixed + 1]
    return problem.usual_seconds(beat.sender, source, target)


class Inbox:
    """Keeps each sender's place in its order of messages, of any kind and of each."""

    def __init__(self, knowledge: Knowledge, members: int) -> None:
        self._knowledge = knowledge
        self._places = np.zeros((members, len(KINDS) + 1), _PLACE)

    def sort(self, messages: Sequence[Signed]) -> tuple[Bools, list[Signed]]:
        """Count sound messages and note progress. Returns who gave a sign of life, and the news."""
        knowledge, fleet = self._knowledge, self._knowledge.view.fleet
        headers, masks = zip(*[message.summary for message in messages], strict=True)
        table = np.frombuffer(b"".join(headers), _HEADER)
        read = np.frombuffer(b"".join(masks), np.uint64).reshape(-1, fleet.collected.shape[1])
        verdicts, is_alive = np.empty(len(table), np.int32), np.zeros(len(self._places), bool)
        _judge(table, self._places, knowledge.me, verdicts, is_alive)
        for verdict, count in zip(_VERDICTS, np.bincount(verdicts).tolist(), strict=False):
            if count:
                knowledge.counts[verdict] += count
        known = (knowledge.reports.latest, fleet.members, fleet.collected, knowledge.view.heeded)
        news, orders = np.empty(len(table), np.int32), hash(knowledge.orders.orders)
        count = _pick_news(table, read, verdicts, *known, orders, float(knowledge.heard_s), news)
        return is_alive, [messages[index] for index in news[:count].tolist()]


@inline_kernel
def _is_after(header: np.record, place: np.record) -> bool:
    if not place.is_set or header.boot > place.boot:
        return True
    return bool(header.boot == place.boot and header.sequence > place.sequence)


@inline_kernel
def _judge(table: np.ndarray, places: np.ndarray, me: int, verdicts: Ints, is_alive: Bools) -> None:
    """Fill `verdicts`, and move on the senders' `places`. Only the newest is a sign of life."""
    for index in range(len(table)):
        header = table[index]
        of_kind, newest = places[header.sender, header.kind], places[header.sender, _ANY_KIND]
        if header.sender == me:
            verdicts[index] = _OWN
        elif header.boot < newest.boot or not _is_after(header, of_kind):
            is_same = header.boot == of_kind.boot and header.sequence == of_kind.sequence
            verdicts[index] = _REPEATED if is_same else _LATE
        else:
            of_kind.is_set, of_kind.boot, of_kind.sequence = True, header.boot, header.sequence
            verdicts[index] = _REORDERED
            if header.boot > newest.boot or header.sequence >= newest.sequence:
                newest.boot, newest.sequence = header.boot, header.sequence
                verdicts[index], is_alive[header.sender] = _ACCEPTED, True


@inline_kernel
def _pick_news(
    table: np.ndarray,
    read: Mask,
    verdicts: Ints,
    latest: np.ndarray,
    members: np.ndarray,
    collected: Mask,
    heeded: Bools,
    orders_digest: int,
    heard_s: float,
    news: Ints,
) -> int:
    """List in `news` the messages that tell more than progress, and return how many there are."""
    count, beats = 0, 0
    for index in range(len(table)):
        header, is_news = table[index], verdicts[index] <= _REORDERED
        sender = header.sender
        if is_news and header.kind == _HEARTBEAT:
            has_no_orders = header.orders_digest == 0 or header.orders_digest == orders_digest
            is_news = header.digest != latest[sender].plan_digest or not has_no_orders
            is_news = is_news or header.legs != latest[sender].plan_legs
            if is_news:  # its later heartbeats must then be news too, to stay in order
                latest[sender].plan_digest = NO_DIGEST
            else:
                peer = latest[sender]
                note_progress(
                    peer, members[sender], collected[sender], header, read[beats], heard_s
                )
        elif header.kind in (_PATH_SET, _PROPOSAL) and not heeded[sender]:
            is_news = False
        elif is_news and header.kind == _PATH_SET:
            is_news = header.digest != latest[sender].offers_digest
            latest[sender].offers_digest = header.digest
        elif is_news and header.kind == _BULLETIN and sender < len(members):
            latest[sender].plan_digest = NO_DIGEST  # it holds a report of the sender's own
        if header.kind == _HEARTBEAT:
            beats += 1
        if is_news:
            news[count], count = index, count + 1
    return count
