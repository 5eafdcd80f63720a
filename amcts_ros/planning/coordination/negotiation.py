"""Keep a joint plan in step with the plans that peers announce and the trades that they propose."""

from collections.abc import Mapping

import numpy as np

from amcts_ros.core.arrays import Ints
from amcts_ros.planning.coordination.adoption import follow_announcements, list_changes
from amcts_ros.planning.coordination.joint import JointPlan

_TICKS_TO_CONFIRM = 2  # for a peer to announce the path that a proposal gave it


class Negotiation:
    """Proposals are scored only if one names this vehicle, or if it is about to search.

    Otherwise the peers' next heartbeats show what came of them.
    """

    def __init__(self, joint: JointPlan) -> None:
        self._joint, self._view = joint, joint.evaluator.view
        self._announced = self._view.fleet.plans.copy()
        self._ticks_to_confirm = np.zeros(len(self._announced), np.int32)
        self._waiting: dict[int, Ints] = {}  # proposals, by sender

    def hear(self, proposals: Mapping[int, Ints]) -> bool:
        """Begin a step. True if a peer has changed its plan in a way that nobody proposed."""
        joint, fleet, me = self._joint, self._view.fleet, self._view.me
        self._ticks_to_confirm[me] = 0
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
        if proposals:
            joint.adopt(proposals, merge=True)
            view.plan[:] = joint.paths[view.me]

    def end_tick(self) -> None:
        """Proposals that are still unscored lapse, and peers have less time to confirm."""
        self._waiting.clear()
        np.maximum(self._ticks_to_confirm - 1, 0, out=self._ticks_to_confirm)
