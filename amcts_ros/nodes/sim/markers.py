"""The live view: a node that draws the fleet as markers. It learns all from the fleet's topics."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from amcts_ros.analysis.live import LiveView
from amcts_ros.bags.description import describe
from amcts_ros.interfaces import topics
from amcts_ros.nodes.process import run_node
from amcts_ros.nodes.wire import publisher, subscribe

_REDRAW_EVERY_S = 0.5  # of wall time, however fast the mission's clock runs


class MarkersNode(Node):
    """Runs in the fleet's namespace. At sea, remap `mission` to one vehicle's."""

    def __init__(self) -> None:
        super().__init__("markers")
        self._view: LiveView | None = None
        self._is_stale = False
        self._vehicles = 0  # how many are followed
        self._markers = publisher(self, topics.MARKERS)
        subscribe(self, topics.MISSION, self._begin)
        wall = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_REDRAW_EVERY_S, self._redraw, clock=wall)

    def _begin(self, info: Any) -> None:
        if self._view:
            return
        description = describe(info, f"the {topics.MISSION.name} topic")
        self._view = view = LiveView(description)
        self._follow_new_vehicles(view)
        for name in description.members.values():
            subscribe(self, topics.STEP_DETAILS, partial(self._note_details, view), name, raw=True)
        if description.simulator:
            self._follow(topics.WORLD_EVENTS, view.note_event)
            subscribe(self, topics.RESULT, lambda _: self._redraw(), raw=True)
        self._is_stale = True

    def _note_details(self, view: LiveView, data: bytes) -> None:
        before = view.description
        view.note_details(data)
        if view.description is not before:
            self._follow_new_vehicles(view)
            self._is_stale = True

    def _follow_new_vehicles(self, view: LiveView) -> None:
        names = view.description.names
        odometry = topics.ODOMETRY._replace(reliable=False)  # matches either kind of publisher
        for vehicle, name in enumerate(names[self._vehicles :], self._vehicles):
            self._follow(odometry, partial(view.note_odometry, vehicle), name)
            self._follow(topics.PLAN, partial(view.note_plan, vehicle), name)
            if not view.description.simulator:
                self._follow(topics.STEP, view.note_step, name)
        self._vehicles = len(names)

    def _follow(self, topic: topics.Topic, note: Callable[[bytes], None], *namespaces: str) -> None:
        def take(data: bytes) -> None:
            note(data)
            self._is_stale = True

        subscribe(self, topic, take, *namespaces, raw=True)

    def _redraw(self) -> None:
        if self._view and self._is_stale:
            self._is_stale = False
            self._markers.publish(self._view.markers())


def main() -> None:
    """Run the node until it is signalled."""
    run_node(MarkersNode)


if __name__ == "__main__":
    main()
