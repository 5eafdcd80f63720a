"""Piece each peer's path together from the parts that frames carry, and keep the fleet to it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from amcts_ros.comms.acoustic.builder import VehicleState
from amcts_ros.comms.acoustic.content import (
    STATED_ALLOWANCE,
    WHOLE_WEIGHT,
    Account,
    Alternative,
    Route,
    Sequel,
    Suggestion,
)
from amcts_ros.comms.acoustic.routes import RouteCode
from amcts_ros.core.arrays import Ints
from amcts_ros.core.bits import from_mask, to_mask
from amcts_ros.model.fleet_state import note_offers, note_plan
from amcts_ros.model.travel import path_legs
from amcts_ros.model.view import FleetView


@dataclass
class News:
    """The freshest account of a peer."""

    story: VehicleState  # pieced together from all that was heard
    account: Account
    relayed: bool
    age: int  # cycles before the peer's latest slot
    since_change: int = 0  # cycles since its plan changed
    relays: int = 0  # how often that plan has been passed on in our hearing


class PeerTable:
    """What this vehicle knows of its peers.

    The fleet needs whole paths. Flown legs that were never heard of are stood in for by the
    fewest that would do; they count for nothing, since reads are told apart from them.
    """

    def __init__(self, view: FleetView, routes: RouteCode) -> None:
        self._view, self._routes = view, routes
        self.news: dict[int, News] = {}
        self._confirmed: defaultdict[int, set[int]] = defaultdict(set)

    def note_account(self, vehicle: int, account: Account, age: int, *, relayed: bool) -> None:
        """Believe an account, unless no path of that vehicle leads to it."""
        last = self.news.get(vehicle)
        if last and last.account == account and relayed >= last.relayed:
            last.age = age
            return
        known, known_past = self._known(vehicle)
        before = self._lead_in(vehicle, known, known_past, account)
        if before is None:
            return
        past = len(before) + account.past
        route, goes_on = before + account.route, account.goes_on
        if goes_on and route[-1] in known[known_past:]:
            route += known[known.index(route[-1], known_past) + 1 :]
            goes_on = last.story.goes_on if last else True
        # Legs flown unheard are presumed to have read as planned, until the peer says otherwise.
        collected = self._collected(vehicle).union(account.read)
        if route[: len(before) + 1] == known[: len(before) + 1]:
            collected |= set(self._routes.reads(vehicle, known[known_past : len(before) + 1]))
        if not relayed:
            self._confirmed[vehicle].update(account.read)
            told = self._routes.reads(vehicle, account.route[: account.past + 1])
            collected = collected.difference(told) | self._confirmed[vehicle]
        story = self._trimmed(VehicleState(vehicle, *account[:4], past, route, goes_on, collected))
        if last and route[past:] == known[past - len(route) :]:
            last.story, last.account, last.relayed, last.age = story, account, relayed, age
        else:
            self.news[vehicle] = News(story, account, relayed, age)
        self._write(story)

    def note_sequel(self, vehicle: int, sequel: Sequel) -> None:
        """Join a later part of a plan to what is known of it, if they meet."""
        story, part = self.news[vehicle].story, sequel.route
        joint = story.past + sequel.offset
        if story.route[joint : joint + 1] != part[:1]:
            return
        route, goes_on = story.route[:joint] + part, sequel.goes_on
        if goes_on and part[-1] in story.route[joint:]:
            route += story.route[story.route.index(part[-1], joint) + 1 :]
            goes_on = story.goes_on
        self._revise(self._trimmed(story._replace(route=route, goes_on=goes_on)))

    def note_collected(self, vehicle: int, sensors: Sequence[int]) -> None:
        """Add to what a peer has read. That never shrinks, so parts may come in any order."""
        self._confirmed[vehicle].update(sensors)
        story = self.news[vehicle].story
        self._revise(story._replace(collected=story.collected.union(sensors)))

    def note_alternatives(self, vehicle: int, alternatives: Sequence[Alternative]) -> None:
        """Make the peer's path set. Its plan has the weight that the others leave."""
        if not alternatives and self._view.fleet.members["offers"][vehicle] == 1:
            return
        joined = [(self._branch(vehicle, each.route), each.weight) for each in alternatives]
        paths = [self.news[vehicle].story.route, *(path for path, _ in joined if path)]
        weights = [weight / WHOLE_WEIGHT for path, weight in joined if path]
        shares = np.array([max(1 - sum(weights), 0.0), *weights])
        note_offers(self._view.fleet, vehicle, self._rows(paths), shares / shares.sum())

    def proposal(self, suggestions: Sequence[Suggestion]) -> Ints:
        """A proposal whose other rows are empty, which leaves those vehicles their own plans."""
        paths = {each.vehicle: self._branch(*each) for each in suggestions}
        return self._rows([paths.get(v, ()) for v in range(len(self._view.fleet.alive))])

    def close_cycle(self) -> None:
        """All news grows a cycle older."""
        for news in self.news.values():
            news.age += 1
            news.since_change += 1

    def _known(self, vehicle: int) -> tuple[Route, int]:
        fleet = self._view.fleet
        return route_of(fleet.plans[vehicle]), int(fleet.members["legs_flown"][vehicle])

    def _collected(self, vehicle: int) -> frozenset[int]:
        if vehicle in self.news:
            return self.news[vehicle].story.collected
        flags = from_mask(self._view.fleet.collected[vehicle], len(self._view.values))
        return frozenset(np.flatnonzero(flags).tolist())

    def _lead_in(self, vehicle: int, known: Route, flown: int, account: Account) -> Route | None:
        """At most as many vertices as really came before the account's route."""
        skipped, first = account.legs_flown - account.past, account.route[0]
        for index in reversed(range(min(skipped + 1, len(known)))):
            if known[index] == first:
                return known[:index]
        for index in dict.fromkeys((min(flown, skipped), 0)):
            bridge = self._routes.bridge(vehicle, known[index], first)
            if bridge and index + len(bridge) - 1 <= skipped:
                return known[:index] + bridge[:-1]
        return None

    def _branch(self, vehicle: int, route: Route) -> Route:
        """The path that follows a vehicle's fixed legs with `route`; empty if they do not meet."""
        known, _ = self._known(vehicle)
        fixed = int(self._view.fleet.members["legs_fixed"][vehicle])
        if route[0] not in known[: fixed + 1]:
            return ()
        path = known[: fixed - known[fixed::-1].index(route[0])] + route
        fits = len(path) - 1 <= self._view.problem.max_legs(vehicle)
        return path if fits and path[: fixed + 1] == known[: fixed + 1] else ()

    def _trimmed(self, story: VehicleState) -> VehicleState:
        """Parts of different plans may add up to more legs than the budget."""
        legs_left = self._view.problem.max_legs(story.vehicle) - story.legs_flown
        return story._replace(route=story.route[: story.past + legs_left + 1])

    def _revise(self, story: VehicleState) -> None:
        self.news[story.vehicle].story = story
        self._write(story)

    def _write(self, story: VehicleState) -> None:
        view, vehicle, legs = self._view, story.vehicle, len(story.route) - 1
        allowance = view.problem.allowance(vehicle) * story.allowance / STATED_ALLOWANCE
        account = (min(story.past + story.flying, legs), story.past, allowance)
        collected = to_mask(story.collected, len(view.values))
        plan = np.array(story.route, np.int32)
        note_plan(view.fleet, vehicle, plan, *account, collected)
        note_offers(view.fleet, vehicle, plan[None], np.ones(1))
        if story.allowance != STATED_ALLOWANCE:  # it was rounded down, but the plan does fit
            view.fleet.members["allowance"][vehicle] = max(allowance, view.cost_of(legs, vehicle))

    def _rows(self, paths: Sequence[Route]) -> Ints:
        rows = np.full((len(paths), len(self._view.plan)), -1, np.int32)
        for row, path in zip(rows, paths, strict=True):
            row[: len(path)] = path
        return rows


def route_of(path: Ints) -> Route:
    """A padded path's vertices."""
    return tuple(path[: path_legs(path) + 1].tolist())
