"""The report as one HTML file that needs no network. The page's own code is in web/."""

import base64
import hashlib
import html
import json
import statistics
from collections import Counter
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from amcts_ros.analysis.debrief.debrief import Debrief
from amcts_ros.analysis.debrief.sensors import DataState
from amcts_ros.analysis.mission_map import DrawnTrack, map_extent
from amcts_ros.analysis.report import text
from amcts_ros.analysis.routes import route_colour
from amcts_ros.mission.schema import Region

_WEB = Path(__file__).with_name("web")
_SCRIPTS = ("common.js", "map.js", "charts.js", "sections.js", "player.js")


def render_page(debrief: Debrief) -> str:
    """Names reach the page only as JSON, which its script shows as text and never as markup."""
    script = "\n".join(map(_asset, _SCRIPTS))
    data = json.dumps(_page_data(debrief), separators=(",", ":"), allow_nan=False)
    return Template(_asset("page.html")).substitute(
        title=html.escape(debrief.mission.name),
        summary=html.escape(text.summary_text(debrief)),
        style=_asset("page.css"),
        data=data.replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (_WEB / name).read_text(encoding="utf-8")


def _page_data(debrief: Debrief) -> dict[str, Any]:
    mission, result, number = debrief.mission, debrief.result, debrief.names.index
    vehicles = [_vehicle(debrief, vehicle) for vehicle in range(len(debrief.names))]
    tracks = [DrawnTrack(v["id"], [(x, y) for _, x, y in v["track"]]) for v in vehicles]
    planned = {vertex for v in vehicles for _, plan in v["plans"] for vertex in plan}
    return {
        "setting": text.setting(debrief),
        "truth": debrief.has_truth,
        "figures": _figures(debrief),
        "warnings": debrief.recording.warnings,
        "inferred": list(debrief.inferred.values()),
        "source": f"Read from {', '.join(bag.resolve().name for bag in debrief.recording.bags)}. "
        f"Recorded by amcts_ros {debrief.description.release}; mission {result.mission_hash}.",
        "duration": max(result.duration_s, debrief.description.period_s),
        "extent": map_extent(mission, tracks),
        "area": list(map(_rings, mission.area)),
        "keepOuts": [{"name": k.name, "rings": _rings(k)} for k in mission.keep_outs],
        "sensors": [(s.id, *_short([s.x, s.y, s.radius_m]), s.value) for s in mission.sensors],
        "stateLabels": [state.label for state in DataState],
        "changes": debrief.changes,
        "coverage": [(row.time_s, *np.round(row[1:], 6).tolist()) for row in debrief.coverage],
        "vehicles": vehicles,
        "vertices": {vertex: _short(debrief.description.poses[vertex, :2]) for vertex in planned},
        "losses": [
            {
                "vehicle": loss.vehicle,
                "at": loss.at_s,
                "noticing": text.noticing(loss),
                "recovery": text.recovery(debrief, loss),
            }
            for loss in debrief.losses
        ],
        "restarts": text.restarts(debrief),
        "declarations": [
            (number(made.by), number(made.of), made.at_s, made.wrong, made.taken_back_s)
            for made in result.losses_declared
        ],
        "agreement": debrief.agreement,
        "links": [link._asdict() for link in debrief.links],
    }


def _vehicle(debrief: Debrief, vehicle: int) -> dict[str, Any]:
    outcome = debrief.result.vehicles[vehicle]
    return {
        "id": outcome.id,
        "colour": route_colour(vehicle),
        "lostAt": outcome.lost_at_s,
        "fate": text.fate(debrief, vehicle),
        "evidence": debrief.journeys[vehicle].evidence.value,
        "legs": len(outcome.legs),
        "length": outcome.length_m,
        "readAt": sorted(outcome.read.values()),
        "recovery": debrief.mission.fleet[vehicle].recovery,
        "track": _short(debrief.track(vehicle)),
        "plans": debrief.plans(vehicle),
    }


def _figures(debrief: Debrief) -> list[tuple[str, str, str]]:
    """The headline figures: a label, a value and a note."""
    result, states = debrief.result, Counter(debrief.states_at())
    held = states[DataState.READ] + states[DataState.READ_AGAIN]
    delays = [at_s - loss.at_s for loss in debrief.losses for at_s in loss.noticed_s.values()]
    wrong = sum(made.wrong for made in result.losses_declared)
    sent, received = sum(k.sent for k in debrief.links), sum(k.received for k in debrief.links)
    went_down = states[DataState.LOST] + states[DataState.READ_AGAIN]
    return [
        ("Coverage", f"{result.coverage:.1%}", f"{held} of {states.total()} sensors collected"),
        (
            "Vehicles lost" if debrief.has_truth else "Presumed lost",
            f"{len(debrief.losses)} of {len(debrief.names)}",
            text.count(wrong, "wrong declaration"),
        ),
        (
            "Time to notice",
            f"{statistics.median(delays):.0f} s" if delays else "–",
            f"median of {text.count(len(delays), 'declaration')}" if delays else "no loss noticed",
        ),
        (
            "Read again",
            f"{states[DataState.READ_AGAIN]} of {went_down}" if went_down else "–",
            "sensors lost with a vehicle" if went_down else "no data went down with a vehicle",
        ),
        (
            "LinkStatistics loss",
            f"{1 - received / sent:.1%}" if sent else "–",
            f"{result.link.messages:,} messages, up to {result.link.largest_message_bytes} B",
        ),
    ]


def _rings(region: Region) -> list[Any]:
    return [_short(ring) for ring in (region.outline, *region.holes)]


def _short(numbers: Any) -> Any:
    return np.round(np.asarray(numbers, float), 2).tolist()
