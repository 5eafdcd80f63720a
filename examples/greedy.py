"""A planner of one's own. Fly it with:

PYTHONPATH=examples amcts simulate demo --algorithm greedy:Greedy
"""

from amcts_ros.planning import Situation


class Greedy:
    """Always takes the leg that gains most for its cost."""

    def plan(self, situation: Situation) -> list[int]:
        # If each gave way to all the others, they would all swerve at once and never settle.
        seniors = [peer for peer in situation.peers if peer < situation.me]
        counts_only_legs = situation.mission.leg_duration_s is not None
        stops: list[int] = []
        while options := situation.next_stops(stops, seniors):
            if counts_only_legs:
                best = max(options, key=lambda option: option.gain)
            else:
                best = max(options, key=lambda option: option.gain / (option.cost + 1e-9))
                if best.gain <= 0:
                    break
            stops.append(best.vertex)
        return stops
