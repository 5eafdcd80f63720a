"""Keep a joint plan in step with the plans that peers announce and the trades that they propose."""

from collections.abc import Mapping

import numpy as np

from amcts_ros.core.arrays import Ints
from amcts_ros.planning.coordination.adoption import follow_announcements, list_changes
from amcts_ros.planning.coordination.joint import JointPlan
from amcts_ros.planning.coordination.neighbours import route_centres

_TICKS_TO_CONFIRM = 2  # for a peer to announce the path that a proposal gave it
_MOST_NEAR = 24  # in a larger fleet, farther routes are taken as they are announced


class Negotiation:
    """Proposals are scored only if one names this vehicle, or if it is about to search.

    Otherwise the peers' next heartbeats show what came of them.
    """

    def __init__(self, joint: JointPlan) -> None:
        self._joint, self._view = joint, joint.evaluator.view
        self._announced = self._view.fleet.plans.copy()
        self._ticks_to_confirm = np.zeros(len(self._announced), np.int32)
        self._waiting: dict[int, Ints] = {}  # proposals, by sender
        self._has_chosen_players = False  # in this step

    def hear(self, proposals: Mapping[int, Ints]) -> bool:
        """Begin a step. True if a peer has changed its plan in a way that nobody proposed."""
        joint, fleet, me = self._joint, self._view.fleet, self._view.me
        self._ticks_to_confirm[me], self._has_chosen_players = 0, False
        known = (fleet.plans, self._announced, fleet.alive, self._ticks_to_confirm)
        is_news = follow_announcements(joint.paths, *known, joint.heeded)
        joint.outdate()
        if proposals:
            self._waiting |= proposals
            changed = list_changes([*proposals.values()], joint.paths, fleet.alive)[1]
            self._ticks_to_confirm[changed] = _TICKS_TO_CONFIRM
        if any(proposal[me, 0] >= 0 for proposal in proposals.values()):
            self.weigh()
        return is_news

    def weigh(self) -> None:
        """Take every proposal that still gains, best first. Ties go to the lowest sender."""
        joint, view = self._joint, self._view
        proposals, self._waiting = [each for _, each in sorted(self._waiting.items())], {}
        if not self._has_chosen_players and np.count_nonzero(joint.heeded) > _MOST_NEAR:
            self._choose_players(proposals)
            is_far = joint.heeded & ~joint.near
            proposals = [each for each in proposals if not (each[is_far, 0] >= 0).any()]
        if proposals:
            joint.adopt(proposals, merge=True)
            view.plan[:] = joint.paths[view.me]

    def end_tick(self) -> None:
        """Proposals that are still unscored lapse, and peers have less time to confirm."""
        self._waiting.clear()
        np.maximum(self._ticks_to_confirm - 1, 0, out=self._ticks_to_confirm)

    def nearest(self, peers: Ints, count: int) -> Ints:
        """Up to `count` of `peers`, by how near their routes lie to ours."""
        if len(peers) > count:
            view, rows = self._view, np.append(self._view.me, peers)
            fixed = view.fleet.members["legs_fixed"][rows]
            centres = route_centres(view.problem, self._joint.paths[rows], fixed)
            peers = peers[np.argsort(abs(centres[1:] - centres[0]), kind="stable")]
        return peers[:count]

    def _choose_players(self, proposals: list[Ints]) -> None:
        """The nearest peers, and all who would take part in a trade with us."""
        joint, me = self._joint, self._view.me
        peers = (joint.heeded & self._view.fleet.alive).nonzero()[0].astype(np.int32)
        self._has_chosen_players, joint.near[:] = True, False
        joint.draw_near([me, *self.nearest(peers[peers != me], _MOST_NEAR - 1)])
        for proposal in proposals:
            if proposal[me, 0] >= 0:
                joint.draw_near((proposal[:, 0] >= 0).nonzero()[0].tolist())
