"""The operator's standing orders. Heartbeats repeat them, so they reach the whole fleet."""

from collections.abc import Iterable

from amcts_ros.agent.steps import Instruction
from amcts_ros.comms.messages import Order, OrderKind
from amcts_ros.model.view import FleetView


class OrderBook:
    """The newest order on each sensor and vehicle. Merging gives the same in any sequence."""

    def __init__(self, view: FleetView, orders: Iterable[Order] = ()) -> None:
        self._view = view
        self._newest: dict[tuple[OrderKind, int], Order] = {}
        self.orders: tuple[Order, ...] = ()
        self.declared_lost: set[int] = set()
        self.merge(orders)

    def draft(self, instruction: Instruction) -> Order:
        """The order that would overrule all known so far on the instruction's subject."""
        last = self._newest.get((instruction.kind, instruction.subject))
        revision = last.revision + 1 if last else 1
        return Order(instruction.kind, instruction.subject, revision, instruction.value)

    def merge(self, orders: Iterable[Order]) -> None:
        """Apply those of `orders` that are news."""
        for order in orders:
            key = (order.kind, order.subject)
            if key in self._newest and order <= self._newest[key]:
                continue
            self._newest[key] = order
            self.orders = tuple(sorted(self._newest.values()))
            if order.kind == OrderKind.SENSOR_VALUE:
                self._view.values[order.subject] = order.value
            elif order.value:
                self.declared_lost.add(order.subject)
            else:
                self.declared_lost.discard(order.subject)
