"""The page's data on what changed under way: orders, contact with each vehicle, and surveys."""

from contextlib import suppress
from typing import Any

import shapely

from amcts_ros.analysis.chart.data import amendable_parts, polygon_rows, rounded, sensor_rows
from amcts_ros.analysis.debrief.debrief import Debrief
from amcts_ros.analysis.surveys.gaps import Patch
from amcts_ros.core.errors import InputError
from amcts_ros.mission.amend import amended

_MOST_LISTENERS = 12


def stages(debrief: Debrief) -> list[tuple[float, dict[str, Any]]]:
    """The mission from the start and from each order on. Of its sensors, only those that change."""
    missions = [(-1e9, debrief.description.base)]
    for given in debrief.result.orders:
        with suppress(InputError):
            missions.append((given.at_s, amended(missions[-1][1], given.order)))
    rows = []
    for at_s, mission in missions:
        pairs = enumerate(zip(mission.sensors, debrief.mission.sensors, strict=False))
        changed = {n: then for n, (then, in_the_end) in pairs if then != in_the_end}
        sensors = dict(zip(changed, sensor_rows(changed.values()), strict=True))
        counts = {"sensorCount": len(mission.sensors), "vehicleCount": len(mission.fleet)}
        rows.append((at_s, amendable_parts(mission) | counts | {"sensors": sensors}))
    return rows


def order_rows(debrief: Debrief) -> list[dict[str, Any]]:
    """Each order, when it reached each vehicle, and who refused it."""
    return [given.model_dump(exclude={"order"}) for given in debrief.result.orders]


def contact_rows(debrief: Debrief) -> list[dict[str, Any]]:
    """For the stations and the first vehicles, each change of contact, and when each was down."""
    logs = list((debrief.station_logs | debrief.logs).items())[:_MOST_LISTENERS]
    return [
        {
            "id": debrief.description.members[listener],
            "changes": [(round(c.time_s, 2), c.vehicle, c.contact) for c in changes],
            "outages": log.outages,
            "until": float(log.times[-1]),
        }
        for listener, log in logs
        if (changes := debrief.contacts[listener])
    ]


def patch_rows(debrief: Debrief) -> list[dict[str, Any]]:
    """The swaths and the gaps at the end. A gap in a line is drawn as wide as the swath."""
    swaths_m = {survey.id: survey.swath_m for survey in debrief.mission.surveys}

    def row(patch: Patch) -> dict[str, Any]:
        shape = patch.shape
        area = shape if shape.area else shape.buffer(swaths_m[patch.survey] / 2, cap_style="flat")
        place = rounded(shapely.get_coordinates(shape.representative_point())[0])
        where = {"polygons": polygon_rows(area), "at": place}
        return {"kind": patch.kind, "survey": patch.survey, **where, **patch.facts}

    return [row(patch) for patch in debrief.patches if patch.kind != "survey"]
