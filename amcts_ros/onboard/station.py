"""The runtime of a buoy or a boat: it listens, remembers, passes news on and gives orders."""

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Fix, Input, Step
from amcts_ros.onboard.runtime import Runtime


class StationRuntime(Runtime[Agent]):
    """A station that is not told when the mission began takes that from the first launch heard."""

    def _state(self, now_s: float) -> list[Input]:
        return [Fix(self.mission_s(now_s), None)]

    def _follow(self, now_s: float, step: Step) -> None:
        if self._zero_s is None and (mission_s := self.agent.view.now_s):
            self._zero_s = self._stepped_s - mission_s
