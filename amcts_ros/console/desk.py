"""Where the web server's threads meet the station's: news goes one way and orders the other."""

import threading
from typing import NamedTuple

from amcts_ros.agent.agent import Agent
from amcts_ros.console.log import OrderLog
from amcts_ros.console.pace import Pace
from amcts_ros.console.view import Data, StationView, mission_data
from amcts_ros.core.errors import InputError
from amcts_ros.core.validation import Model
from amcts_ros.mission.amend import vehicle_number
from amcts_ros.mission.members import FIRST_STATION
from amcts_ros.mission.orders import Amendment
from amcts_ros.mission.schema import Mission
from amcts_ros.model.amended import checked_amendment
from amcts_ros.onboard.names import declare_lost
from amcts_ros.onboard.runtime import Runtime

_MOST_WAITING = 20


class LossVerdict(Model):
    """The operator's word that a vehicle is lost, or that it is not after all."""

    vehicle: str
    lost: bool

    @property
    def title(self) -> str:
        """A few words for people."""
        return f"declare {self.vehicle} {'lost' if self.lost else 'not lost'}"


class _Request(NamedTuple):
    order: Amendment | LossVerdict
    client: str


class Desk:
    """`state` and `submit` may be called from any thread; the rest only from the runtime's."""

    def __init__(self, mission: Mission, member: int, log: OrderLog, pace: Pace | None) -> None:
        """A station in a simulation has a `pace`."""
        self.log, self.pace = log, pace
        self._member, self._lock = member, threading.RLock()
        self._mission = self._foreseen = mission  # the latter is after the orders that wait
        self._chart, self._revision = mission_data(mission), 0
        self._waiting: list[_Request] = []
        self._rejected: list[str] = []
        self._view: Data | None = None
        self._runtime: Runtime[Agent] | None = None
        self._clock_offset_s = 0.0

    def allows_turn(self, time_s: float) -> bool:
        """Whether a simulated station may take its next turn. An order does not wait for one."""
        return self.pace is None or self.pace.is_due(time_s, hurry=bool(self._waiting))

    def state(self, revision_held: int | None = None) -> Data:
        """What the page shows. The mission is left out if the page holds this revision of it."""
        with self._lock:
            if self._view is None or self._runtime is None:
                return {"starting": True}
            steady_s = self.pace.now_s() if self.pace else self._runtime.clock.now_s()
            return self._view | {
                "now": steady_s + self._clock_offset_s,
                "revision": self._revision,
                "mission": None if revision_held == self._revision else self._chart,
                "given": dict(self.log.given_s),
                "waiting": [request.order.title for request in self._waiting],
                "rejected": list(self._rejected),
                "pace": self.pace and {"speed": self.pace.speed, "paused": self.pace.is_paused},
            }

    def submit(self, order: Amendment | LossVerdict, client: str) -> None:
        """Queue an order for the station, or raise `InputError`."""
        with self._lock:
            if len(self._waiting) >= _MOST_WAITING:
                raise InputError(f"{_MOST_WAITING} orders are already waiting for the station")
            if isinstance(order, LossVerdict):
                vehicle_number(self._mission, order.vehicle)
            elif self._member != FIRST_STATION:
                first = self._mission.stations[0].id
                raise InputError(f"orders are given at the first station, {first}")
            elif order.add_vehicle and self.pace:
                raise InputError("a simulation must know its vehicles: add one with --scenario")
            else:
                self._foreseen = checked_amendment(self._foreseen, order, self._revision)
            self._waiting.append(_Request(order, client))

    def observe(self, runtime: Runtime[Agent]) -> None:
        """Take the news from a runtime in its `on_step`, when its agent is idle."""
        agent, stepped_s = runtime.agent, runtime.busy_since_s
        assert stepped_s is not None
        mission_s = runtime.mission_s(stepped_s)
        zero_s = None if mission_s is None else agent.knowledge.now_s - mission_s
        view = StationView(agent, zero_s).data()
        with self._lock:
            self._view, self._runtime = view, runtime
            self._clock_offset_s = agent.knowledge.now_s - stepped_s
            if (revision := len(runtime.progress.amendments)) != self._revision:
                self._mission, self._revision = runtime.problem.mission, revision
                self._chart = mission_data(self._mission)
            if runtime.is_settled and not self._waiting:
                self._foreseen = self._mission

    def hand_over(self, runtime: Runtime[Agent]) -> None:
        """Give the runtime the orders that wait, and log each."""
        with self._lock:
            waiting, self._waiting = self._waiting, []
        for order, client in waiting:
            details: Data = {"order": order.model_dump(mode="json", exclude_defaults=True)}
            details |= {"mission_s": runtime.mission_s(runtime.clock.now_s())}
            try:
                if isinstance(order, LossVerdict):
                    runtime.tell(declare_lost(runtime.problem, order.vehicle, lost=order.lost))
                else:
                    details["number"] = runtime.order(order)
            except InputError as error:  # an order from elsewhere has come between
                self._rejected.append(f"{order.title}: {error}")
                self.log.add("rejected", client, self._rejected[-1], **details)
            else:
                self.log.add("given", client, order.title, **details)
