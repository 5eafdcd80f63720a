"""What an operator should know of one real vehicle, subject by subject."""

import math
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from amcts_ros.agent.agent import Agent
from amcts_ros.comms.messages import OrderKind, Status, Verdict
from amcts_ros.model.costs.travel import UNLIMITED, home_cost
from amcts_ros.model.peers.belief import Contact
from amcts_ros.onboard.journal.store import Journal
from amcts_ros.onboard.runtime import Runtime
from amcts_ros.onboard.vehicle import VehicleRuntime

_OFF_ROUTE_RADII = 3


class Level(IntEnum):
    """The levels of REP 107."""

    OK = 0
    WARN = 1
    ERROR = 2


class Health(NamedTuple):
    """One subject's state: a sentence for people, and values for programs."""

    subject: str
    level: Level
    message: str
    values: dict[str, object]


def _worst(subject: str, values: dict[str, object], *cases: tuple[object, Level, str]) -> Health:
    """The first case whose condition holds."""
    level, message = next((level, message) for holds, level, message in cases if holds)
    return Health(subject, level, message, values)


def _names(agent: Agent, vehicles: Iterable[int]) -> str:
    return ", ".join(agent.view.problem.fleet[vehicle].id for vehicle in sorted(vehicles))


def peer_health(agent: Agent) -> Health:
    """Who is heard, out of range, overdue or lost. If none is heard, suspect our own link."""
    belief, declared = agent.knowledge.belief, agent.knowledge.orders.declared_lost
    lost = agent.lost - (belief.cut_off_from - declared)
    silent = belief.lost - lost
    alive = belief.peers.keys() - lost - silent - belief.recovered
    overdue = {peer for peer in alive if belief.contact(peer) is Contact.OVERDUE}
    far = {peer for peer in alive if belief.contact(peer) is Contact.OUT_OF_RANGE}
    values: dict[str, object] = {
        "cut_off": bool(belief.cut_off_from),
        "alive": _names(agent, alive),
        "out_of_range": _names(agent, far),
        "overdue": _names(agent, overdue),
        "silent": _names(agent, silent),
        "lost": _names(agent, lost),
        "declared_lost": _names(agent, declared),
        "finished": _names(agent, belief.recovered),
    }
    values |= {f"loss_chance {_names(agent, [v])}": peer.lost for v, peer in belief.peers.items()}
    is_alone = len(belief.peers.keys() - belief.recovered) == 1
    doubt = " (or this vehicle is cut off: no other peer can tell)" * (is_alone and not declared)
    return _worst(
        "peers",
        values,
        (belief.cut_off_from, Level.ERROR, "cut off: no peer is heard, so suspect our own link"),
        (lost, Level.WARN, f"lost: {values['lost']}{doubt}"),
        (silent, Level.WARN, f"silent: {values['silent']}"),
        (agent.member in declared, Level.WARN, "the operator has declared this vehicle lost"),
        (True, Level.OK, "no peer is lost"),
    )


def link_health(runtime: Runtime[Agent], has_new_rejects: bool) -> Health:
    """What became of the messages received."""
    agent = runtime.agent
    counts, belief = agent.knowledge.counts, agent.knowledge.belief
    values: dict[str, object] = {verdict.value: counts[verdict] for verdict in Verdict}
    values |= {"period_s": agent.timing.period_s, "lost_after_missed": belief.limit}
    values |= {f"missed {_names(agent, [peer])}": p.missed for peer, p in belief.peers.items()}
    if agent.timing.slot_s:
        values["slot_shift_s"] = runtime.schedule.shift_s
    rejected = "rejecting messages: are the mission, its options and the key the same everywhere?"
    return _worst(
        "link",
        values,
        (has_new_rejects, Level.WARN, rejected),
        (belief.cut_off_from, Level.ERROR, "nothing is heard"),
        (belief.peers and not counts[Verdict.ACCEPTED], Level.WARN, "nothing heard yet"),
        (True, Level.OK, "working"),
    )


def count_rejects(agent: Agent) -> int:
    """Messages that point to a fault, unlike those that are merely late or repeated."""
    harmless = (Verdict.ACCEPTED, Verdict.REORDERED, Verdict.LATE, Verdict.REPEATED, Verdict.OWN)
    return sum(n for verdict, n in agent.knowledge.counts.items() if verdict not in harmless)


def planning_health(
    runtime: Runtime[Agent], last_s: float, longest_s: float, busy_s: float
) -> Health:
    """How long ticks take. `busy_s` is the age of the step under way."""
    period_s = runtime.timing.period_s
    return _worst(
        "planning",
        {"ticks": runtime.ticks, "last_tick_s": last_s, "longest_tick_s": longest_s},
        (busy_s > 3 * period_s, Level.ERROR, f"one step has taken {busy_s:.0f} s so far"),
        (max(last_s, busy_s) > period_s, Level.WARN, "planning takes longer than a tick"),
        (True, Level.OK, "keeping up"),
    )


def odometry_health(runtime: VehicleRuntime[Agent], now_s: float) -> Health:
    """Whether positions come, and are where the mission expects them."""
    fault = runtime.telemetry.fault or runtime.navigator.odometer.fault
    odometer, progress = runtime.navigator.odometer, runtime.progress
    age_s, is_needed = odometer.age_s(now_s), progress.started and not progress.finished
    level = Level.ERROR if is_needed else Level.WARN
    x, y = odometer.position or (math.nan, math.nan)
    return _worst(
        "odometry",
        {"age_s": age_s, "x_m": x, "y_m": y, "rejected": odometer.rejected},
        (mismatch := runtime.why_not_start(), Level.WARN, f"cannot start: {mismatch}"),
        (odometer.is_fresh(now_s), Level.OK, "fresh"),
        (fault, level, f"unusable: {fault}"),
        (age_s == math.inf, level, "no position yet"),
        (True, level, f"stale: no position for {age_s:.0f} s"),
    )


def mission_health(runtime: VehicleRuntime[Agent]) -> Health:
    """Where the vehicle is in its mission, and what holds it up."""
    progress, navigator, sensors = (
        runtime.progress,
        runtime.navigator,
        runtime.problem.mission.sensors,
    )
    off_route_m, override = (
        navigator.leg.line.off_m if navigator.leg else 0.0,
        runtime.telemetry.override,
    )
    unconfirmed = navigator.readings.unconfirmed
    orders = [order for order in progress.orders if order.kind == OrderKind.SENSOR_VALUE]
    closed = {order.subject for order in orders if not order.value}
    retried = ", ".join(sensors[s].id for s, n in unconfirmed.items() if n > 1 and s not in closed)
    values: dict[str, object] = {
        "status": progress.status.name.lower(),
        "recalled": progress.recalled,
        "legs_flown": progress.legs_flown,
        "legs_planned": max(len(progress.plan) - 1, 0),
        "sensors_read": len(progress.collected),
        "unconfirmed": ", ".join(sensors[sensor].id for sensor in unconfirmed),
        "changed_values": ", ".join(f"{sensors[o.subject].id}={o.value:g}" for o in orders),
        "orders": len(progress.amendments),
        "refused": "; ".join(f"order {number}: {why.reason}" for number, why in progress.refused),
        "missed_waypoints": navigator.missed_waypoints,
        "off_route_m": off_route_m,
    }
    is_off = off_route_m > _OFF_ROUTE_RADII * runtime.settings.arrival_radius_m
    return _worst(
        "mission",
        values,
        (override, Level.WARN, override),
        (navigator.is_stalled, Level.ERROR, "making no way along the route"),
        (progress.refused, Level.WARN, f"refused {values['refused']}"),
        (is_off, Level.WARN, f"{off_route_m:.0f} m off the route"),
        (retried, Level.WARN, f"visited more than once with no word from the payload: {retried}"),
        (True, Level.OK, describe_state(runtime)),
    )


def describe_state(runtime: VehicleRuntime[Agent]) -> str:
    """The vehicle's status in words."""
    progress = runtime.progress
    if runtime.is_surfaced:
        return "at the surface"
    doing = "reading at the end of" if runtime.navigator.is_waiting else "flying"
    return {
        Status.ON_DECK: "on deck, waiting for start",
        Status.UNDER_WAY: f"{'recalled, ' * progress.recalled}{doing} leg {progress.legs_fixed}",
        Status.PAUSED: "paused",
        Status.FINISHED: "finished, not yet signed off",
        Status.RECOVERED: "finished and signed off",
    }[progress.status]


def budget_health(runtime: VehicleRuntime[Agent]) -> Health:
    """What is left, against the shortest way home in still water."""
    problem, vehicle, progress = runtime.problem, runtime.vehicle, runtime.progress
    budget, navigator = problem.fleet[vehicle].budget, runtime.navigator
    values: dict[str, object] = {"unit": problem.unit(vehicle)}
    values["spent"] = navigator.meter.spent
    if budget.legs:
        values["legs_left"] = budget.legs - progress.legs_fixed
    if problem.allowance(vehicle) == UNLIMITED or not progress.plan:
        return Health("budget", Level.OK, "within budget", values)
    way_home, fixed = 0.0, progress.legs_fixed
    if not progress.finished:
        way_home = home_cost(problem.graph(vehicle), progress.plan[fixed], fixed)
        way_home += navigator.reckoning().to_go
    left = navigator.meter.whole - navigator.meter.spent
    # A plan may use its budget to the last metre, which is finer than arrival is judged.
    need = way_home - 2 * runtime.settings.arrival_radius_m * problem.per_metre[vehicle]
    return _worst(
        "budget",
        values | {"left": left, "way_home": way_home},
        (need > left, Level.ERROR, "the budget does not cover the way home"),
        (
            navigator.meter.spent + need > problem.allowance(vehicle),
            Level.WARN,
            "using the reserve",
        ),
        (True, Level.OK, "within budget"),
    )


def journal_health(journal: Journal) -> Health:
    """Whether a restart would find the present state."""
    return _worst(
        "journal",
        {"path": journal.path, "boot": journal.boot, "resumed": journal.found is not None},
        (journal.fault, Level.ERROR, f"cannot be written: {journal.fault}"),
        (True, Level.OK, "up to date"),
    )
