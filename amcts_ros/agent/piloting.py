"""The part of an agent that only a vehicle has: its progress, its planner, and its next leg."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from amcts_ros.agent.budget.tracker import ProgressTracker
from amcts_ros.agent.diversion import lengths_from
from amcts_ros.agent.progress import Progress
from amcts_ros.agent.steps import Arrival, Command, Fix, Input, Reckoning
from amcts_ros.comms.messages import PeerReport, Refusal
from amcts_ros.core.bits import from_mask, mask_to_bits
from amcts_ros.model.costs.travel import UNLIMITED, path_legs
from amcts_ros.model.sensing.reading import ROUNDING
from amcts_ros.model.view import FleetView
from amcts_ros.planning.algorithms import planner_class
from amcts_ros.planning.planner import Offer

_LONG_LEG_S = 600.0  # with less to go, a vehicle finishes its leg unless it is ordered not to
_SEARCHES_TO_RECONSIDER = 4


class Piloting:
    """Keeps a vehicle's plan within its budget, fixes each leg, and may turn aside from one."""

    def __init__(self, view: FleetView, seed: int, progress: Progress) -> None:
        self._view, self._seed = view, seed
        self._stream, self._fix = np.zeros(1, np.uint64), Fix(None, None)
        self.begin_step("start", self._fix)
        self._tracker = ProgressTracker(view, self._stream, progress)
        self.planner = planner_class(view.problem.mission.planner.algorithm)(view, self._stream)
        self._has_news = self._has_orders = False
        self._delivered = view.delivered.copy()
        self._routed: tuple[bytes, tuple[int, ...]] = b"", ()

    @property
    def progress(self) -> Progress:
        """The vehicle's own progress, with its plan as it now stands."""
        return self._tracker.progress.but(plan=self._route())

    def report(self, revision: int, refused: tuple[tuple[int, Refusal], ...]) -> PeerReport:
        """What the vehicle says of itself."""
        view, now = self._view, self._tracker.progress
        counts = (now.legs_fixed, now.legs_flown, view.graph.allowance)
        collected, free_in_s = mask_to_bits(view.fleet.collected[view.me]), self._free_in_s()
        return PeerReport(
            view.me, now.status, self._route(), *counts, collected, free_in_s, revision, refused
        )

    def begin_step(self, number: int | str, fix: Fix) -> None:
        """The random stream depends only on the seed, the vehicle and the step."""
        key = f"{self._seed} {self._view.me} {number}".encode()
        self._stream[0] = int.from_bytes(hashlib.blake2b(key, digest_size=8).digest(), "big")
        self._fix, self._has_departed = fix, False

    def fleet_changed(self) -> None:
        """A peer has been left out of the plan, or taken back."""
        self.planner.fleet_changed()
        self._has_news = True

    def reconsider_soon(self) -> None:
        """An order has come that may make the present leg a poor choice, or close it."""
        self._has_orders = True

    def make_way(self, inputs: Sequence[Input]) -> tuple[int, int] | None:
        """Apply arrivals and commands, and return the leg that begins now."""
        tracker, before, known = self._tracker, self._tracker.progress, self._known_to_planner()
        for item in inputs:
            if isinstance(item, Arrival):
                # What a diverted leg cost says nothing of what the roadmap's legs do.
                tracker.arrive(replace(item, cost=None) if before.origin else item)
            elif isinstance(item, Reckoning):
                tracker.reckon(item)
            elif isinstance(item, Command):
                tracker.obey(item)
        if tracker.progress.started and not before.started:
            now_s = self._fix.mission_s
            launched_s = self._launch_s() if now_s is None else now_s
            tracker.progress = tracker.progress.but(launched_s=launched_s)
        self._has_orders |= tracker.progress.recalled and not before.recalled
        self._note_time()
        if not _is_as_foreseen(before, tracker.progress, inputs):
            tracker.account()
        now = tracker.progress
        if now.legs_flown > before.legs_flown and self._has_left_a_gap():
            self._reconsider()
        next_leg = self._divert() if self._is_in_doubt() else tracker.depart()
        if self._fix.pose or next_leg:  # or else it waits to know where it is
            self._has_news = self._has_orders = False
        if tracker.progress is not now:
            self._has_departed = next_leg is not None
            self._note_time()
            tracker.account()
        if self._known_to_planner() != known:
            self.planner.advance()
        return next_leg

    def think(
        self, searches: int, keep_searching: Callable[[int], bool] | None
    ) -> tuple[int, Offer]:
        """Search, and return the iterations done and what to tell the peers."""
        if not self._tracker.has_choices:
            return 0, Offer(self._view.plan[None].copy(), np.ones(1))
        batch, done = self._view.problem.mission.planner.exchange_every, 0
        while not done or (keep_searching(done) if keep_searching else done < batch * searches):
            self.planner.search(batch)
            done += batch
        return done, self.planner.offer()

    def _route(self) -> tuple[int, ...]:
        plan = self._view.plan
        if self._routed[0] != (padded := plan.tobytes()):
            self._routed = padded, tuple(plan[: path_legs(plan) + 1].tolist())
        return self._routed[1]

    def _known_to_planner(self) -> tuple[object, ...]:
        now, view = self._tracker.progress, self._view
        return (
            now.legs_fixed,
            now.legs_flown,
            now.collected,
            view.graph.allowance,
            view.plan.tobytes(),
        )

    def _free_in_s(self) -> float:
        view, now = self._view, self._tracker.progress
        if now.legs_fixed == now.legs_flown:
            return 0.0
        if not self._has_departed:
            return self._fix.free_in_s
        leg = view.problem.roadmap.leg(view.me, *view.plan[now.legs_flown :][:2])
        return view.problem.leg_seconds(view.me, leg, view.now_s) if leg >= 0 else 0.0

    def _note_time(self) -> None:
        view, now = self._view, self._tracker.progress
        due_s = view.problem.fleet[view.me].launch_s
        launch_s = due_s if now.launched_s is None else max(now.launched_s, 0.0)
        view.fleet.members["launch_s"][view.me] = launch_s if now.started else self._launch_s()
        view.free_s[view.me] = view.now_s + self._free_in_s() if now.started else self._launch_s()

    def _launch_s(self) -> float:
        """For a vehicle that is still on deck. Before mission time has begun, it is on schedule."""
        view, is_ordered = self._view, self._tracker.progress.launch_ordered
        return max(view.now_s, 0.0 if is_ordered else view.problem.fleet[view.me].launch_s)

    def _reconsider(self) -> None:
        self.planner.advance()
        if not self._tracker.progress.recalled:
            batch = self._view.problem.mission.planner.exchange_every
            self.planner.reconsider(_SEARCHES_TO_RECONSIDER * batch)

    def _has_left_a_gap(self) -> bool:
        """Whether the leg just flown strayed too far from its lane to have seen it."""
        view, now, problem = self._view, self._tracker.progress, self._view.problem
        if not (problem.mission.surveys and self._tracker.has_choices):
            return False
        leg = problem.roadmap.leg(view.me, *view.plan[now.legs_flown - 1 :][:2])
        missed = set(problem.roadmap.reads(view.me, leg).tolist()) - now.collected
        return leg >= 0 and any(problem.mission.sensors[task].piece for task in missed)

    def _is_in_doubt(self) -> bool:
        """Whether the present leg should be weighed again."""
        view, now = self._view, self._tracker.progress
        if now.legs_fixed == now.legs_flown or self._fix.pose is None:
            return False
        if self._has_orders:
            return not (now.recalled and view.graph.goal < 0)
        if view.problem.allowance(view.me) == UNLIMITED or self._fix.free_in_s < _LONG_LEG_S:
            return False
        if (delivered := view.delivered & ~self._delivered).any():
            self._delivered[:], roadmap = view.delivered, view.problem.roadmap
            reads = roadmap.reads(view.me, roadmap.leg(view.me, *view.plan[now.legs_flown :][:2]))
            self._has_news |= bool(from_mask(delivered, len(view.values))[reads].any())
        return self._has_news and not now.recalled

    def _divert(self) -> tuple[int, int] | None:
        """Plan as if the leg's start lay where the vehicle is. Returns the leg, if it is new."""
        view, tracker, before = self._view, self._tracker, self._tracker.progress
        assert self._fix.pose
        plan, (source, target) = view.plan.copy(), view.plan[before.legs_flown :][:2].tolist()
        view.set_lengths(lengths_from(view, source, target, self._fix.pose, before.recalled))
        tracker.progress = before.but(legs_fixed=before.legs_flown, to_go=0.0, paused=False)
        self._note_time()
        tracker.account()
        self._reconsider()
        leg, departed = tracker.depart(), tracker.progress
        view.set_lengths(view.legs.length)
        if leg is None:
            view.plan[:] = plan
        is_new = leg not in (None, (source, target))
        diverted = {"to_go": departed.to_go, "diverted": (before.legs_fixed, self._fix.pose)}
        tracker.progress = before.but(**diverted) if is_new else before.but()
        tracker.account()
        self.planner.advance()
        return leg if is_new else None


def _is_as_foreseen(before: Progress, now: Progress, inputs: Sequence[Input]) -> bool:
    """Whether the vehicle has at most come further along its leg, at the cost that was forecast."""
    overrun = now.spent + now.to_go - before.spent - before.to_go
    is_steady = abs(overrun) < ROUNDING and now.collected == before.collected
    return is_steady and all(type(item) is Reckoning for item in inputs)
