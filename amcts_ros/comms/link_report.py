"""What a mission's link means in practice: its timing, k, and whether the plans fit its frames."""

import math
import statistics
from dataclasses import dataclass

import numpy as np

from amcts_ros.comms.acoustic.builder import Excerpts, FrameBuilder
from amcts_ros.comms.acoustic.codec import codec_for
from amcts_ros.comms.acoustic.content import Header, Route
from amcts_ros.comms.acoustic.seal import CHECK_BYTES
from amcts_ros.comms.isolation import share_out_of_range
from amcts_ros.comms.messages import PeerReport, Status
from amcts_ros.comms.timing import fleet_timing, silence_chance
from amcts_ros.core.bits import to_bits
from amcts_ros.model.problem import Problem

_SAMPLED_VEHICLES = 8
_LATE_BOOT = 2**32 - 1


@dataclass(frozen=True)
class FrameFit:
    """How the longest path fits a frame. For a budget of distance or time it is an estimate."""

    frame_bytes: int
    slot_s: float
    path_legs: int
    bytes_for_whole_path: int
    legs_in_each_frame: int
    fits: bool
    legs_per_cycle: float


@dataclass(frozen=True)
class LinkReport:
    """The link's figures for `amcts check`."""

    period_s: float
    drop: float
    missed_heartbeats: int
    derived: bool  # k follows from the loss; the mission does not set it
    false_alarm_chance: float
    false_alarm_rate: float
    frame: FrameFit | None
    out_of_range: float | None = None  # the share of the time that a vehicle will hear nobody

    def lines(self) -> list[str]:
        """The figures as sentences."""
        frame, k = self.frame, self.missed_heartbeats
        unit = "cycle" if frame else "tick"
        kind = f"plain, one tick in {self.period_s:g} s"
        if frame:
            kind = (
                f"acoustic, frames of {frame.frame_bytes} bytes in slots of {frame.slot_s:g} s, "
                f"one cycle in {self.period_s:g} s"
            )
        lines = [
            f"link: {kind}, {100 * self.drop:g}% expected loss",
            f"k: a peer is declared lost after {k} silent {unit}{'s' * (k > 1)} "
            f"({k * self.period_s:g} s), {'derived from the loss' if self.derived else 'as set'}; "
            f"a live one is so long unheard with chance {self.false_alarm_chance:.2g} "
            f"(tolerated: {self.false_alarm_rate:g})",
        ]
        if frame:
            lines.append(
                f"frame: the mission {'fits' if frame.fits else 'does not fit'}; a whole path of "
                f"{frame.path_legs} legs takes about {frame.bytes_for_whole_path} bytes"
            )
        if self.out_of_range is not None:
            lines.append(
                f"range: a vehicle will be out of everyone's range about {self.out_of_range:.0%} "
                "of the time. Only a heartbeat that should have been heard counts toward k"
            )
        return lines

    def warnings(self) -> list[str]:
        """What the operator should know before the launch."""
        frame, warnings = self.frame, []
        if self.false_alarm_chance > self.false_alarm_rate * (1 + 1e-9):
            warnings.append(
                f"with k = {self.missed_heartbeats}, live peers will be declared lost more often "
                "than link.false_alarm_rate tolerates; raise link.missed_heartbeats"
            )
        if frame and not frame.fits:
            warnings.append(
                f"a whole path does not fit a frame of {frame.frame_bytes} bytes: each frame will "
                f"carry the next {frame.legs_in_each_frame} legs or so, and the rest of the plan "
                "and the sensors read will take turns"
            )
        if frame and frame.legs_per_cycle > 1:
            warnings.append(
                f"a vehicle flies about {frame.legs_per_cycle:.1f} legs in one cycle, so the fleet "
                "will be slow to react; shorten link.slot_s if the modem allows"
            )
        return warnings


def link_report(problem: Problem) -> LinkReport:
    """The figures for `problem`'s link."""
    link, timing = problem.mission.link, fleet_timing(problem)
    return LinkReport(
        period_s=timing.period_s,
        drop=link.drop,
        missed_heartbeats=timing.missed_heartbeats,
        derived=link.missed_heartbeats is None,
        false_alarm_chance=silence_chance(link, timing.missed_heartbeats),
        false_alarm_rate=link.false_alarm_rate,
        frame=_frame_fit(problem, link.frame_bytes, timing.period_s) if link.frame_bytes else None,
        out_of_range=share_out_of_range(problem.mission) if link.range_m else None,
    )


def _frame_fit(problem: Problem, frame_bytes: int, cycle_s: float) -> FrameFit:
    """Pack a real frame, with the widest boot count that a vehicle may have."""
    count, codec = len(problem.fleet), codec_for(problem)
    sampled = range(0, count, math.ceil(count / _SAMPLED_VEHICLES))
    vehicle, route = max(((v, _tour(problem, v)) for v in sampled), key=lambda pair: len(pair[1]))
    legs, flown = len(route) - 1, (len(route) - 1) // 2
    read = to_bits(codec.routes.reads(vehicle, route[: flown + 1]))
    report = PeerReport(vehicle, Status.UNDER_WAY, route, min(flown + 1, legs), flown, 1.0, read)
    excerpts = Excerpts(codec, report, 1.0, cycle_s)
    header = Header(count - 1, _LATE_BOOT, int(problem.endurance_s(vehicle) / cycle_s) + 16, 0)
    whole = codec.header(header).add(codec.account(vehicle, excerpts.account(flown, legs - flown)))
    needed = CHECK_BYTES + len(whole.to_bytes())
    told = FrameBuilder(codec, header, frame_bytes).tell(excerpts)
    seconds = [
        problem.leg_seconds(vehicle, problem.roadmap.leg(vehicle, *route[n : n + 2]))
        for n in range(legs)
    ]
    leg_s = statistics.fmean(seconds) if seconds else 0.0
    return FrameFit(
        frame_bytes=frame_bytes,
        slot_s=problem.mission.link.slot_s,
        path_legs=legs,
        bytes_for_whole_path=needed,
        legs_in_each_frame=len(told.route) - 1 - told.past,
        fits=needed <= frame_bytes,
        legs_per_cycle=cycle_s / leg_s if leg_s else 0.0,
    )


def _tour(problem: Problem, vehicle: int) -> Route:
    """A path such as a planner would make: it takes the leg with the most new reads for its cost.

    With only a count of legs to keep to, length costs nothing and any leg is as likely.
    """
    graph, route, spent = problem.graph(vehicle), [int(problem.roadmap.start_of[vehicle])], 0.0
    budget, unread = problem.fleet[vehicle].budget, problem.values > 0
    by_length = bool(budget.distance_m or budget.endurance_s)
    while len(route) <= graph.max_legs and route[-1] != graph.goal:
        legs = np.arange(graph.first[route[-1]], graph.first[route[-1] + 1])
        home = graph.home[min(graph.max_legs - len(route), len(graph.home) - 1)]
        legs = legs[spent + graph.cost[legs] + home[graph.target[legs]] <= graph.allowance]
        gains = np.array([unread[problem.roadmap.reads(vehicle, leg)].sum() for leg in legs])
        if not len(legs) or (by_length and not gains.any()):
            break
        leg = legs[np.argmax(gains / (graph.cost[legs] + 1e-9) if by_length else gains)]
        unread[problem.roadmap.reads(vehicle, leg)] = False
        spent += graph.cost[leg]
        route.append(int(graph.target[leg]))
    return tuple(route)
