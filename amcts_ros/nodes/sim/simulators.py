"""What moves the vehicles: the stub's exact curves, Gazebo, or the user's own autopilots."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.mission.io.ocean.cut import with_true_currents
from amcts_ros.mission.schema import Mission
from amcts_ros.model.problem import Problem
from amcts_ros.nodes.sim import gazebo
from amcts_ros.onboard.settings import VehicleSettings
from amcts_ros.sim.gazebo.limits import parse_current
from amcts_ros.sim.gazebo.motion import GazeboMotion
from amcts_ros.sim.physics.motion import Kinematics, Motion
from amcts_ros.sim.scenario.failures import Restart

_NAMES = ("stub", "gazebo", "autopilots")


@dataclass(frozen=True)
class Simulator:
    """The choice of simulator, and its options."""

    name: str = "stub"
    current: str = ""
    gui: bool = False
    true_currents: str = ""
    autopilots: tuple[str, ...] = ()  # as given to `amcts rehearse`

    @property
    def accuracy_m(self) -> float:
        """How near to a waypoint its vehicles are sure to come."""
        if self.name == "autopilots":
            return VehicleSettings().arrival_radius_m
        return (GazeboMotion if self.name == "gazebo" else Kinematics).accuracy_m

    def prepare(self, mission: Mission) -> Mission:
        """The mission as this simulator will fly it, or `InputError` if it cannot here."""
        if self.name not in _NAMES:
            raise InputError(
                f"there is no simulator {self.name!r}. {suggestion(self.name, _NAMES)}"
            )
        if self.name == "autopilots":
            from amcts_ros.drivers.rehearsal import AutopilotMotion

            AutopilotMotion(mission, self.autopilots)  # It opens nothing until it is entered.
        if self.current and self.true_currents:
            raise InputError("give --current or --true-currents, not both")
        truth = with_true_currents(mission, self.true_currents)
        if self.name == "gazebo":
            return gazebo.prepare(mission, truth, current=parse_current(self.current), gui=self.gui)
        if self.current or self.gui:
            raise InputError(
                "the stub has no window, and takes its current from the mission's sea or "
                "--true-currents. Add --simulator gazebo."
            )
        return mission

    def open(
        self, problem: Problem, restarts: Sequence[Restart] = ()
    ) -> AbstractContextManager[Motion]:
        """Start the simulator, and stop it on leaving."""
        if self.name == "autopilots":
            from amcts_ros.drivers.rehearsal import AutopilotMotion

            return AutopilotMotion(problem.mission, self.autopilots, restarts)
        truth = with_true_currents(problem.mission, self.true_currents)
        if self.name == "gazebo":
            return gazebo.open_motion(
                problem, truth, current=parse_current(self.current), gui=self.gui
            )
        return nullcontext(Kinematics(problem, truth))
