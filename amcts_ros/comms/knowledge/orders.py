"""The operator's orders as one member holds them. Every member repeats them, so all get them."""

from collections.abc import Iterable, Sequence

from amcts_ros.comms.messages import Order, OrderKind

LARGEST_VALUE = 1e100


class OrderBook:
    """Standing orders, and the numbered amendments to the mission.

    Of standing orders the newest on each subject holds, so merging gives the same in any sequence.
    Amendments are taken only in sequence, so one number tells which of them a member has.
    """

    def __init__(self, orders: Iterable[Order] = (), amendments: Sequence[str] = ()) -> None:
        self.orders: tuple[Order, ...] = ()
        self.amendments = tuple(amendments)  # as JSON; the first has number 1
        self._newest: dict[tuple[OrderKind, int], Order] = {}
        self.merge(orders)

    @property
    def revision(self) -> int:
        """How many amendments are held."""
        return len(self.amendments)

    @property
    def declared_lost(self) -> set[int]:
        """The vehicles that the operator has declared lost."""
        return {o.subject for o in self.orders if o.kind == OrderKind.VEHICLE_LOST and o.value}

    def issue(self, kind: OrderKind, subject: int, value: float) -> None:
        """Add the order that overrules all known so far on its subject."""
        last = self._newest.get((kind, subject))
        self.merge([Order(kind, subject, last.revision + 1 if last else 1, value)])

    def merge(self, orders: Iterable[Order]) -> None:
        """Keep those of `orders` that are news."""
        for order in orders:
            key = (order.kind, order.subject)
            if key not in self._newest or order > self._newest[key]:
                self._newest[key] = order
                self.orders = tuple(sorted(self._newest.values()))

    def add_amendment(self, number: int, text: str) -> None:
        """Keep an amendment if it is the next in sequence."""
        if number == self.revision + 1:
            self.amendments += (text,)


def is_sound_order(order: Order, vehicles: int, sensors: int) -> bool:
    """Whether `order` names a sensor or vehicle that exists, and a usable value."""
    subjects = {OrderKind.SENSOR_VALUE: sensors, OrderKind.VEHICLE_LOST: vehicles}
    return 0 <= order.subject < subjects.get(order.kind, 0) and 0 <= order.value < LARGEST_VALUE
