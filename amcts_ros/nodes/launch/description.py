"""The processes of a simulated fleet, and the files that they read.

Nothing here imports ROS.
"""

import json
import logging
import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TextIO

import yaml

from amcts_ros.core.errors import InputError
from amcts_ros.core.files import write_whole
from amcts_ros.core.share import share_path
from amcts_ros.mission.io.options import MissionOptions
from amcts_ros.mission.members import member_names
from amcts_ros.mission.schema import Mission
from amcts_ros.model.problem import Problem, checked_problem
from amcts_ros.nodes.launch.checks import checked_namespace, require_ros
from amcts_ros.nodes.launch.folder import ENVIRONMENT_FILE, claim_folder
from amcts_ros.nodes.launch.network import Domain
from amcts_ros.nodes.launch.parameter_files import checked_parameters
from amcts_ros.nodes.sim.simulators import Simulator
from amcts_ros.planning.algorithms import planner_class
from amcts_ros.sim.display import prepare
from amcts_ros.sim.result import RESULT_FILE
from amcts_ros.sim.scenario.operator import joining_amendments
from amcts_ros.sim.scenario.script import Script, write_script

_LOG = logging.getLogger(__name__)
_MOST_VEHICLES = 110  # a ROS domain has ports for 120 processes
_CONSOLE_SPEED = 10.0


@dataclass(frozen=True)
class FleetOptions:
    """All that a user can ask of a simulated fleet."""

    mission: MissionOptions
    seed: int = 0
    fail: str = ""
    attrition: float = 0.0
    restart: str = ""
    scenario: str | None = None
    out: Path | None = None
    simulator: Simulator = field(default_factory=Simulator)
    speed: float | None = None
    namespace: str = ""
    params_file: Path | None = None
    console: str | None = None  # the address at which the first station serves it


class NodeSpec(NamedTuple):
    """One process. Its node is named as its executable."""

    executable: str
    namespace: str

    @property
    def name(self) -> str:
        """The node's full name."""
        return f"{self.namespace.rstrip('/')}/{self.executable}"


@dataclass(frozen=True)
class Fleet:
    """The processes to start. The mission is over when the `world` ends."""

    out: Path
    nodes: tuple[NodeSpec, ...]
    parameter_files: tuple[Path, ...]  # for every node; a later one overrides an earlier
    domain: Domain
    claim: TextIO  # keeps other fleets out of `out` while it is open

    ros_arguments = ("--disable-external-lib-logs",)

    @property
    def environment(self) -> dict[str, str]:
        """The whole environment of each process."""
        quiet = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{severity}] [{name}] {message}"}
        # Idle BLAS threads spin, and a folder named amcts_ros must not hide the package.
        python = {"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}
        return quiet | python | self.domain.environment()


def describe_fleet(options: FleetOptions) -> Fleet:
    """Check all that can be checked, compile the kernels, and write what the nodes will read."""
    require_ros()
    namespace = checked_namespace(options.namespace)
    problem, script = _checked_problem(options)
    shared = [NodeSpec(name, namespace or "/") for name in ("world", "recorder", "markers")]
    members = member_names(script.cast.mission).values()
    planners = [NodeSpec("planner", f"{namespace}/{name}") for name in members]
    nodes = (*shared, *planners)
    names = [node.name for node in nodes]
    own_files = [checked_parameters(options.params_file, names)] if options.params_file else []
    domain = Domain()
    out, claim = claim_folder(options.out)
    _LOG.info("Preparing the planner; the first time, compiling it takes a minute or so.")
    prepare(problem.mission)

    folder = out.resolve()
    (folder / RESULT_FILE).unlink(missing_ok=True)
    files = (
        share_path("config", "fleet.yaml"),
        _write_inputs(folder, problem, script, options),
        *own_files,
    )
    exports = (f"export {name}={shlex.quote(text)}\n" for name, text in domain.settings().items())
    claim.writelines(exports)
    claim.flush()
    _LOG.info(
        "Starting %d planners in ROS domain %d. To attach ROS tools: source %s",
        len(planners),
        domain.number,
        shlex.quote(str(out / ENVIRONMENT_FILE)),
    )
    return Fleet(out, nodes, files, domain, claim)


def _checked_problem(options: FleetOptions) -> tuple[Problem, Script]:
    mission = options.mission.load()
    problem = checked_problem(_with_a_station(mission) if options.console else mission)
    problem = Problem(options.simulator.prepare(problem.mission), problem.roadmap)
    planner_class(problem.mission.planner.algorithm)
    events = (options.fail, options.attrition, options.restart, options.scenario)
    script = write_script(problem, options.seed, *events)
    if (members := len(member_names(script.cast.mission))) > _MOST_VEHICLES:
        raise InputError(
            f"one ROS domain holds at most {_MOST_VEHICLES} planner processes, not "
            f"{members}. `amcts simulate` flies larger fleets."
        )
    return problem, script


def _with_a_station(mission: Mission) -> Mission:
    if mission.stations:
        return mission
    _LOG.info("The mission has no station for the console, so a boat lies by the first vehicle.")
    boat = {"id": "boat", "position": mission.fleet[0].recovery or mission.fleet[0].start}
    return mission.with_settings({"stations": [boat]})


def _write_inputs(folder: Path, problem: Problem, script: Script, options: FleetOptions) -> Path:
    """Save the mission as resolved, so that every node reads the same, and their parameters."""
    mission, simulator = folder / "mission.resolved.json", options.simulator
    write_whole(mission, problem.mission.model_dump_json())
    common = {"mission": str(mission), "seed": options.seed}
    world = common | {
        "fail": options.fail,
        "attrition": options.attrition,
        "restart": options.restart,
        "scenario": str(Path(options.scenario).absolute()) if options.scenario else "",
        "simulator": simulator.name,
        "current": simulator.current,
        "gui": simulator.gui,
        "autopilots": shlex.join(simulator.autopilots),
        "true_currents": simulator.true_currents and str(Path(simulator.true_currents).absolute()),
        "result_file": str(folder / RESULT_FILE),
        "recorded": True,
    }
    if options.speed is not None and not options.console:
        world["speed"] = options.speed
    planner = common | {"arrival_radius_m": simulator.accuracy_m}
    planner["real_autopilot"] = bool(simulator.autopilots)
    joiners = [vehicle.id for vehicle in script.cast.fleet[len(problem.fleet) :]]
    recorder = {"bag": str(folder / "bag"), "joiners": ",".join(joiners)}
    nodes = {"planner": planner, "world": world, "recorder": recorder}
    if options.console:
        nodes[f"{problem.mission.stations[0].id}/planner"] = {
            "console": options.console,
            "console_files": str(folder / "console"),
            "speed": _CONSOLE_SPEED if options.speed is None else options.speed,
        }
    for name in joiners:
        nodes[f"{name}/planner"] = {
            "amendments": json.dumps(joining_amendments(script.orders, name))
        }
    document = {f"/**/{name}": {"ros__parameters": values} for name, values in nodes.items()}
    file = folder / "parameters.resolved.yaml"
    write_whole(file, yaml.safe_dump(document, allow_unicode=True, width=10**6))
    return file
