"""The problem that a fleet has once an operator has amended its mission."""

from collections.abc import Iterable, Sequence
from weakref import WeakKeyDictionary

import shapely

from amcts_ros.core.errors import InputError
from amcts_ros.mission.amend import amended
from amcts_ros.mission.orders import MAX_AMENDMENTS, Amendment, parse_amendment, require_short
from amcts_ros.mission.schema import Mission
from amcts_ros.model.problem import Problem
from amcts_ros.roadmap.amend import amended_roadmap
from amcts_ros.roadmap.faults import placement_faults
from amcts_ros.roadmap.water import free_water, union

_KEPT = 8
_MADE: WeakKeyDictionary[Problem, dict[object, Problem]] = WeakKeyDictionary()


def amended_problem(
    base: Problem,
    amendments: Sequence[str],
    vehicle: int = -1,
    refused: Iterable[tuple[int, object]] = (),
) -> Problem:
    """`base` after `amendments`, for a `vehicle` that has `refused` some, as (number, reason).

    Agents in one process share the result. An amendment that makes no sense is passed over.
    """
    if not amendments:
        return base
    numbers = tuple(number for number, _ in refused)
    made, key = _MADE.setdefault(base, {}), (tuple(amendments), numbers and (vehicle, *numbers))
    if key not in made:
        missions, orders = [base.mission], []
        for number, text in enumerate(amendments, 1):
            try:
                order = parse_amendment(text)
                missions.append(
                    amended(missions[-1], order, vehicle if number in numbers else None)
                )
            except InputError:
                continue
            orders.append(order)
        if len(made) == _KEPT:
            del made[next(iter(made))]
        made[key] = Problem(missions[-1], amended_roadmap(base.roadmap, missions, orders))
    return made[key]


def checked_amendment(mission: Mission, order: Amendment, revision: int) -> Mission:
    """The mission after `order`, or `InputError` if no vehicle could obey it."""
    if revision >= MAX_AMENDMENTS:
        raise InputError(f"a mission takes at most {MAX_AMENDMENTS} orders")
    require_short(order)
    if order.keep_out:
        union([order.keep_out], "keep-out")
    after = amended(mission, order)
    if order.keep_out or order.move_recovery or order.add_vehicle:
        # A start in a new keep-out does no harm to a vehicle that has left it.
        faults = set(placement_faults(after)) - set(placement_faults(mission))
        if found := sorted(f for f in faults if "its start" not in f or order.add_vehicle):
            raise InputError(f"{order.title}: {found[0]}")
    swaths_m = {vehicle.swath_m for vehicle in mission.fleet}
    if mission.surveys and order.add_vehicle and order.add_vehicle.swath_m not in swaths_m:
        raise InputError(f"{order.title}: the lanes are laid, so give it another vehicle's swath_m")
    if subject := order.add_sensor or order.move_sensor:
        sensor = next(each for each in after.sensors if each.id == subject.id)
        if sensor.piece:
            raise InputError(f"{order.title}: a piece of lane cannot be added or moved")
        if not shapely.contains_xy(free_water(after), sensor.x, sensor.y):
            raise InputError(f"{order.title}: ({sensor.x:g}, {sensor.y:g}) is not in free water")
    return after
