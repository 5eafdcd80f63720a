"""The roadmap's share of a survey: straight runs, what each sees, and the legs that lead to them.

A run has a vertex at each end. A leg into one curves to the run-in, and then flies the whole run.
"""

from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.mission.field.survey import Survey
from amcts_ros.mission.schema import Mission
from amcts_ros.roadmap.placement.links import nearest_first
from amcts_ros.roadmap.surveys.ground import Places, as_points, piece_lanes, swath_of

_TOLERANCE_M = 0.05
# Each end of a run is joined to so many of the nearest other ends, and of the nearest waypoints,
_NEAR_ENDS, _NEAR_WAYPOINTS = 48, 12
_FAR_ENDS = 24  # and to some ends spread over the rest, so that far ground is one leg away.
_FEW_ENDS = 200  # So few are all joined.


class Runs(NamedTuple):
    """Run n has the vertices 2n, which ends at `ends[n, 1]`, and 2n + 1, which flies it back."""

    ends: Places  # [runs, 2]
    run_in_m: Floats
    survey: list[str]

    @property
    def poses(self) -> Floats:
        """Where each vertex's run ends."""
        exits, entries = self.ends[:, ::-1].ravel(), self.ends.ravel()
        return np.column_stack([as_points(exits), np.angle(exits - entries) % (2 * np.pi)])

    @property
    def straights(self) -> Floats:
        """For each vertex, the length of its run and of its run-in."""
        lengths = abs(self.ends[:, 1] - self.ends[:, 0])
        return np.repeat(np.column_stack([lengths, self.run_in_m]), 2, axis=0)


def survey_runs(mission: Mission) -> Runs:
    """A run for each piece; and for wider sonars, runs that take in several pieces side by side."""
    ends, names = [np.empty((0, 2), complex)], []
    for survey in mission.surveys:
        _, lanes, widths_m = _pieces_of(mission, survey)
        own = [lanes]
        if not (survey.line or survey.nadir_gap_m):
            swaths_m = {swath_of(survey, vehicle) for vehicle in mission.vehicles}
            for swath_m in sorted(swaths_m - {0.0})[1:]:
                own.append(_abreast(lanes, widths_m, swath_m * (1 - survey.overlap)))
        ends += own
        names += [survey.id] * sum(map(len, own))
    run_in_m = {survey.id: survey.run_in_m for survey in mission.surveys}
    return Runs(np.vstack(ends), np.array([run_in_m[name] for name in names], float), names)


def pieces_seen(mission: Mission, runs: Runs, swath_m: float | None) -> list[tuple[int, int]]:
    """Each pair of a run and a piece that it sees whole, for a vehicle's own `swath_m`."""
    pairs = []
    for survey in mission.surveys if swath_m != 0 else ():
        numbers, lanes, widths_m = _pieces_of(mission, survey)
        slack_m = np.maximum((swath_m or survey.swath_m) * (1 - survey.overlap) - widths_m, 0) / 2
        slack_m *= 0.0 if survey.line or survey.nadir_gap_m else 1.0
        for run in (run for run, name in enumerate(runs.survey) if name == survey.id):
            start, end = runs.ends[run]
            local = (lanes - start) * abs(end - start) / (end - start)
            outside_m = np.maximum(-local.real, local.real - abs(end - start))
            outside_m = np.maximum(outside_m, abs(local.imag) - slack_m[:, None])
            pairs += [(run, n) for n in numbers[outside_m.max(axis=1) < _TOLERANCE_M].tolist()]
    return pairs


def run_legs(
    runs: Runs, first: int, poses: Floats, through: list[np.ndarray], starts: Ints, goals: Ints
) -> Ints:
    """Rows of (source, target) for every leg into or out of a run, some repeated.

    `first` is the first vertex of a run, and `through` holds the vertices of each other waypoint
    that may be passed.
    """
    points = as_points(runs.ends.ravel())
    count, numbers = len(points), np.arange(len(points))
    # At end e, vertex e begins its run and vertex e ^ 1 finishes.
    entering, leaving = first + numbers, first + (numbers ^ 1)
    links = []
    for end, point in enumerate(points):
        order = nearest_first(points - point, count)
        if count > _FEW_ENDS:
            spread = np.linspace(_NEAR_ENDS, count, _FAR_ENDS, endpoint=False).astype(int)
            order = np.append(order[:_NEAR_ENDS], order[spread])
        order = order[order // 2 != end // 2]
        links.append(np.column_stack([np.full(len(order), end), order]))
    one, other = np.vstack([*links, *(link[:, ::-1] for link in links)]).T
    legs = [np.column_stack([leaving[one], entering[other]])]
    # A run may be flown again, if the first pass left a gap.
    legs.append(np.column_stack([leaving, entering]))
    through = [vertices for vertices in through if len(vertices)]
    places = np.array([poses[vertices[0], :2] for vertices in through]).reshape(-1, 2)
    near = {
        (end, waypoint)
        for end, point in enumerate(points if through else ())
        for waypoint in nearest_first(places - point, min(_NEAR_WAYPOINTS, len(places))).tolist()
    }
    near |= {
        (end, waypoint)
        for waypoint, place in enumerate(places)
        for end in nearest_first(points - place, min(_NEAR_ENDS, count)).tolist()
    }
    joined = np.array([(e, v) for e, n in near for v in through[n].tolist()], int).reshape(-1, 2)
    legs.append(np.column_stack([leaving[joined[:, 0]], joined[:, 1]]))
    legs.append(np.column_stack([joined[:, 1], entering[joined[:, 0]]]))
    legs += [np.column_stack([np.full(count, v), entering]) for v in np.unique(starts)]
    legs += [np.column_stack([leaving, np.full(count, v)]) for v in np.unique(goals[goals >= 0])]
    return np.vstack(legs).astype(np.int32)


def _pieces_of(mission: Mission, survey: Survey) -> tuple[Ints, Places, Floats]:
    """The numbers, ends and widths of a survey's pieces."""
    own = mission.pieces_of(survey)
    widths_m = np.array([piece.width_m for piece in own.values()], float)
    return np.array([*own], np.int32), piece_lanes(own.values()), widths_m


def _abreast(lanes: Places, widths_m: Floats, swath_m: float) -> Places:
    """Runs down the middle of each group of neighbouring pieces that fits in `swath_m`."""
    along = (lanes[:, 1] - lanes[:, 0]) / abs(lanes[:, 1] - lanes[:, 0])
    is_free, runs = np.ones(len(lanes), bool), []
    for number in range(len(lanes)):
        if not is_free[number]:
            continue
        local = (lanes - lanes[number, 0]) / along[number]
        length_m, left_m = local[number, 1].real, local.imag.mean(axis=1)
        shared_m = np.minimum(local[:, 1].real, length_m) - np.maximum(local[:, 0].real, 0)
        is_beside = (abs(along - along[number]) < 1e-4) & (left_m > -_TOLERANCE_M)
        is_beside &= shared_m > np.minimum(length_m, abs(lanes[:, 1] - lanes[:, 0])) / 2
        group = is_free & is_beside & (left_m + widths_m <= swath_m + _TOLERANCE_M)
        is_free &= ~group
        if group.sum() > 1:
            span = np.array([local[group].real.min(), local[group].real.max()])
            runs.append(lanes[number, 0] + along[number] * (span + 0.5j * left_m[group].max()))
    return np.array(runs, complex).reshape(-1, 2).round(3)
