"""Piece a peer's report together from the parts that frames carry."""

import operator
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from amcts_ros.comms.acoustic.content import (
    STATED_ALLOWANCE,
    WHOLE_WEIGHT,
    Account,
    Alternative,
    Route,
    Sequel,
    Suggestion,
)
from amcts_ros.comms.acoustic.routes import RouteCode
from amcts_ros.comms.knowledge.store import Knowledge
from amcts_ros.comms.messages import PeerReport
from amcts_ros.core.arrays import Ints
from amcts_ros.core.bits import to_bits
from amcts_ros.model.costs.travel import path_legs


class Assembler:
    """Joins each part to what `knowledge` already holds of the vehicle."""

    def __init__(self, knowledge: Knowledge, routes: RouteCode) -> None:
        self._knowledge, self._routes = knowledge, routes
        self._confirmed: defaultdict[int, int] = defaultdict(int)  # reads in a peer's own words

    def report(self, vehicle: int, account: Account, *, is_relayed: bool) -> PeerReport:
        """The whole path that an account is a part of, as far as that is known."""
        knowledge, last = self._knowledge, self._knowledge.reports.get(vehicle)
        known, known_flown = (last.plan, last.legs_flown) if last else (self._start(vehicle), 0)
        before = _lead_in(known, known_flown, account)
        flown, plan, is_partial = (
            len(before) + account.past,
            before + account.route,
            account.goes_on,
        )
        if is_partial and plan[-1] in (ahead := known[max(min(flown, len(known)), known_flown) :]):
            # A plan may pass a vertex twice, so the same place in both comes first.
            is_aligned = known[len(plan) - 1 : len(plan)] == plan[-1:]
            plan += known[len(plan) :] if is_aligned else ahead[ahead.index(plan[-1]) + 1 :]
            is_partial = last.is_partial if last else True
        # Legs flown unheard are presumed to have read as planned, until the peer says otherwise.
        collected = (last.collected if last else 0) | to_bits(account.read)
        if plan[: len(before) + 1] == known[: len(before) + 1]:
            collected |= to_bits(self._routes.reads(vehicle, known[known_flown : len(before) + 1]))
        if not is_relayed:
            self._confirmed[vehicle] |= to_bits(account.read)
            told = to_bits(self._routes.reads(vehicle, account.route[: account.past + 1]))
            collected = collected & ~told | self._confirmed[vehicle]
        # Parts of different plans may add up to more legs than the budget.
        plan = plan[: flown + 1 + max(self._max_legs(vehicle) - account.legs_flown, 0)]
        refused = dict(last.refused if last else ()) | dict(account.refused)
        return PeerReport(
            vehicle=vehicle,
            status=account.status,
            plan=plan,
            legs_fixed=min(flown + 1 if account.flying else flown, len(plan) - 1),
            legs_flown=flown,
            allowance=self._allowance(vehicle, account),
            collected=collected,
            free_in_s=account.free_cycles * knowledge.belief.period_s,
            revision=account.revision,
            refused=tuple(sorted(item for item in refused.items() if item[0] <= account.revision)),
            is_partial=is_partial,
        )

    def with_sequel(self, report: PeerReport, sequel: Sequel) -> PeerReport:
        """Join a later part of a plan to what is known of it, if they meet."""
        part, joint = sequel.route, report.legs_flown + sequel.offset
        if report.plan[joint : joint + 1] != part[:1] or joint < report.legs_fixed:
            return report
        plan, is_partial = report.plan[:joint] + part, sequel.goes_on
        if is_partial and part[-1] in report.plan[joint:]:
            plan += report.plan[report.plan.index(part[-1], joint) + 1 :]
            is_partial = report.is_partial
        most = max(self._max_legs(report.vehicle), report.legs_fixed)
        return replace(report, plan=plan[: most + 1], is_partial=is_partial)

    def with_reads(self, report: PeerReport, sensors: Sequence[int]) -> PeerReport:
        """Add to what a peer has read. That never shrinks, so parts may come in any order."""
        self._confirmed[report.vehicle] |= to_bits(sensors)
        return replace(report, collected=report.collected | self._confirmed[report.vehicle])

    def note_alternatives(self, vehicle: int, alternatives: Sequence[Alternative]) -> None:
        """Make the peer's path set. Its plan has the weight that the others leave."""
        knowledge = self._knowledge
        joined = [(self._branch(vehicle, each.route), each.weight) for each in alternatives]
        plan = route_of(knowledge.view.fleet.plans[vehicle])
        paths = self._rows([plan, *(path for path, _ in joined if path)])
        weights = [weight / WHOLE_WEIGHT for path, weight in joined if path]
        shares = np.array([max(1 - sum(weights), 0.0), *weights])
        if knowledge.are_flyable(paths, vehicle):
            knowledge.note_offers(vehicle, paths, shares / shares.sum())

    def note_proposal(self, sender: int, suggestions: Sequence[Suggestion]) -> None:
        """Make a proposal whose other rows are empty: those vehicles keep their own plans."""
        knowledge, vehicles = self._knowledge, range(len(self._knowledge.view.free_s))
        paths = {each.vehicle: self._branch(*each) for each in suggestions if each[0] in vehicles}
        proposal = self._rows([paths.get(vehicle, ()) for vehicle in vehicles])
        if knowledge.are_flyable(proposal, -1):
            knowledge.proposals[sender] = proposal

    def _branch(self, vehicle: int, route: Route) -> Route:
        """The path that follows a vehicle's fixed legs with `route`; empty if they do not meet."""
        fleet = self._knowledge.view.fleet
        known, fixed = route_of(fleet.plans[vehicle]), int(fleet.members["legs_fixed"][vehicle])
        if route[0] not in known[: fixed + 1]:
            return ()
        path = known[: fixed - known[fixed::-1].index(route[0])] + route
        fits = len(path) - 1 <= self._max_legs(vehicle)
        return path if fits and path[: fixed + 1] == known[: fixed + 1] else ()

    def _rows(self, paths: Sequence[Route]) -> Ints:
        rows = np.full((len(paths), self._knowledge.view.fleet.plans.shape[1]), -1, np.int32)
        for row, path in zip(rows, paths, strict=True):
            row[: len(path)] = path
        return rows

    def _listed(self, vehicle: int) -> int:
        """A vehicle whose joining has yet to be heard of is taken to be like the first."""
        return vehicle if vehicle < len(self._knowledge.view.free_s) else 0

    def _start(self, vehicle: int) -> Route:
        return (int(self._knowledge.view.problem.roadmap.start_of[self._listed(vehicle)]),)

    def _max_legs(self, vehicle: int) -> int:
        return self._knowledge.view.problem.max_legs(self._listed(vehicle))

    def _allowance(self, vehicle: int, account: Account) -> float:
        """It was rounded down, but the vehicle's own plan does fit."""
        stated = self._knowledge.view.problem.allowance(self._listed(vehicle))
        is_exact = account.allowance in (0, STATED_ALLOWANCE)
        return stated * (account.allowance + (0 if is_exact else 0.999)) / STATED_ALLOWANCE


def _lead_in(known: Route, flown: int, account: Account) -> Route:
    """What is known to have come before an account's route. It may leave a gap before it."""
    skipped, first = account.legs_flown - account.past, account.route[0]

    def fit(index: int) -> tuple[bool, int, int]:
        """Of several visits to the first vertex: no leg is unflown again, and most must agree."""
        agreeing = sum(map(operator.eq, known[index:], account.route))
        return index + account.past >= flown, agreeing, index

    if visits := [index for index, vertex in enumerate(known[: skipped + 1]) if vertex == first]:
        return known[: max(visits, key=fit)]
    return known[: min(flown + 1, max(skipped, 1))]


def route_of(path: Ints) -> Route:
    """A padded path's vertices."""
    return tuple(path[: path_legs(path) + 1].tolist())
