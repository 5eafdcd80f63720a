"""Compare start times across a tide, by planning the mission quickly for each."""

from datetime import datetime, timedelta, timezone
from typing import NamedTuple

import numpy as np

from amcts_ros.mission.duration import duration_s
from amcts_ros.mission.sea import TIDE_S
from amcts_ros.model.problem import Problem

_MOST_STARTS = 7


class StartTime(NamedTuple):
    """`coverage` is the share of all value that a first plan reads; None if nobody could get home."""

    time: datetime
    coverage: float | None
