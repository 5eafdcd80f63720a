"""Fly a MOOS-IvP vehicle, by updates to the behaviours of config/amcts.bhv."""

import math
import time

from amcts_ros.core.arrays import Floats
from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import Origin
from amcts_ros.drivers.autopilots.driver import DEFAULT_PATIENCE_S, AutopilotDriver, Craft
from amcts_ros.drivers.autopilots.moos.behaviours import station_keeping
from amcts_ros.drivers.autopilots.moos.checks import helm_findings
from amcts_ros.drivers.autopilots.moos.database import MoosClient, Posting
from amcts_ros.drivers.autopilots.moos.grid import HelmGrid
from amcts_ros.drivers.autopilots.passage import Passage
from amcts_ros.drivers.findings import Finding
from amcts_ros.drivers.line import TcpLine

_SUBSCRIPTIONS = (
    *("DB_TIME", "NAV_X", "NAV_Y", "NAV_DEPTH", "NAV_SPEED", "NAV_HEADING", "NAV_LAT", "NAV_LONG"),
    *("IVPHELM_STATE", "IVPHELM_ALLSTOP", "IVPHELM_DOMAIN", "DEPLOY"),
    *("AMCTS_FORMAT", "AMCTS_MODE"),
)
_AT_END_M = 20.0
_HARMLESS_STOPS = ("clear", "ManualOverride", "NothingToDo", "MissingDecVars", "Incomplete")
_STALE_S = 5.0
_DATUM_ERROR_M = 25.0
_ARMING_S = 10.0
_EXAMINING_S = 2.0


class MoosAutopilot(AutopilotDriver):
    """The planner has control while the helm is in DRIVE and `DEPLOY` is true."""

    def __init__(
        self,
        address: str,
        craft: Craft,
        *,
        patience: str = DEFAULT_PATIENCE_S,
        datum: str = "",
        grid: str = "utm",
        battery: str = "BATTERY_PERCENT",
    ) -> None:
        if grid not in ("utm", "enu"):
            raise InputError(f"grid must be utm or enu (got {grid!r})")
        if datum and not craft.origin:
            raise InputError("a datum needs a mission with an origin")
        self._grid = HelmGrid(craft.origin, _datum(datum), is_utm=grid == "utm")
        super().__init__(craft, TcpLine(address), patience)
        self._battery = battery
        self._loads, self._end = 0, [0.0, 0.0]
        self._examined_s = math.inf
        self.start_afresh()

    def start_afresh(self) -> None:
        """Forget the database, which may have restarted."""
        self._client = MoosClient(self.line, (*_SUBSCRIPTIONS, self._battery))
        self._latest: dict[str, Posting] = {}
        self._datum_error_m = 0.0
        self._alive_s = self._arm_until_s = -math.inf

    def exchange(self, data: bytes) -> None:
        """Take the mail, and tell the helm that the planner lives."""
        mail = self._client.mail(data)
        if (time_s := self._client.time_s) is None:
            return
        if data:
            self.note_time(time_s)
        for posting in mail:
            self._latest[posting.name] = posting
            self._hear(posting, time_s)
        if self._loads and self.guidance and time_s - self._alive_s > 1:
            self._alive_s = time_s
            self._client.post("AMCTS_ALIVE", time_s)
        self._client.flush()

    def load(self, passage: Passage, *, arm: bool) -> None:
        """Update every behaviour, and only then set the helm on the route."""
        self._loads, self._end = self._loads + 1, passage.route[-1].tolist()
        speed = {"speed": f"{passage.speed_m_s:g}"}
        station = {"station_pt": self._pairs(passage.route[-1:])}
        updates = {
            "AMCTS_ROUTE": {"points": self._points(passage.route), **speed},
            "AMCTS_HOLD": station | station_keeping(passage.hold_radius_m, passage.speed_m_s),
            "AMCTS_PATIENCE": {"duration": f"{passage.wait_s:g}"},
            "AMCTS_WAY_HOME": {"points": self._points(passage.way_home), **speed},
            "AMCTS_DEPTH": {"depth": f"{passage.depth_m:g}"},
        }
        for name, parameters in updates.items():
            self._client.post(name, " # ".join(map("=".join, parameters.items())))
        self._client.post("AMCTS_MODE", "route")
        if arm:
            self._arm_until_s = (self.time_s or 0.0) + _ARMING_S
            self._client.post("DEPLOY", "true")
            self._client.post("MOOS_MANUAL_OVERRIDE", "false")
        self._client.flush()

    def controller(self) -> str:
        """Who has control, and how to hand it to the planner; empty if the planner has it."""
        state, stop = self._text("IVPHELM_STATE"), self._text("IVPHELM_ALLSTOP")
        if not state.startswith("DRIVE"):
            who = f"the helm is in {state}. Post MOOS_MANUAL_OVERRIDE = false to hand it over"
        elif self._text("DEPLOY").lower() != "true":
            who = "the helm is on other work. Post DEPLOY = true to hand it over"
        elif stop and not stop.startswith(_HARMLESS_STOPS):
            who = f"a failsafe has stopped the vehicle: the helm says {stop}"
        else:
            self._arm_until_s = -math.inf
            return ""
        if not self._is_fresh("IVPHELM_STATE"):
            return "the helm is not running"
        return "" if (self.time_s or 0.0) < self._arm_until_s else who

    def trouble(self) -> str:
        """What is wrong; empty if nothing is."""
        if self._datum_error_m > _DATUM_ERROR_M and (datum := self._grid.datum):
            return (
                f"NAV_X and NAV_Y lie {self._datum_error_m:,.0f} m from NAV_LAT and NAV_LONG. Set "
                f"LatOrigin = {datum.latitude} and LongOrigin = {datum.longitude}, or give yours "
                "as ?datum=LAT,LON; for a build without UTM, give ?grid=enu"
            )
        if not self._is_fresh("IVPHELM_STATE"):
            return "no word from pHelmIvP"
        if self._text("IVPHELM_STATE") == "MALCONFIG":
            return "the helm refuses its configuration: see what pHelmIvP printed"
        return "" if self._text("AMCTS_FORMAT") else "the helm has not loaded amcts.bhv"

    def examine(self) -> list[Finding] | None:
        """Check the helm's domain and the frames. None while mail is awaited."""
        self._examined_s = min(self._examined_s, time.monotonic())
        if time.monotonic() - self._examined_s < _EXAMINING_S:
            return None
        is_placed = self._grid.frame is None or self._is_fresh("NAV_LAT")
        return helm_findings(self._text("IVPHELM_DOMAIN"), self.craft.vehicle, is_placed=is_placed)

    def _hear(self, posting: Posting, now_s: float) -> None:
        name, value, time_s = posting
        if isinstance(value, str):
            if name == "AMCTS_MODE" and not self._is_as_told(value):
                self.note_forgotten()
        elif name == self._battery and 0 <= value <= 100:
            self.battery_share = value / 100
        elif name == "NAV_DEPTH":
            self.depth_m = value
        elif name == "NAV_SPEED":
            self.speed_m_s = value
        elif name == "NAV_HEADING":
            self.yaw = math.radians(90 - value)
        elif name == "DB_TIME":
            self.calendar_error_s = value - time.time()
        elif name in ("NAV_X", "NAV_Y") and now_s - time_s < _STALE_S:
            self._locate(time_s)

    def _is_as_told(self, mode: str) -> bool:
        """The end of the old route can cross with a new one, and put the helm on hold too soon."""
        is_at_end = self.position and math.dist(self.position, self._end) <= _AT_END_M
        return mode == "route" or (mode == "hold" and bool(is_at_end))

    def _locate(self, time_s: float) -> None:
        if not (helm := self._pair("NAV_X", "NAV_Y", time_s, within_s=0.05)):
            return
        position = self._grid.to_mission(*helm)
        if self._grid.frame and (place := self._pair("NAV_LAT", "NAV_LONG", time_s, within_s=2)):
            self._datum_error_m = math.dist(position, self._grid.frame.to_local(*place))
        if self._datum_error_m <= _DATUM_ERROR_M:
            self.note_position(time_s, position)

    def _pair(
        self, first: str, second: str, time_s: float, within_s: float
    ) -> tuple[float, float] | None:
        """Two numbers, if both were posted at about `time_s`."""
        match self._latest.get(first), self._latest.get(second):
            case Posting(_, float(one), one_s), Posting(_, float(other), other_s):
                is_together = max(abs(one_s - time_s), abs(other_s - time_s)) <= within_s
                return (one, other) if is_together else None
        return None

    def _text(self, name: str) -> str:
        return str(self._latest[name].value) if name in self._latest else ""

    def _is_fresh(self, name: str) -> bool:
        return name in self._latest and (self.time_s or 0.0) - self._latest[name].time_s < _STALE_S

    def _pairs(self, points: Floats) -> str:
        return ":".join("{:.2f},{:.2f}".format(*self._grid.to_helm(p)) for p in points.tolist())

    def _points(self, points: Floats) -> str:
        # The helm ignores an update that is the same as the last, so each has its own label.
        return f"pts={{{self._pairs(points)}}},label={self._client.time_s:.0f}_{self._loads}"


def _datum(text: str) -> Origin | None:
    if not text:
        return None
    try:
        latitude, longitude = map(float, text.split(","))
        return Origin(latitude=latitude, longitude=longitude)
    except ValueError:
        raise InputError(f"write the datum in degrees, as 43.825,-70.33 (got {text!r})") from None
