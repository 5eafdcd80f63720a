"""When each of the operator's orders was given and heard, by the members' own steps."""

from contextlib import suppress

from amcts_ros.analysis.debrief.logs import Log
from amcts_ros.bags.description import Description
from amcts_ros.core.errors import InputError
from amcts_ros.interfaces.bulletin import decode_refusals
from amcts_ros.mission.members import FIRST_STATION
from amcts_ros.mission.orders import parse_amendment
from amcts_ros.sim.result import GivenOrder


def traced_orders(description: Description, logs: dict[int, Log]) -> tuple[GivenOrder, ...]:
    """An order is dated from the first step that has it. Only recorded vehicles can have heard."""
    heard_s = {member: _heard_s(log, len(description.amendments)) for member, log in logs.items()}
    vehicles = {v: description.names[v] for v in logs if v < FIRST_STATION}
    refusals = {vehicle: _refusals(logs[vehicle]) for vehicle in vehicles}
    orders = []
    for number, text in enumerate(description.amendments, 1):
        times = {member: held[number] for member, held in heard_s.items() if number in held}
        with suppress(InputError):  # the fleet passed it over too
            order = parse_amendment(text)
            given = GivenOrder(
                at_s=min(times.values(), default=0.0),
                title=order.title,
                order=order,
                heard_s={name: times[v] for v, name in vehicles.items() if v in times},
                refused={vehicles[v]: why[number] for v, why in refusals.items() if number in why},
            )
            orders.append(given)
    return tuple(orders)


def _heard_s(log: Log, count: int) -> dict[int, float]:
    heard_s: dict[int, float] = {}
    for details, time_s in zip(log.details, log.times.tolist(), strict=True):
        revision = min(details.revision, count) if details else 0
        heard_s |= dict.fromkeys(range(len(heard_s) + 1, revision + 1), time_s)
    return heard_s


def _refusals(log: Log) -> dict[int, str]:
    last = next(filter(None, reversed(log.details)), None)
    try:
        return {number: why.reason for number, why in decode_refusals(last)} if last else {}
    except ValueError:
        return {}
