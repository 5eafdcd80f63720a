"""Refuse a message whose content makes no sense, before any of it reaches a kernel."""

import math
from collections.abc import Iterable

import numpy as np

from amcts_ros.comms.knowledge.orders import is_sound_order
from amcts_ros.comms.knowledge.store import Knowledge
from amcts_ros.comms.messages import (
    Bulletin,
    Order,
    PathSet,
    Proposal,
    Relayed,
    Signed,
)
from amcts_ros.mission.members import FIRST_STATION
from amcts_ros.mission.schema import MAX_LEGS, MAX_SENSORS, MAX_VEHICLES

_INT32, _FLOAT64, _UINT64 = np.dtype(np.int32), np.dtype(np.float64), np.dtype(np.uint64)


def is_sound(message: Signed, knowledge: Knowledge) -> bool:
    """Whether a message could have come from a member of the mission that `knowledge` holds."""
    view = knowledge.view
    vehicles, sensors = len(view.free_s), len(view.values)
    if isinstance(message, Bulletin):
        return _is_sound_bulletin(message, len(view.problem.mission.stations))
    if not 0 <= message.sender < vehicles:
        return False
    if isinstance(message, Proposal):
        return len(message.paths) == vehicles and _are_paths(knowledge, message.paths, -1)
    if isinstance(message, PathSet):
        weights = message.weights
        return (
            _are_paths(knowledge, message.paths, message.sender)
            and weights.dtype == _FLOAT64
            and weights.shape == (len(message.paths),)
            and min(listed := weights.tolist() or [0]) >= 0
            and sum(listed) <= len(listed)  # false for NaN too
        )
    plan, collected = message.plan, message.collected
    return (
        _are_paths(knowledge, plan[None], message.sender)
        and 0 <= message.legs_flown <= message.legs_fixed < len(plan)
        and plan[-1] >= 0
        and 0 <= message.allowance < math.inf
        and collected.dtype == _UINT64
        and collected.shape == view.delivered.shape
        and not collected.item(-1) >> (sensors - 1) % 64 + 1
        and (not message.orders or _are_sound(message.orders, vehicles, sensors))
    )


def _is_sound_bulletin(bulletin: Bulletin, stations: int) -> bool:
    return (
        0 <= bulletin.sender < FIRST_STATION + stations
        and all(map(_is_sound_relay, bulletin.reports))
        and _are_sound(bulletin.orders, MAX_VEHICLES, MAX_SENSORS)
        and len(bulletin.amendments) <= bulletin.revision
    )


def _are_paths(knowledge: Knowledge, paths: np.ndarray, owner: int) -> bool:
    return paths.ndim == 2 and paths.dtype == _INT32 and knowledge.are_flyable(paths, owner)


def _is_sound_relay(relayed: Relayed) -> bool:
    """Whether a report's numbers make sense. Its path is repaired before anything follows it."""
    report = relayed.report
    return (
        0 <= report.vehicle < MAX_VEHICLES
        and 0 <= report.legs_flown <= report.legs_fixed < len(report.plan) <= 2 * MAX_LEGS
        and min(report.plan) >= 0
        and max(report.plan) < 2**31
        and all(0 <= x < math.inf for x in (report.allowance, report.free_in_s, relayed.age_s))
        and 0 <= relayed.doubt <= 1
    )


def _are_sound(orders: Iterable[Order], vehicles: int, sensors: int) -> bool:
    return all(is_sound_order(order, vehicles, sensors) for order in orders)
