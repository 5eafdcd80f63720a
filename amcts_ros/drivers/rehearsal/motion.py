"""The user's own autopilot simulators, as the motion of a simulated world."""

import logging
import math
import threading
import time
from collections.abc import Sequence

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.core.errors import InputError
from amcts_ros.drivers.autopilots import Craft, open_autopilot
from amcts_ros.drivers.clock import AutopilotClock
from amcts_ros.drivers.rehearsal.vehicles import RehearsedVehicle, in_fleet_order
from amcts_ros.mission.schema import Mission
from amcts_ros.onboard.ports import Guidance
from amcts_ros.onboard.settings import VehicleSettings
from amcts_ros.roadmap.dubins import Pose
from amcts_ros.sim.scenario.failures import Restart

_LOG = logging.getLogger(__name__)
_POLL_S = 0.01  # of wall time, as are the next three
_ANSWER_S = 15.0
_READY_S = 300.0  # ArduSub's estimator takes two minutes
_LOST_AFTER_S = 10.0
_WAKE_EVERY_S = 2.0
_LAG_SHARE = 0.05


class AutopilotMotion:
    """A `Motion` whose time is the autopilots'. They do not wait for the planners.

    It arms each vehicle at its launch. Entering it waits until all are ready.
    """

    accuracy_m = VehicleSettings().arrival_radius_m

    def __init__(
        self, mission: Mission, addresses: Sequence[str], restarts: Sequence[Restart] = ()
    ) -> None:
        self._clock = clock = AutopilotClock()
        self._hulls = [
            RehearsedVehicle(
                open_autopilot(address, Craft(vehicle, mission.origin, clock, may_arm=True))
            )
            for address, vehicle in zip(
                in_fleet_order(addresses, mission), mission.fleet, strict=True
            )
        ]
        self._restarts = sorted(restarts, key=lambda restart: restart.time_s)
        self._now_s, self._woken_s = -math.inf, 0.0
        self._zero_s: float | None = None  # mission time 0, by the autopilots' clock
        self._first_lags_s: dict[str, float] = {}
        self._lags_s: dict[str, float] = {}  # how far each has fallen behind since the launch
        self._lock, self._closing = threading.RLock(), threading.Event()
        self._poller = threading.Thread(target=self._keep_polling, name="autopilots", daemon=True)

    def __enter__(self) -> "AutopilotMotion":
        self._poller.start()
        try:
            self._await_ready()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._poller.join()
        for hull in self._hulls:
            hull.driver.close()
        for name, lag_s in self._lags_s.items():
            if lag_s > _LAG_SHARE * max(self._now_s, 100.0):
                remedy = "Give all the same speed-up, and one that this computer can keep."
                _LOG.warning("%s's clock fell %.0f s behind the fastest. %s", name, lag_s, remedy)

    def follow(self, vehicle: int, guidance: Guidance, now_s: float) -> None:
        """See `Motion`."""
        with self._lock:
            self._hulls[vehicle].driver.follow(guidance)

    def stop(self, vehicle: int) -> None:
        """Hear no more of a vehicle. Its simulator is left to take it home."""
        with self._lock:
            self._hulls[vehicle].is_stopped = True
            self._hulls[vehicle].driver.close()

    def advance(self, until_s: float) -> tuple[float, list[int]]:
        """See `Motion`. Each vehicle is woken often: only it can tell that it has arrived."""
        if until_s < 0:
            self._now_s = until_s
            return until_s, []
        if self._zero_s is None:
            self._launch()
        due_s = self._woken_s + _WAKE_EVERY_S
        while (reached_s := self._mission_s()) < min(until_s, due_s):
            time.sleep(_POLL_S)
        self._now_s = min(until_s, reached_s)
        self._catch_up()
        if self._now_s < due_s:
            return self._now_s, []
        self._woken_s = self._now_s
        return self._now_s, list(range(len(self._hulls)))

    def lost(self) -> list[int]:
        """The vehicles whose autopilots have fallen silent."""
        since_s = time.monotonic() - _LOST_AFTER_S
        return [number for number, hull in enumerate(self._hulls) if hull.heard_s < since_s]

    def take_positions(self, vehicle: int) -> Floats:
        """See `Motion`."""
        hull = self._hulls[vehicle]
        rows, hull.passed = np.array(hull.passed).reshape(-1, 3), []
        rows[:, 0] -= self._zero_s or 0.0
        return np.vstack([rows, (self._now_s, *hull.pose[:2])])

    def pose(self, vehicle: int) -> Pose:
        """See `Motion`."""
        return self._hulls[vehicle].pose

    def depth(self, vehicle: int) -> float:
        """See `Motion`."""
        return self._hulls[vehicle].driver.depth_m

    def flown_m(self, vehicle: int) -> float:
        """See `Motion`."""
        return self._hulls[vehicle].flown_m

    def _await_ready(self) -> None:
        begun_s, radius_m = time.monotonic(), VehicleSettings().start_radius_m
        for hull in self._hulls:
            driver = hull.driver
            _LOG.info("Waiting for the autopilot of %s on %s", hull.name, driver.line.name)
            while fault := hull.fault:
                if time.monotonic() - begun_s > (_ANSWER_S if driver.time_s is None else _READY_S):
                    raise InputError(f"{hull.name}: {fault}")
                time.sleep(_POLL_S)
            assert driver.position
            if (gap_m := math.dist(driver.position, driver.craft.vehicle.start)) > radius_m:
                raise InputError(
                    f"{hull.name} is {gap_m:,.0f} m from its start. Start its simulator there."
                )

    def _mission_s(self) -> float:
        if not self._poller.is_alive():
            raise RuntimeError("the autopilots are no longer being polled")
        with self._lock:
            return self._clock.now_s() - (self._zero_s or 0.0)

    def _launch(self) -> None:
        with self._lock:
            self._zero_s = self._clock.now_s()
            self._first_lags_s = {hull.name: self._clock.lag_s(hull.name) for hull in self._hulls}
            for hull in self._hulls:
                hull.catch_up(self._zero_s)
                hull.passed, hull.flown_m = [], 0.0

    def _catch_up(self) -> None:
        with self._lock:
            while self._restarts and self._restarts[0].time_s <= self._now_s:
                self._hulls[self._restarts.pop(0).vehicle].driver.release()
            for hull in self._hulls:
                if hull.is_stopped:
                    continue
                hull.catch_up(self._now_s + (self._zero_s or 0.0))
                if hull.driver.time_s is not None:
                    lag_s = self._clock.lag_s(hull.name) - self._first_lags_s[hull.name]
                    self._lags_s[hull.name] = lag_s

    def _keep_polling(self) -> None:
        while not self._closing.wait(_POLL_S):
            with self._lock:
                for hull in self._hulls:
                    if not hull.is_stopped:
                        hull.poll(is_flying=self._zero_s is not None)
