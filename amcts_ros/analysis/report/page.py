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

from amcts_ros.analysis.chart import Track, map_extent
from amcts_ros.analysis.debrief.sensors import State
from amcts_ros.analysis.debrief.story import Story
from amcts_ros.analysis.report import text
from amcts_ros.analysis.routes import route_colour
from amcts_ros.mission.schema import Region

_WEB = Path(__file__).with_name("web")
_SCRIPTS = ("common.js", "map.js", "charts.js", "sections.js", "player.js")


def render_page(story: Story) -> str:
    """Names reach the page only as JSON, which its script shows as text and never as markup."""
    script = "\n".join(map(_asset, _SCRIPTS))
    data = json.dumps(_page_data(story), separators=(",", ":"), allow_nan=False)
    return Template(_asset("page.html")).substitute(
        title=html.escape(story.mission.name),
        summary=html.escape(text.summary_text(story)),
        style=_asset("page.css"),
        data=data.replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (_WEB / name).read_text(encoding="utf-8")


def _page_data(story: Story) -> dict[str, Any]:
    mission, result, number = story.mission, story.result, story.names.index
    vehicles = [_vehicle(story, vehicle) for vehicle in range(len(story.names))]
    tracks = [Track(v["id"], [(x, y) for _, x, y in v["track"]]) for v in vehicles]
    planned = {vertex for v in vehicles for _, plan in v["plans"] for vertex in plan}
    return {
        "setting": text.setting(story),
        "truth": story.has_truth,
        "figures": _figures(story),
        "warnings": story.recording.warnings,
        "inferred": list(story.inferred.values()),
        "source": f"Read from {', '.join(bag.resolve().name for bag in story.recording.bags)}. "
        f"Recorded by amcts_ros {story.description.release}; mission {result.mission_hash}.",
        "duration": max(result.duration_s, story.description.period_s),
        "extent": map_extent(mission, tracks),
        "area": list(map(_rings, mission.area)),
        "keepOuts": [{"name": k.name, "rings": _rings(k)} for k in mission.keep_outs],
        "sensors": [(s.id, *_short([s.x, s.y, s.radius_m]), s.value) for s in mission.sensors],
        "stateLabels": [state.label for state in State],
        "changes": story.changes,
        "coverage": [(row.time_s, *np.round(row[1:], 6).tolist()) for row in story.coverage],
        "vehicles": vehicles,
        "vertices": {vertex: _short(story.description.poses[vertex, :2]) for vertex in planned},
        "losses": [
            {
                "vehicle": loss.vehicle,
                "at": loss.at_s,
                "noticing": text.noticing(loss),
                "recovery": text.recovery(story, loss),
            }
            for loss in story.losses
        ],
        "restarts": text.restarts(story),
        "declarations": [
            (number(made.by), number(made.of), made.at_s, made.wrong, made.taken_back_s)
            for made in result.losses_declared
        ],
        "agreement": story.agreement,
        "links": [link._asdict() for link in story.links],
    }


def _vehicle(story: Story, vehicle: int) -> dict[str, Any]:
    outcome = story.result.vehicles[vehicle]
    return {
        "id": outcome.id,
        "colour": route_colour(vehicle),
        "lostAt": outcome.lost_at_s,
        "fate": text.fate(story, vehicle),
        "evidence": story.journeys[vehicle].evidence.value,
        "legs": len(outcome.legs),
        "length": outcome.length_m,
        "readAt": sorted(outcome.read.values()),
        "recovery": story.mission.fleet[vehicle].recovery,
        "track": _short(story.track(vehicle)),
        "plans": story.plans(vehicle),
    }


def _figures(story: Story) -> list[tuple[str, str, str]]:
    """The headline figures: a label, a value and a note."""
    result, states = story.result, Counter(story.states_at())
    held = states[State.READ] + states[State.READ_AGAIN]
    delays = [at_s - loss.at_s for loss in story.losses for at_s in loss.noticed_s.values()]
    wrong = sum(made.wrong for made in result.losses_declared)
    sent, received = sum(k.sent for k in story.links), sum(k.received for k in story.links)
    went_down = states[State.LOST] + states[State.READ_AGAIN]
    return [
        ("Coverage", f"{result.coverage:.1%}", f"{held} of {states.total()} sensors collected"),
        (
            "Vehicles lost" if story.has_truth else "Presumed lost",
            f"{len(story.losses)} of {len(story.names)}",
            text.count(wrong, "wrong declaration"),
        ),
        (
            "Time to notice",
            f"{statistics.median(delays):.0f} s" if delays else "–",
            f"median of {text.count(len(delays), 'declaration')}" if delays else "no loss noticed",
        ),
        (
            "Read again",
            f"{states[State.READ_AGAIN]} of {went_down}" if went_down else "–",
            "sensors lost with a vehicle" if went_down else "no data went down with a vehicle",
        ),
        (
            "Link loss",
            f"{1 - received / sent:.1%}" if sent else "–",
            f"{result.link.messages:,} messages, up to {result.link.largest_message_bytes} B",
        ),
    ]


def _rings(region: Region) -> list[Any]:
    return [_short(ring) for ring in (region.outline, *region.holes)]


def _short(numbers: Any) -> Any:
    return np.round(np.asarray(numbers, float), 2).tolist()
