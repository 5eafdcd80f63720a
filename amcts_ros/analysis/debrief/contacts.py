"""How each listener stood with each vehicle over time: heard, out of range, overdue or lost."""

from typing import NamedTuple

import numpy as np

from amcts_ros.analysis.debrief.logs import Log
from amcts_ros.model.peers.belief import Contact


class ContactChange(NamedTuple):
    """From `time_s` on, `listener` held `vehicle` to be in this `contact`."""

    time_s: float
    listener: int
    vehicle: int
    contact: Contact


def contact_changes(log: Log) -> list[ContactChange]:
    """One listener's changes from launch on. A bag without StepDetails gives none."""
    changes, known = [], np.full(log.silent.shape[1], -1)
    for row in range(max(log.row_at(0.0), 0), len(log.times)):
        if (details := log.details[row]) is None:
            continue
        told = np.minimum(details.contact[: len(known)], Contact.LOST)
        time_s = max(float(log.times[row]), 0.0)
        for vehicle in np.flatnonzero(told != known[: len(told)]).tolist():
            if vehicle != log.vehicle:
                changes.append(ContactChange(time_s, log.vehicle, vehicle, Contact(told[vehicle])))
        known[: len(told)] = told
    return changes
