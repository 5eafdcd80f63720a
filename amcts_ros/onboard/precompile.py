"""Compile the kernels before a mission, so that no step of it waits for the compiler."""

import functools
import logging
import subprocess
import sys

import numpy as np
from numba.core import event

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Command, Input
from amcts_ros.comms.messages import Message
from amcts_ros.core.bits import uniform
from amcts_ros.mission.field.raster import Raster
from amcts_ros.mission.field.sea import Currents, CurrentsCut, Sea
from amcts_ros.mission.schema import Budget, Mission, Sensor, Vehicle
from amcts_ros.model.problem import Problem
from amcts_ros.model.sensing.reading import TrackReader
from amcts_ros.onboard.navigation.navigator import Navigator
from amcts_ros.onboard.navigation.routes import way_home
from amcts_ros.onboard.settings import VehicleSettings
from amcts_ros.roadmap.dubins import curve_length
from amcts_ros.roadmap.placement.waypoints import is_metered

_LOG = logging.getLogger(__name__)
# The parent's import path, so that the child compiles the same sources.
_CHILD = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as own; own.compile_piped()"


class _NotCachedError(Exception):
    pass


class _RefuseToCompile(event.Listener):
    def on_start(self, _: event.Event) -> None:
        raise _NotCachedError

    def on_end(self, _: event.Event) -> None:
        pass


def compile_for(mission: Mission) -> None:
    """Compile all that `mission`'s vehicles need, or load it from the cache."""
    planner = mission.planner
    # Routes need one search and a few legs another, and each is slow to compile.
    if is_metered(mission) or mission.stations:
        _fly_tiny_mission(planner.algorithm, metered=True)
    if any(vehicle.budget.legs for vehicle in mission.vehicles) or not planner.hedging.route_search:
        _fly_tiny_mission(planner.algorithm, metered=False)
    if mission.sea and mission.sea.currents:
        _fly_tiny_mission(planner.algorithm, metered=True, in_current=True)
    if mission.surveys:
        _fly_tiny_survey(bool(mission.sea and mission.sea.currents))


def tiny_problem(algorithm: str, metered: bool, in_current: bool = False) -> Problem:
    """Two vehicles and three sensors. If `metered`, their budgets are distances."""
    sensors = tuple(
        Sensor(id=str(n), x=100 * n, y=50 * (n % 2), radius_m=10, dwell_s=n - 1) for n in (1, 2, 3)
    )
    budgets = [Budget(distance_m=450 * n) if metered else Budget(legs=n) for n in (2, 3)]
    vehicles = tuple(
        Vehicle(id=f"auv_{n}", start=(0, 0), recovery=(0, 50), budget=budget)
        for n, budget in enumerate(budgets)
    )
    settings = {"planner.algorithm": algorithm, "planner.iterations": 100, "link.tick_s": 300}
    if in_current:
        settings |= {"vehicles.budget": {"endurance_s": 900}, "vehicles.turn_radius_m": 0.5}
    mission = Mission(sensors=sensors, vehicles=vehicles).with_settings(settings)
    return Problem(mission.model_copy(update={"sea": _shear()}) if in_current else mission)


def _shear() -> Sea:
    """A current that varies enough for legs to bend in it."""
    velocity = np.zeros((1, 1, 2, 20, 40))
    velocity[:, :, 0] = np.linspace(-1.0, 1.0, 20)[:, None]
    raster = Raster.pack(velocity, -50.0, -70.0, 10.0, 0.001)
    cut = CurrentsCut(source="", bounds_m=(0, 0, 0, 0), depths_m=(), times_s=(), velocity=raster)
    return Sea(currents=Currents(file="shear", cut=cut))


@functools.cache
def _fly_tiny_mission(algorithm: str, metered: bool, in_current: bool = False) -> None:
    problem, said = tiny_problem(algorithm, metered, in_current), list[Message]()
    problem.require_feasible()
    agents = [Agent(problem, vehicle) for vehicle in range(2)]
    navigators = [Navigator(problem, vehicle, VehicleSettings(), 0.0) for vehicle in range(2)]
    for tick in range(6):
        heard, said = said, []
        for agent, navigator in zip(agents, navigators, strict=True):
            inputs: list[Input] = [*heard, Command.START] if tick == 2 else [*heard]
            for x, y, _ in navigator.leg.line.rest().tolist() * 2 if navigator.leg else ():
                navigator.locate(tick, (x, y))
            inputs += filter(None, [navigator.take_arrival(), navigator.reckoning()])
            said += agent.step(tick, inputs).messages
            navigator.follow(tick, agent.own_progress)
    # These run in some missions only.
    uniform(np.zeros(1, np.uint64))
    way_home(problem, 0, agents[0].own_progress)
    curve_length(problem.roadmap.curve(0, *agents[0].own_progress.plan[:2]))


@functools.cache
def _fly_tiny_survey(in_current: bool) -> None:
    survey = {"id": "s", "line": [(0, 0), (100, 0)], "swath_m": 50}
    mission = tiny_problem("greedy", True, in_current).mission.with_settings({"surveys": [survey]})
    problem = Problem(mission)
    problem.require_feasible()
    TrackReader(problem, 0, 1.0).follow(np.array([(0.0, 0.0, 0.0), (60.0, 100.0, 0.0)]))


def load_kernels(mission: Mission) -> None:
    """Do as `compile_for` does, but in a child: the compiler never gives back its 350 MB."""
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            compile_for(mission)
    except _NotCachedError:
        _LOG.info("Compiling the planner, once. It takes a minute or so.")
        # Should the child fail, the same work is done below, where its error can be reported.
        subprocess.run(
            [sys.executable, "-c", _CHILD, *sys.path],
            input=mission.model_dump_json().encode(),
            stderr=subprocess.DEVNULL,
            check=False,
        )
        compile_for(mission)


def compile_piped() -> None:
    """Fill the cache for the mission on standard input."""
    compile_for(Mission.model_validate_json(sys.stdin.buffer.read()))
