"""A-MCTS that expects further losses."""

import numpy as np

from amcts_ros.planning.amcts import AMcts
from amcts_ros.roadmap.arrays import Floats


class HedgedAMcts(AMcts):
    """Maximises expected coverage under the risk that the mission states."""

    def risks(self) -> Floats:
        """The chance that each vehicle is lost in what is left of its mission."""
        members = self.view.roster.members
        stated = np.array([vehicle.risk for vehicle in self.view.problem.fleet])
        return 1 - (1 - stated) ** (1 - members["legs_flown"] / members["max_legs"])
