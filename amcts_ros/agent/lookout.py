"""Decide whom the planner may count on, and tell it how fresh and how doubtful its news is."""

import math

import numpy as np

from amcts_ros.agent.steps import Fix
from amcts_ros.comms.knowledge.store import Knowledge
from amcts_ros.comms.messages import Status
from amcts_ros.mission.members import station_of
from amcts_ros.model.costs.surfacing import surfacing_phase_s
from amcts_ros.model.peers.belief import Reach
from amcts_ros.model.peers.reception import reach_chance
from amcts_ros.planning.planner import Planner

# A vehicle that is still on deck this long after it was due to leave is not counted on.
_LONGEST_WAIT_S, _LONGEST_WAIT_SHARE = 600.0, 0.1


class Lookout:
    """Turns the belief in each peer into the rows of the planner's view."""

    def __init__(self, knowledge: Knowledge) -> None:
        self.has_fleet_changed = False
        self.zero_s: float | None = None  # the agent's clock at mission time 0
        self._knowledge = knowledge
        self._dropped: set[int] = set()

    def forget_fleet(self) -> None:
        """The view is a new one, in which every vehicle counts."""
        self._dropped = set()

    def review(self, fix: Fix, held: set[int], planner: Planner | None, *, tick: bool) -> set[int]:
        """Count missed heartbeats in a tick, update the view, and return who is declared lost."""
        knowledge, belief = self._knowledge, self._knowledge.belief
        self._note_clock(fix)
        weighs = planner is None or planner.heeds_doubt
        if tick:
            is_plain_rule = not (weighs and knowledge.view.problem.mission.link.range_m)
            belief.tick(lambda peer: Reach() if is_plain_rule else self._reach(peer, fix))
        detects = knowledge.view.problem.mission.planner.detect_losses
        detects = planner is None or planner.detects_losses if detects is None else detects
        silent = belief.lost if detects else set()
        declared = {peer for peer in knowledge.orders.declared_lost if peer in belief.peers}
        # The plans of these still count, since it may be we who are cut off.
        doubted = belief.cut_off_from - declared if silent and weighs else set()
        self._drop((silent | declared | self._staying_on_deck(held)) - doubted)
        self._fill_view(doubted if weighs and detects else None)
        return silent | declared

    def launch_s(self, vehicle: int) -> float:
        """When, by the agent's clock, a peer left or is due to."""
        knowledge = self._knowledge
        if (launched_s := knowledge.launched_s(vehicle)) is not None:
            return launched_s
        zero_s = knowledge.now_s if self.zero_s is None else self.zero_s
        due_s = zero_s + knowledge.view.problem.fleet[vehicle].launch_s
        return max(due_s, knowledge.on_deck_s(vehicle))

    def _note_clock(self, fix: Fix) -> None:
        knowledge = self._knowledge
        if fix.mission_s is not None:
            self.zero_s = knowledge.now_s - fix.mission_s
        elif self.zero_s is None and knowledge.me not in knowledge.reports:
            # A station that is not told the time takes it from the first launch that it hears of.
            fleet = knowledge.view.problem.fleet
            left = (v for v, r in knowledge.reports.items() if r.status and v < len(fleet))
            self.zero_s = min(
                (knowledge.reported_s(v) - fleet[v].launch_s for v in left), default=None
            )
        knowledge.view.now_s = (
            0.0 if self.zero_s is None else max(knowledge.now_s - self.zero_s, 0.0)
        )

    def _reach(self, peer: int, fix: Fix) -> Reach:
        """The chance that a heartbeat of `peer` since the last tick would have got here."""
        knowledge, mission = self._knowledge, self._knowledge.view.problem.mission
        if self.zero_s is None or knowledge.now_s <= self.zero_s:
            return Reach()  # on deck, all are together
        station = station_of(mission, knowledge.me)
        if station and station.satellite and self._is_due_at_surface(peer):
            return Reach()
        whereabouts = knowledge.whereabouts(peer, self.launch_s(peer))
        here = station.position if station else fix.pose and fix.pose[:2]
        if whereabouts is None or here is None:
            return Reach(0.0, 0.0)
        # Both may have been farther apart a period ago.
        moved_m = 2 * knowledge.view.problem.fleet[peer].speed_m_s * knowledge.belief.period_s
        distances = whereabouts.distances_m(here, knowledge.now_s)
        return Reach(*(reach_chance(mission.link, metres + moved_m / 2) for metres in distances))

    def _is_due_at_surface(self, peer: int) -> bool:
        """Whether a whole tick has just passed that a live peer must have spent at the surface."""
        knowledge, spec = self._knowledge, self._knowledge.view.problem.fleet[peer]
        report, flown_s = knowledge.reports.get(peer), knowledge.now_s - self.launch_s(peer)
        if not (spec.surface and report and report.status <= Status.UNDER_WAY):
            return False
        # One that is home by now surfaces no more.
        whereabouts = knowledge.whereabouts(peer, self.launch_s(peer))
        if whereabouts is None or knowledge.now_s > whereabouts.rows[-1, 0]:
            return False
        phase_s = surfacing_phase_s(spec, flown_s)
        return 2 * knowledge.belief.period_s - spec.surface.for_s <= phase_s < 0

    def _staying_on_deck(self, held: set[int]) -> set[int]:
        """The spares: those held back, and those that have let their time of launch go by."""
        knowledge, problem = self._knowledge, self._knowledge.view.problem
        spares = set()
        statuses = knowledge.reports.latest["status"][: len(problem.fleet)]
        for peer in (statuses <= Status.ON_DECK.value).nonzero()[0].tolist():
            if peer == knowledge.me:
                continue
            wait_s = min(_LONGEST_WAIT_S, _LONGEST_WAIT_SHARE * problem.endurances_s[peer])
            due_s = math.inf if self.zero_s is None else self.zero_s + problem.fleet[peer].launch_s
            if peer in held or knowledge.on_deck_s(peer) > due_s + wait_s:
                spares.add(peer)
        return spares

    def _drop(self, dropped: set[int]) -> None:
        """Leaving a peer out of `alive` drops its paths and puts its sensors back in play."""
        self.has_fleet_changed = dropped != self._dropped
        for peer in dropped ^ self._dropped:
            self._knowledge.view.fleet.alive[peer] = peer not in dropped
        self._dropped = dropped

    def _fill_view(self, doubted: set[int] | None) -> None:
        """With `doubted` None, the planner has no use for doubts."""
        knowledge, view, belief = self._knowledge, self._knowledge.view, self._knowledge.belief
        zero_s, latest = knowledge.now_s - view.now_s, knowledge.reports.latest[: len(view.free_s)]
        np.maximum(belief.alive_s - zero_s, 0.0, out=view.alive_s)
        if view.me >= 0:
            view.alive_s[view.me] = view.now_s
        free_s = np.maximum(latest["reported_s"] - zero_s, 0.0) + latest["free_in_s"]
        np.copyto(view.free_s, free_s, where=latest["status"] > Status.ON_DECK.value)
        launched_s = np.maximum(latest["launched_s"] - zero_s, 0.0)
        np.copyto(view.fleet.members["launch_s"], launched_s, where=launched_s >= 0)
        view.doubt.fill(0.0)
        if doubted is not None:
            cut_off = dict.fromkeys(doubted, 0.5 ** max(len(doubted) - 1, 1))
            for vehicle, doubt in (belief.doubts | cut_off).items():
                view.doubt[vehicle] = doubt
