"""Complete a path at random."""

from amcts_ros.core.arrays import Ints, Mask, inline_kernel, kernel, widen
from amcts_ros.core.bits import Stream, bit, uniform
from amcts_ros.model.costs.leg import fly_leg, leg_of
from amcts_ros.model.costs.travel import VehicleGraph, fits, fly_home

_QUICK_DRAWS = 4


@inline_kernel
def take_leg(graph: VehicleGraph, leg: int, clock: float, mask: Mask) -> tuple[float, float]:
    """Add to `mask` the sensors that `leg` reads in time. Returns its cost and the clock after."""
    travel, member = graph.travel, graph.member[0]
    cost, clock = fly_leg(travel, member, leg, clock)
    low, high = travel.read_start[member.profile, leg], travel.read_start[member.profile, leg + 1]
    for index in range(low, high):
        sensor = travel.read_sensor[index]
        if clock <= travel.deadline_s[sensor]:
            mask[sensor >> 6] |= bit(sensor)
    return cost, clock


@inline_kernel
def _draw_leg(graph: VehicleGraph, low: int, high: int, stream: Stream) -> int:
    """One of the legs `low` to `high`, with weight 1 + the sensors on it."""
    least, count = graph.rollout_weight[low], high - low
    draw = least + uniform(stream) * (graph.rollout_weight[high] - least)
    while count > 1:
        half = count >> 1
        low = low + half if graph.rollout_weight[low + half] <= draw else low
        count -= half
    return low


@inline_kernel
def _onward_leg(
    graph: VehicleGraph, vertex: int, legs_used: int, spent: float, clock: float, stream: Stream
) -> int:
    """A leg that fits and does not end the path, or -1. A few draws come before a full scan."""
    low, high = widen(graph.travel.first[vertex]), widen(graph.travel.first[vertex + 1])
    if legs_used >= graph.max_legs or low == high:
        return -1
    chosen, total = -1, 0.0
    for index in range(low - _QUICK_DRAWS, high):
        leg = index if index >= low else _draw_leg(graph, low, high, stream)
        if graph.travel.target[leg] != graph.goal and fits(graph, leg, legs_used, spent, clock):
            if index < low:
                return leg
            weight = graph.rollout_weight[leg + 1] - graph.rollout_weight[leg]
            total += weight
            if uniform(stream) * total < weight:
                chosen = leg
    return chosen


@kernel
def roll_out(
    graph: VehicleGraph,
    path: Ints,
    legs_used: int,
    spent: float,
    clock: float,
    mask: Mask,
    stream: Stream,
) -> float:
    """Complete `path` at random after `legs_used` legs, mark what it reads, and return its cost."""
    is_ended = False
    while legs_used + 1 < len(path):
        if not is_ended:
            leg = _onward_leg(graph, path[legs_used], legs_used, spent, clock, stream)
            is_ended = leg < 0
            if is_ended:
                fly_home(graph, path, legs_used, clock)
        if is_ended:
            if path[legs_used + 1] < 0:
                break
            leg = leg_of(graph.travel, path, legs_used)
        cost, clock = take_leg(graph, leg, clock, mask)
        legs_used, spent = legs_used + 1, spent + cost
        path[legs_used] = graph.travel.target[leg]
    return spent
