"""`a-mcts-hedged` for a vehicle whose budget is a distance or an endurance.

Besides its best reply to the joint plan, a vehicle keeps a *draft*: its own route in the best plan
that it can imagine for its squad, given the drafts of those before it in the squad. It offers only
its own routes. Those after it see its draft and answer with routes that they found themselves, so
a change that needs several vehicles to give way passes down the squad, one tick for each.
"""

import math
from collections import deque
from collections.abc import Mapping

import numpy as np

from amcts_ros.core.arrays import Ints
from amcts_ros.core.bits import Stream, empty_mask, uniform
from amcts_ros.model.fleet_state import Joint, is_open_to, settle
from amcts_ros.model.travel import UNLIMITED
from amcts_ros.model.view import FleetView
from amcts_ros.planning.amcts import AMcts
from amcts_ros.planning.coordination.regret import TIE, best_response_sweeps
from amcts_ros.planning.hedged import HedgedAMcts
from amcts_ros.planning.search.routes.search import RouteSearch
from amcts_ros.planning.search.routes.ties import prefer_cheaper

_DRAFT = 1  # the row of a path set that holds its sender's draft
_LARGEST_SQUAD = 4
_KEPT_ROUTES = 4
_STEPS_PER_ITERATION = 0.04  # for each stop, at effort 1
_FEWEST_STOPS, _MOST_STOPS = 25, 300
_WORK_TO_START_AFRESH = 8  # with fewer steps for each stop, a new start never catches up
_CHANCE_TO_START_AFRESH = 0.3
_ALERT_SEARCHES = 4
_LEAST_URGENCY = 0.02
_NEWS = 3e-3  # a gain of this share of all value is worth thinking on about


class RouteAMcts(HedgedAMcts):
    """Adds the routes of a ruin-and-recreate search to the path set."""

    def __init__(self, view: FleetView, stream: Stream) -> None:
        super().__init__(view, stream)
        self._routes = RouteSearch(view, stream)
        self._imagined, self._trial_plan = view.blank_joint(), view.blank_joint()
        self._found: deque[Ints] = deque(maxlen=_KEPT_ROUTES)  # newest first
        self._squads: list[list[int]] = []
        self._values = view.values.copy()
        self._calm_searches, self._credit, self._has_searched = 0, 0.0, False

    def adopt(self, proposals: Mapping[int, Ints]) -> None:
        """Also notice an operator's new values."""
        super().adopt(proposals)
        if not np.array_equal(self._values, self.view.values):
            self._values[:], self._calm_searches = self.view.values, 0

    def fleet_changed(self) -> None:
        """There is much to plan again."""
        super().fleet_changed()
        self._calm_searches = 0

    def search(self, iterations: int) -> None:
        """Search the tree, reply to the joint plan, and improve the draft."""
        self._credit += self._urgency()
        self._calm_searches += 1
        if self._credit < 1:
            return
        self._credit, self._has_searched = self._credit - 1, True
        if self.view.problem.fleet[self.view.me].budget.legs:
            super().search(iterations)
        elif self.hedging.tree_search:  # the layered search needs a small count of legs
            AMcts.search(self, iterations)
        work = _STEPS_PER_ITERATION * iterations * self.hedging.effort
        self._reply(work / 2)
        if squad := next((each for each in self._form_squads() if self.view.me in each), None):
            self._draft(squad, work)

    def path_set(self) -> Ints:
        """The plan, the draft if there is a squad, the newest routes, then the tree's best."""
        view, most = self.view, self.settings.paths
        head = [view.plan] if most > 1 else []
        self._squads = self._form_squads()
        if any(view.me in squad for squad in self._squads):
            draft = self._imagined.paths[view.me]
            head.append(draft if self._is_open(draft) else view.plan)
        others = [route for route in self._found if self._is_open(route)]
        if self._has_searched:
            others += list(super().path_set())
        self._has_searched = False
        taken = {path.tobytes() for path in head}
        fresh = {path.tobytes(): path for path in others if path.tobytes() not in taken}
        return np.array([*head, *fresh.values()][:most] or [view.plan])

    def coordinate(self) -> tuple[Ints, float]:
        """Also try the equilibrium nearest to each squad's drafts; in a tie, travel less."""
        view, game = self.view, self.game
        best, highest = super().coordinate()
        if self._squads:
            is_draft = (game.paths == view.fleet.offered[:, _DRAFT, None]).all(axis=2)
            drafts = is_draft.argmax(axis=1).astype(np.int32)
            drafts[drafts >= game.count] = 0
            for squad in (squad for squad in self._squads if drafts[squad].any()):
                profile = best.copy()
                profile[squad] = drafts[squad]
                total = best_response_sweeps(self.objective, game, profile)
                if total > highest + TIE:
                    best, highest = profile, total
        prefer_cheaper(view.legs, view.fleet, self.objective, game, best)
        return best, highest

    def _urgency(self) -> float:
        """The share of searches to carry out. Under way it fades for as long as nothing happens."""
        if self.view.legs_fixed == 0 or self.settings.seconds:
            self._calm_searches = 0
        return max(min(_ALERT_SEARCHES / (1 + self._calm_searches), 1.0) ** 2, _LEAST_URGENCY)

    def _form_squads(self) -> list[list[int]]:
        """The live vehicles that plan routes and have a choice left, in near-equal groups."""
        view, members = self.view, self.view.fleet.members
        if view.trust_announced or self.settings.paths <= _DRAFT + 1:
            return []
        paths, fixed = self.joint.paths, members["legs_fixed"]
        everyone = np.arange(len(paths))
        is_free = view.fleet.alive & (members["allowance"] < UNLIMITED)
        is_free &= (fixed < members["max_legs"]) & (paths[everyone, fixed] != members["goal"])
        # A peer not heard from yet has no path to its recovery point for us to start from.
        is_free &= (paths == members["goal"][:, None]).any(axis=1) | (members["goal"] < 0)
        free = everyone[is_free].tolist()
        count = math.ceil(len(free) / _LARGEST_SQUAD)
        squads = [free[len(free) * n // count : len(free) * (n + 1) // count] for n in range(count)]
        return [squad for squad in squads if len(squad) > 1]

    def _reply(self, work: float) -> None:
        """Find a better route for this vehicle, with every other as the joint plan has it."""
        me, plan = self.view.me, self._trial_plan
        held = self._load(self.joint.paths, plan)
        if self._found:  # a reply not yet adopted is a better start
            paths = self.joint.paths.copy()
            paths[me] = self._found[0]
            if self._load(paths, plan) < held - TIE:
                self._load(self.joint.paths, plan)
        self._routes.improve(self.objective, plan, [me], self._steps(plan, [me], work))
        if self._load(plan.paths, plan) > held + _NEWS:
            self._calm_searches = 0
        self._keep(plan.paths[me])

    def _draft(self, squad: list[int], work: float) -> None:
        """Imagine the best that this vehicle and those after it could do, given those before."""
        fleet, place = self.view.fleet, squad.index(self.view.me)
        free, paths = squad[place:], self.joint.paths.copy()
        for peer in squad[:place]:
            if fleet.members["offers"][peer] > _DRAFT:
                paths[peer] = fleet.offered[peer, _DRAFT]
        as_planned = self._load(paths, self._trial_plan)
        paths[free] = self._imagined.paths[free]
        if self._load(paths, self._imagined) <= as_planned + TIE:
            self._imagined, self._trial_plan = self._trial_plan, self._imagined
        plan = self._imagined
        afresh = work >= _WORK_TO_START_AFRESH and uniform(self.stream) < _CHANCE_TO_START_AFRESH
        steps = self._steps(plan, free, work)
        self._routes.improve(self.objective, plan, free, steps, afresh=afresh)

    def _steps(self, plan: Joint, free: list[int], work: float) -> int:
        """Work grows with the stops to be planned, up to a limit that bounds a tick's time."""
        flown = self.view.fleet.members["legs_fixed"][free].sum()
        stops = np.count_nonzero(plan.paths[free] >= 0) - flown
        return math.ceil(work * min(max(stops, _FEWEST_STOPS), _MOST_STOPS))

    def _load(self, paths: Ints, plan: Joint) -> float:
        return settle(self.view.legs, self.view.fleet, self.objective, paths, plan)

    def _keep(self, route: Ints) -> None:
        if not (self._found and np.array_equal(route, self._found[0])):
            self._found.appendleft(route.copy())

    def _is_open(self, path: Ints) -> bool:
        view = self.view
        return is_open_to(view.legs, view.fleet, view.me, path, empty_mask(len(view.values)))
