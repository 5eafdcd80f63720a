"""The operator of a simulation: the orders of a scenario, and what became of each."""

from collections.abc import Sequence
from typing import NamedTuple

from amcts_ros.agent.steps import Amend, Step
from amcts_ros.core.errors import InputError
from amcts_ros.mission.orders import Amendment, Scenario
from amcts_ros.model.amended import amended_problem, checked_amendment
from amcts_ros.model.problem import Problem
from amcts_ros.planning.algorithms import CENTRAL
from amcts_ros.sim.result import GivenOrder


class TimedOrder(NamedTuple):
    """An order, and when it is given; None is on deck, before any planning."""

    at_s: float | None
    order: Amendment


def plan_orders(problem: Problem, scenario: Scenario | None) -> list[TimedOrder]:
    """A scenario's orders in sequence, or `InputError` for the first that makes no sense."""
    orders, mission = (
        [TimedOrder(*each) for each in scenario.timed_orders()] if scenario else [],
        problem.mission,
    )
    if orders and mission.planner.algorithm == CENTRAL:
        raise InputError(f"{CENTRAL} has no link, so it cannot be given orders")
    for count, (at_s, order) in enumerate(orders):
        try:
            mission = checked_amendment(mission, order, count)
        except InputError as error:
            when = "on deck" if at_s is None else f"at {at_s:g} s"
            raise InputError(f"the scenario's order {when}: {error}") from None
    return orders


def with_joiners(problem: Problem, orders: Sequence[TimedOrder]) -> Problem:
    """`problem` with every vehicle that will be added, for a simulator that must know them all."""
    return amended_problem(problem, [order.text for _, order in orders if order.add_vehicle])


def joining_amendments(orders: Sequence[TimedOrder], name: str) -> list[str]:
    """The orders up to the one that adds a vehicle; none if the mission lists it."""
    for count, (_, order) in enumerate(orders, 1):
        if order.add_vehicle and order.add_vehicle.id == name:
            return [order.text for _, order in orders[:count]]
    return []


class Operator:
    """Keeps the orders given so far. They change the true mission at once, heard or not."""

    def __init__(self, base: Problem) -> None:
        self.base = self.problem = base
        self.given: list[GivenOrder] = []
        self._texts: list[str] = []

    def give(self, order: Amendment, now_s: float) -> list[Amend]:
        """Returns all the orders so far, since whoever is to pass this one on may lack some."""
        self.given.append(GivenOrder(at_s=now_s, order=order, title=order.title))
        self._texts.append(order.text)
        self.problem = amended_problem(self.base, self._texts)
        return [Amend(text, number) for number, text in enumerate(self._texts, 1)]

    def last_word_on(self, name: str) -> str:
        """`hold` or `launch`, whichever a vehicle was last told; empty if neither."""
        orders = (given.order for given in reversed(self.given))
        return next((order.kind for order in orders if name in (order.hold, order.launch)), "")

    def note(self, vehicle: int, step: Step, now_s: float) -> Problem:
        """Note the orders that a vehicle has heard, and return the mission as it has it."""
        name, refused = self.problem.fleet[vehicle].id, dict(step.refused)
        for number, given in enumerate(self.given[: step.revision], 1):
            given.heard_s.setdefault(name, now_s)
            if number in refused:
                given.refused[name] = refused[number].reason
        return amended_problem(self.base, self._texts[: step.revision], vehicle, step.refused)
