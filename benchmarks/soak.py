"""Fly many small missions through the runtime under every fault, and check that each ends safely.

python benchmarks/soak.py --missions 10000

The faults are lost and reordered messages, partitions, lost vehicles, restarts, clocks that are
set wrong and run at the wrong rate, and dropouts of position. An operator gives orders too.
"""

import functools
import math
import random
import time
from collections import Counter
from dataclasses import replace

import click
import shapely
from tqdm import tqdm

from amcts_ros.comms.messages import Frame, Message
from amcts_ros.mission.members import FIRST_STATION, member_names
from amcts_ros.mission.orders import Amendment
from amcts_ros.mission.schema import validate_mission
from amcts_ros.model.problem import Problem
from amcts_ros.sim.member import SimulatedClock, SimulatedMember, agent_maker, simulated_settings
from amcts_ros.sim.scenario.failures import Failure, Restart
from amcts_ros.sim.scenario.operator import TimedOrder
from amcts_ros.sim.world import World

MISSIONS_ON_A_FIELD = 25
SPAN_S = 1500.0
# A vehicle waits at its waypoint through a dropout or a restart. The reserve is for that.
LONGEST_OUTAGE_S, RESERVE = 80.0, 0.15
ISLAND = shapely.box(150, -120, 330, 120)


def somewhere(luck):
    """A point in free water."""
    while True:
        point = luck.uniform(-500, 600), luck.uniform(-500, 500)
        if ISLAND.distance(shapely.Point(point)) > 70:
            return round(point[0]), round(point[1])


@functools.lru_cache(maxsize=1)
def field(number):
    """A mission of two or three vehicles, whose budgets are too small for all its sensors."""
    luck = random.Random(f"field {number}")
    budget = luck.choice([{"distance_m": 1.5 * SPAN_S}, {"endurance_s": SPAN_S}])
    vehicle = {"start": (0, 0), "recovery": (0, 0), "speed_m_s": 1.5, "risk": 0.3}
    vehicle |= {"turn_radius_m": luck.choice([0, 15]), "budget": budget | {"reserve": RESERVE}}
    sensor = {"radius_m": 20, "dwell_s": luck.choice([0, 30])}
    places = [somewhere(luck) for _ in range(luck.randint(5, 8))]
    link = luck.choice([{"tick_s": 200}, {"frame_bytes": 30, "slot_s": 70, "deck_cycles": 2}])
    link |= {"drop": luck.choice([0, 0.3, 0.6]), "range_m": luck.choice([None, 400])}
    document = {
        "format": 1,
        "name": f"soak {number}",
        "sensors": [sensor | {"id": f"s{n}", "x": x, "y": y} for n, (x, y) in enumerate(places)],
        "vehicles": [vehicle | {"id": f"auv_{n}"} for n in range(luck.randint(2, 3))],
        "keep_outs": [{"outline": ISLAND.exterior.coords[:-1]}],
        "stations": luck.choice([[], [], [{"id": "boat", "position": (0, 0), "offload_s": 20}]]),
        "link": link | {"missed_heartbeats": 2},
        "planner": {"iterations": 10, "exchange_every": 5},
    }
    return Problem(validate_mission(document, "soak"))


def window(luck, longest_s):
    """A span of the mission, as (from, until)."""
    start_s = luck.uniform(0, SPAN_S)
    return start_s, start_s + luck.uniform(0, longest_s)


class Faults:
    """Stands between the world and the members."""

    def __init__(self, luck, members):
        self.luck, self.seen = luck, Counter()
        self._parted_s = window(luck, SPAN_S)
        self._side = {member: luck.random() < 0.5 for member in members}
        self._blind_s = {member: window(luck, LONGEST_OUTAGE_S) for member in members}
        self._late = {member: [] for member in members}
        self._senders = {}

    def note_sent(self, member, messages):
        self._senders |= {self._key(message): member for message in messages}

    def spoil(self, turn):
        """The turn as the member gets it, and when it must be woken again at the latest."""
        member, inputs, late = turn.member, [], self._late[turn.member]
        self._late[member] = []
        for item in turn.inputs:
            if not isinstance(item, Message):
                inputs.append(item)
            elif self._is_across_partition(item, turn):
                self.seen["messages cut by a partition"] += 1
            elif self.luck.random() < 0.15:
                self.seen["messages reordered"] += 1
                self._late[member].append(item)
            else:
                inputs.append(item)
        start_s, end_s = self._blind_s[member]
        is_blind = member < FIRST_STATION and start_s <= turn.time_s < end_s
        self.seen["turns with no position"] += int(is_blind)
        positions = turn.positions[:0] if is_blind else turn.positions
        spoilt = replace(turn, inputs=inputs + late, positions=positions)
        return spoilt, end_s if is_blind else math.inf

    def _is_across_partition(self, message, turn):
        is_parted = self._parted_s[0] <= turn.time_s < self._parted_s[1]
        return (
            is_parted and self._side[self._senders[self._key(message)]] != self._side[turn.member]
        )

    @staticmethod
    def _key(message):
        return message.data if isinstance(message, Frame) else message


def some_order(luck):
    x, y = somewhere(luck)
    orders = [
        {"add_sensor": {"id": "new", "x": x, "y": y, "radius_m": 20}},
        {"move_sensor": {"id": "s0", "position": (x, y)}},
        {"close_sensor": "s1"},
        {"move_recovery": (x, y)},
        {"recall": "auv_0"},
    ]
    return TimedOrder(luck.uniform(0, SPAN_S), Amendment.model_validate(luck.choice(orders)))


def fly(seed):
    """The world after mission number `seed`, and a count of the faults that it met."""
    problem, luck = field(seed // MISSIONS_ON_A_FIELD), random.Random(seed)
    numbers = list(member_names(problem.mission))
    failures = [Failure(1, time_s=luck.uniform(0, SPAN_S))] if luck.random() < 0.5 else []
    outages = {member: window(luck, LONGEST_OUTAGE_S) for member in numbers if luck.random() < 0.4}
    restarts = [Restart(member, start, end - start) for member, (start, end) in outages.items()]
    orders = [some_order(luck)] if luck.random() < 0.25 else []
    world, faults = World(problem, failures, seed, None, restarts, orders), Faults(luck, numbers)
    members = {
        member: SimulatedMember(
            agent_maker(problem, member, seed),
            member,
            simulated_settings(world.motion.accuracy_m),
            journaled=member in outages,
            clock=SimulatedClock(luck.uniform(-300, 300), 1 + luck.uniform(-1e-3, 1e-3)),
        )
        for member in numbers
    }
    while not world.is_over:
        for turn in world.advance():
            spoilt, wake_s = faults.spoil(turn)
            reply = members[turn.member].take(spoilt)
            faults.note_sent(turn.member, reply.sent)
            world.apply(turn.member, replace(reply, wake_s=min(reply.wake_s, wake_s)))
    counts = {"restarts": len(restarts), "vehicles lost": len(failures), "orders": len(orders)}
    return world, faults.seen + Counter(counts)


def breaches(world):
    """Each way in which a vehicle of a finished mission was unsafe."""
    result, homes = world.result(0.0), {(0, 0), world.problem.fleet[0].recovery}
    for track, vehicle in zip(world.tracks, result.vehicles, strict=True):
        budget, line = world.problem.fleet[track.vehicle].budget, [r[1:] for r in vehicle.track]
        at_sea_s = vehicle.track[-1][0] if track.finished_s is None and line else track.finished_s
        if not (track.lost or track.finished):
            yield f"{vehicle.id} stalled"
        elif not track.lost and all(math.dist(vehicle.last_pose[:2], h) > 0.1 for h in homes):
            yield f"{vehicle.id} stopped away from home"
        if world.motion.flown_m(track.vehicle) > (budget.distance_m or math.inf):
            yield f"{vehicle.id} flew beyond its distance"
        if (at_sea_s or 0.0) > (budget.endurance_s or math.inf):
            yield f"{vehicle.id} stayed beyond its endurance"
        if len(line) > 1 and shapely.LineString(line).intersects(ISLAND.buffer(-0.01)):
            yield f"{vehicle.id} entered the keep-out"


@click.command(help=__doc__)
@click.option("--missions", type=click.IntRange(min=1), default=10_000, show_default=True)
@click.option("--first", type=click.IntRange(min=0), default=0, help="The first mission's seed.")
def main(missions, first):
    seen, unsafe = Counter(), 0
    for seed in tqdm(range(first, first + missions), disable=None):
        try:
            world, faults = fly(seed)
            found, seen = list(breaches(world)), seen + faults
        except Exception as error:
            found = [repr(error)]
        unsafe += int(bool(found))
        for breach in found:
            click.echo(f"mission {seed}: {breach}")
    click.echo(", ".join(f"{count:,} {fault}" for fault, count in sorted(seen.items())))
    click.echo(f"{unsafe} of {missions:,} missions were unsafe ({time.process_time():.0f} CPU-s)")
    raise SystemExit(1 if unsafe else 0)


if __name__ == "__main__":
    main()
