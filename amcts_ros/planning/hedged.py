"""`a-mcts-hedged`: A-MCTS that expects further losses. docs/planner.md gives the method."""

import math
from collections import deque
from collections.abc import Mapping

import numpy as np

from amcts_ros.core.arrays import Bools, Ints
from amcts_ros.core.bits import Stream
from amcts_ros.model.costs.travel import UNLIMITED
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.peers.fleet_state import note_offers
from amcts_ros.model.rewards.coverage import TIE
from amcts_ros.model.view import FleetView
from amcts_ros.planning.attention import Attention
from amcts_ros.planning.coordination.joint import JointPlan
from amcts_ros.planning.coordination.negotiation import Negotiation
from amcts_ros.planning.coordination.neighbours import route_centres, touching
from amcts_ros.planning.coordination.regret import equilibrium
from amcts_ros.planning.planner import Offer, Planner
from amcts_ros.planning.search.responses import best_responses
from amcts_ros.planning.search.routes.detours import safe_routes
from amcts_ros.planning.search.routes.trader import Trade, Trader
from amcts_ros.planning.search.tree_search import TreeSearch

# Self-play starts from the joint plan held, so it needs fewer rounds than from nothing.
_ROUNDS_SHARE, _INERTIA = 0.15, 0.85
_MOST_PLAYERS = 8
_TICKS_IN_EARSHOT = 3  # a peer unheard for longer is unlikely to hear a proposal
_NEWS = 3e-3  # a gain of this share of all value is worth thinking on about
_WORTH_A_CHANGE = 0.005  # in average sensors: the least gain for which peers may go unwarned


class HedgedPlanner(Planner):
    """Maximises expected coverage less the price of time, and proposes trades among neighbours."""

    heeds_doubt = True

    def __init__(self, view: FleetView, stream: Stream) -> None:
        super().__init__(view, stream)
        problem, self._hedging = view.problem, self.settings.hedging
        # To trade with a neighbour, a vehicle must know what that one's neighbours read.
        touches = touching(problem)
        view.heeded[:] = touches[touches[view.me]].any(axis=0)
        self.joint = JointPlan(Evaluator(view, hedged=True))
        self._negotiation = Negotiation(self.joint)
        self._attention = Attention(view)
        self._counts_legs = bool(problem.fleet[view.me].budget.legs)
        has_routes = problem.allowance(view.me) < UNLIMITED or view.travel.offloads.any()
        self._trader = (
            Trader(self.joint, stream) if has_routes and self._hedging.route_search else None
        )
        # Random rollouts of a long route never come near the route search's.
        grows_tree = self._hedging.tree_search and (self._counts_legs or not self._trader)
        self._tree = TreeSearch(self.joint.evaluator, stream) if grows_tree else None
        self._found: list[Ints] | None = None  # None in a tick with no search
        self._proposal: Ints | None = None
        self._ticks_s = deque([0.0], maxlen=_TICKS_IN_EARSHOT)
        self._legs_fixed = view.legs_fixed
        self._allowance = view.graph.allowance  # as the present leg began

    @property
    def joint_plan(self) -> Ints:
        """The plans that vehicles announced, with the trades adopted since."""
        return self.joint.paths

    def adopt(self, proposals: Mapping[int, Ints]) -> None:
        """Take the trades that gain, and follow the peers' announcements."""
        if self._proposal is not None:
            proposals, self._proposal = {**proposals, self.view.me: self._proposal}, None
        # A peer has been recalled or run short, say, or has not heard of a trade.
        if self._negotiation.hear(proposals):
            self._attention.glance()

    def advance(self) -> None:
        """Think again if the budget has cut the plan, or if one of a few legs has begun."""
        view, joint = self.view, self.joint
        if joint.paths[view.me].tobytes() != view.plan.tobytes():
            joint.paths[view.me] = view.plan
            self._attention.alert()
        if self._legs_fixed != view.legs_fixed:
            if self._counts_legs:
                self._attention.alert()
            elif view.travel.pace.size:
                self._attention.glance()  # the forecast has been corrected, and may leave time over
            elif view.graph.allowance > self._allowance:
                self._attention.alert()  # the last leg cost less than was feared
            self._legs_fixed, self._allowance = view.legs_fixed, view.graph.allowance
        joint.outdate()

    def fleet_changed(self) -> None:
        """There is much to plan again."""
        self._attention.alert()

    def search(self, iterations: int) -> None:
        """Run each search that suits the budget, unless nothing has happened for a while."""
        if self._attention.is_due():
            self._search(iterations, may_trade=True)

    def reconsider(self, iterations: int) -> None:
        """Take our best reply to the joint plan. A trade would need the peers to hear of it."""
        self._search(iterations, may_trade=False)
        self._respond(self._take_found()[0], TIE)

    def _search(self, iterations: int, *, may_trade: bool) -> None:
        self._negotiation.weigh()
        self._found, work = self._found or [], self._hedging.effort * iterations
        if self._tree:
            self._tree.grow_against(self.joint, iterations)
        if self._hedging.layered_search and (self._counts_legs or not self._trader):
            self._found += [*best_responses(self.joint, work, self.stream)]
        if self._trader:
            may_trade = may_trade and self._hedging.trades and not self.view.trust_announced
            self._trader.search(work, self._in_earshot() & may_trade)
            self._found += safe_routes(self.joint, work, self.stream)

    def _in_earshot(self) -> Bools:
        """The peers that have been heard from lately, and may be expected to hear us."""
        view = self.view
        is_heard: Bools = (view.fleet.members["offers"] > 0) & (view.alive_s >= self._ticks_s[0])
        is_heard[view.me] = False
        return is_heard

    def offer(self) -> Offer:
        """Offer the best paths found, and propose a trade or an equilibrium among neighbours."""
        view, proposal, utility = self.view, None, 0.0
        paths = view.plan[None].copy()
        if self._found is not None:
            paths, trade = self._take_found()
            if view.trust_announced:  # a proposal may reach nobody
                self._respond(paths, _WORTH_A_CHANGE / len(view.values) if view.legs_fixed else TIE)
                paths = _distinct([view.plan, *paths])
            paths = paths[: max(self.settings.paths, 2)]
            proposal, utility = self._propose(paths, trade)
            paths = paths[: self.settings.paths]
        self._negotiation.end_tick()
        self._ticks_s.append(view.now_s)
        if self._trader:
            self._trader.turn += 1
        self._proposal = None if view.trust_announced else proposal
        weights = np.full(len(paths), 1 / len(paths))
        note_offers(view.fleet, view.me, paths, weights)
        return Offer(paths, weights, proposal, utility)

    def _take_found(self) -> tuple[Ints, Trade | None]:
        """The plan and the distinct paths found since the last offer, and any trade."""
        replies, trade = self._trader.take_found() if self._trader else ([], None)
        rollouts = self._tree.best(self.settings.paths) if self._tree else ()
        responses, self._found = self._found or [], None
        return _distinct([self.view.plan, *replies, *responses[::-1], *rollouts]), trade

    def _respond(self, paths: Ints, least_gain: float) -> None:
        if self.joint.respond(paths, least_gain):
            self.view.plan[:] = self.joint.paths[self.view.me]

    def _propose(self, own: Ints, trade: Trade | None) -> tuple[Ints, float]:
        """Play the game of our paths and our neighbours'. Returns the proposal and its utility."""
        view, joint = self.view, self.joint
        if trade and np.array_equal(trade.paths, joint.paths[trade.group]):
            trade = None
        # Others may be trading too, so a trade leaves out all but its own group.
        group, traded = trade or ([], own[:0])
        peers = np.array(group[1:], np.int32) if trade else self._neighbours()
        owners, offered = joint.offers_of(peers)
        owners = np.concatenate([group, [view.me] * len(own), owners]).astype(np.int32)
        choice = joint.choice(owners, np.vstack([traded, own, offered]))
        game, held_utility = choice.game, float(choice.game.utility[0])
        start = game.profile.copy()
        start[group] = choice.action_of[: len(group)]
        rounds = math.ceil(_ROUNDS_SHARE * self.settings.regret_rounds)
        equilibrium(
            game, start, rounds if self._hedging.regret_matching else 0, self.stream, _INERTIA
        )
        named = np.array(sorted({*game.profile.nonzero()[0].tolist(), view.me}), np.int32)
        proposal = np.full_like(joint.paths, -1)
        proposal[named] = choice.chosen(named)
        if game.utility[0] > held_utility + _NEWS:
            self._attention.alert()
        return proposal, float(game.utility[0])

    def _neighbours(self) -> Ints:
        """The peers with paths to offer whose routes lie nearest to ours."""
        view, joint, members = self.view, self.joint, self.view.fleet.members
        peers = joint.players[(self._in_earshot() & (members["offers"] > 1))[joint.players]]
        if len(peers) >= _MOST_PLAYERS:
            rows = np.append(view.me, peers)
            centres = route_centres(view.problem, joint.paths[rows], members["legs_fixed"][rows])
            peers = peers[np.argsort(abs(centres[1:] - centres[0]), kind="stable")]
        nearest: Ints = peers[: _MOST_PLAYERS - 1]
        return nearest


def _distinct(paths: list[Ints]) -> Ints:
    return np.array([*{path.tobytes(): path for path in paths}.values()])
