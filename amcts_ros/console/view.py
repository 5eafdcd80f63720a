"""What a station knows, as plain data for the page. Times are by its agent's clock."""

import math
from typing import Any

import numpy as np

from amcts_ros.agent.agent import Agent
from amcts_ros.analysis.chart.data import amendable_parts, rounded, sensor_rows
from amcts_ros.analysis.routes import route_colour
from amcts_ros.comms.knowledge.repair import repaired
from amcts_ros.comms.knowledge.whereabouts import Whereabouts
from amcts_ros.comms.messages import PeerReport, Status
from amcts_ros.core.bits import from_bits
from amcts_ros.mission.members import station_of
from amcts_ros.mission.orders import parse_amendment
from amcts_ros.mission.schema import OFFLOAD_RANGE_M, Mission, Vehicle
from amcts_ros.model.peers.belief import Contact
from amcts_ros.model.peers.reception import reach_chance

Data = dict[str, Any]

_LIKELY_HEARD = 0.75
_SAMPLES = 400  # of the rest of a route, to find where it comes in range
# A sensor is in the best of the states that its holders give it.
_STATES = ("unread", "lost", "doubt", "read", "delivered")


def mission_data(mission: Mission) -> Data:
    """The parts of the chart that only an order changes."""
    return amendable_parts(mission) | {
        "sensors": sensor_rows(mission.sensors),
        "range": mission.link.range_m,
        "lastVehicle": mission.fleet[-1].model_dump(exclude_none=True),
        "depthStep": mission.depth_separation_m,
    }


class StationView:
    """Reads an idle agent, and changes nothing in it. `zero_s` is when the mission began."""

    def __init__(self, agent: Agent, zero_s: float | None) -> None:
        self._agent, self._knowledge, self._zero_s = agent, agent.knowledge, zero_s
        self._problem, self._now_s = agent.problem, agent.knowledge.now_s
        self._orders = [parse_amendment(text) for text in agent.own_progress.amendments]

    def data(self) -> Data:
        """All that changes with the news."""
        fleet = range(len(self._problem.fleet))
        return {
            "zero": self._zero_s,
            "vehicles": [self._vehicle(vehicle) for vehicle in fleet],
            "states": self._sensor_states(),
            "values": self._agent.view.values[: len(self._problem.mission.sensors)].tolist(),
            "orders": [self._order(number) for number in range(1, len(self._orders) + 1)],
            "cutOff": bool(self._knowledge.belief.cut_off_from),
        }

    def _contact(self, vehicle: int) -> Contact:
        is_lost = vehicle in self._agent.lost
        return Contact.LOST if is_lost else self._knowledge.belief.contact(vehicle)

    def _vehicle(self, vehicle: int) -> Data:
        knowledge, spec = self._knowledge, self._problem.fleet[vehicle]
        words = (o.kind for o in self._orders[::-1] if spec.id in (o.hold, o.launch, o.recall))
        known = {
            "id": spec.id,
            "colour": route_colour(vehicle),
            "start": spec.start,
            "contact": self._contact(vehicle).name.lower(),
            "lossChance": round(knowledge.belief.peers[vehicle].lost, 3),
            "declared": vehicle in knowledge.orders.declared_lost,
            "told": next(words, None),
        }
        if (report := knowledge.reports.get(vehicle)) is None:
            return known | {"status": "unheard"}
        heard_s, launched_s = (
            min(knowledge.reported_s(vehicle), self._now_s),
            self._launch_s(vehicle),
        )
        is_flyable = knowledge.are_flyable(np.array([report.plan], np.int32), vehicle)
        path = report if is_flyable else repaired(self._problem, report)
        whereabouts = Whereabouts(self._problem, path, heard_s, launched_s)
        known |= {
            "status": report.status.name.lower(),
            "heard": heard_s,
            "heardAt": rounded(whereabouts.position(heard_s)),
            "timetable": rounded(whereabouts.rows),
            "launched": launched_s,
            "read": list(from_bits(report.collected)),
        }
        if report.status not in (Status.UNDER_WAY, Status.PAUSED):
            return known
        end_s, *end = whereabouts.rows[-1].tolist()
        goes_home = spec.recovery and math.dist(end, spec.recovery) <= OFFLOAD_RANGE_M
        return known | {
            "budget": self._budget(vehicle, report, launched_s),
            "inRange": self._next_in_range_s(spec, whereabouts, launched_s),
            "ends": end_s,
            "ending": "unknown" if report.is_partial else "home" if goes_home else "stops",
        }

    def _launch_s(self, vehicle: int) -> float:
        """When it was seen to leave; failing that, when it was due to or was last on deck."""
        knowledge, zero_s = self._knowledge, self._now_s if self._zero_s is None else self._zero_s
        due_s = zero_s + self._problem.fleet[vehicle].launch_s
        if (launched_s := knowledge.launched_s(vehicle)) is not None:
            return launched_s
        on_deck_s, has_left = knowledge.on_deck_s(vehicle), knowledge.reports[vehicle].status
        if has_left and due_s > self._now_s and on_deck_s > -math.inf:
            return on_deck_s  # it was launched early, by an order
        return max(due_s, on_deck_s)

    def _budget(self, vehicle: int, report: PeerReport, launched_s: float) -> Data:
        """No report carries the budget used, so it is reckoned from the time under way."""
        spec = self._problem.fleet[vehicle]
        budget = spec.budget
        if not (budget.distance_m or spec.endurance_s):
            legs = budget.legs or 1
            return {"share": 1 - report.legs_flown / legs, "whole": legs, "unit": "legs"}
        lasts_s = spec.endurance_s or (budget.distance_m or 0.0) / spec.speed_m_s
        wholes = {
            "Wh": budget.energy_wh,
            "km": (budget.distance_m or 0) / 1000,
            "h": lasts_s / 3600,
        }
        unit = next(unit for unit, whole in wholes.items() if whole)
        share = max(1 - (self._now_s - launched_s) / lasts_s, 0.0)
        return {"share": min(share, 1.0), "whole": wholes[unit], "unit": unit}

    def _next_in_range_s(
        self, spec: Vehicle, whereabouts: Whereabouts, launched_s: float
    ) -> float | None:
        """When its plan next lets this station hear it, through the water or by satellite."""
        mission, now_s = self._problem.mission, self._now_s
        station, end_s = station_of(mission, self._agent.member), whereabouts.rows[-1, 0]
        assert station is not None
        chances = []
        for time_s in np.linspace(now_s, max(end_s, now_s), _SAMPLES).tolist():
            distance_m = math.dist(whereabouts.position(time_s), station.position)
            if reach_chance(mission.link, distance_m) >= _LIKELY_HEARD:
                chances.append(time_s)
                break
        if spec.surface and station.satellite:
            every_s = spec.surface.every_s
            count = max(math.ceil((now_s - launched_s - spec.surface.for_s) / every_s), 1)
            chances.append(launched_s + count * every_s)
        return min(chances, default=None)

    def _sensor_states(self) -> list[str]:
        knowledge, mission = self._knowledge, self._problem.mission
        ranks = np.zeros(len(mission.sensors), int)
        held = [(knowledge.delivered, "delivered")]
        for vehicle, report in knowledge.reports.items():
            if report.status is Status.RECOVERED or mission.data == "relayed":
                held.append((report.collected, "delivered"))
            elif vehicle < len(self._problem.fleet):
                fears = {Contact.LOST: "lost", Contact.OVERDUE: "doubt"}
                held.append((report.collected, fears.get(self._contact(vehicle), "read")))
        for bits, state in held:
            sensors = [sensor for sensor in from_bits(bits) if sensor < len(ranks)]
            ranks[sensors] = np.maximum(ranks[sensors], _STATES.index(state))
        values = self._agent.view.values
        return [_STATES[rank] if values[n] else "closed" for n, rank in enumerate(ranks)]

    def _order(self, number: int) -> Data:
        knowledge, fleet = self._knowledge, list(enumerate(self._problem.fleet))
        refusals = {v: dict(report.refused) for v, report in knowledge.reports.items()}
        return {
            "number": number,
            "title": self._orders[number - 1].title,
            "have": [spec.id for v, spec in fleet if knowledge.revisions.get(v, 0) >= number],
            "refused": {
                spec.id: refusals[v][number].reason
                for v, spec in fleet
                if number in refusals.get(v, ())
            },
        }
