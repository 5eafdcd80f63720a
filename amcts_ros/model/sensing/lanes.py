"""Which pieces of lane a track has flown closely enough to have seen their ground."""

import math

import numpy as np

from amcts_ros.core.arrays import Floats, kernel
from amcts_ros.mission.schema import Mission, Vehicle
from amcts_ros.roadmap.surveys.ground import swath_of

_MARKS = 24
_MOST_MISSED = 0.04  # the share of a piece's ground that may go unseen
_MOST_PASSES, _WIDEST_PASS = 2, 0.4  # the second as a share of the piece's width
_LEAST_COSINE = math.cos(math.radians(45))  # of the angle between a move and the lane


class LaneLog:
    """Notes how far off the lane a vehicle passes each of some marks along each piece.

    A piece that it passed too wide stays unread, and so is planned again. Passes add up. Two
    that were both a little wide count too, or a steady error would keep the vehicle there for ever.
    """

    def __init__(self, mission: Mission, vehicle: Vehicle, accuracy_m: float) -> None:
        """The end marks stand `accuracy_m` inside a piece, since a leg may be left that early."""
        pieces = mission.pieces if vehicle.swath_m != 0 else {}
        surveys, rows = {survey.id: survey for survey in mission.surveys}, []
        for piece in pieces.values():
            survey, length_m = surveys[piece.survey], math.dist(piece.start, piece.end)
            swath_m = swath_of(survey, vehicle)
            room_m = (swath_m - piece.width_m) / 2
            if survey.nadir_gap_m and not survey.line:  # its neighbour counts on where the gap is
                room_m = survey.overlap * swath_m / 2
            inset_m = min(accuracy_m + 0.05, length_m / 4)
            along = (np.array(piece.end) - piece.start) / length_m
            first = piece.start + along * inset_m
            rows.append((*first, *along, length_m - 2 * inset_m, max(room_m, 0.0), piece.width_m))
        self._numbers = [*pieces]
        self._pieces = np.array(rows, float).reshape(-1, 7)
        self._missed = np.ones((len(rows), _MARKS))
        self._passes = np.zeros((len(rows), _MARKS))

    def follow(self, rows: Floats) -> list[tuple[int, float]]:
        """Take rows of (time, x, y). Returns each piece that they complete, and when."""
        done = _pass_marks(self._pieces, self._missed, self._passes, rows)
        return [(self._numbers[piece], at_s) for piece, at_s in done]

    def __bool__(self) -> bool:
        return bool(self._numbers)


@kernel
def _pass_marks(
    pieces: Floats, missed: Floats, passes: Floats, rows: Floats
) -> list[tuple[int, float]]:
    """`missed` holds, for each mark of each piece, the share of the width not seen there."""
    done = [(0, 0.0) for _ in range(0)]
    for step in range(len(rows) - 1):
        before, after = rows[step], rows[step + 1]
        move_x, move_y = after[1] - before[1], after[2] - before[2]
        least_ahead = _LEAST_COSINE * math.hypot(move_x, move_y)
        for piece in range(len(pieces) if least_ahead > 0 else 0):
            x, y = before[1] - pieces[piece, 0], before[2] - pieces[piece, 1]
            east, north, gap_m = pieces[piece, 2], pieces[piece, 3], pieces[piece, 4] / (_MARKS - 1)
            along, ahead = x * east + y * north, move_x * east + move_y * north
            first = max(math.ceil(min(along, along + ahead) / gap_m), 0)
            last = min(math.floor(max(along, along + ahead) / gap_m), _MARKS - 1)
            if abs(ahead) < least_ahead or first > last:
                continue
            latest = -1.0
            for mark in range(first, last + 1):
                share = (mark * gap_m - along) / ahead
                off_m = abs((x + share * move_x) * north - (y + share * move_y) * east)
                unseen = max(off_m - pieces[piece, 5], 0.0) / pieces[piece, 6]
                if unseen < _WIDEST_PASS and share > 0:
                    missed[piece, mark] = min(missed[piece, mark], unseen)
                    passes[piece, mark], latest = passes[piece, mark] + 1, max(latest, share)
            fewest = min(passes[piece]) if latest >= 0 else 0.0
            if fewest >= _MOST_PASSES or (
                fewest > 0 and sum(missed[piece]) / _MARKS <= _MOST_MISSED
            ):
                done.append((piece, before[0] + latest * (after[0] - before[0])))
    return done
