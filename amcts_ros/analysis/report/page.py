"""The report as one HTML file that needs no network. The page's own code is in web/."""

import statistics
from pathlib import Path
from typing import Any

import numpy as np

from amcts_ros.analysis.chart.data import base_map, rounded, sensor_rows
from amcts_ros.analysis.chart.page import render_chart_page
from amcts_ros.analysis.debrief.debrief import Debrief
from amcts_ros.analysis.debrief.sensors import DataState
from amcts_ros.analysis.mission_map import DrawnTrack
from amcts_ros.analysis.report import campaign, text
from amcts_ros.analysis.routes import route_colour

_WEB = Path(__file__).with_name("web")
_SCRIPTS = ("scene.js", "charts.js", "sections.js", "campaign.js", "player.js")


def render_page(debrief: Debrief) -> str:
    """Names reach the page's script only as JSON, which it shows as text and never as markup."""
    return render_chart_page(
        _WEB,
        _SCRIPTS,
        _page_data(debrief),
        name=debrief.mission.name,
        setting=text.setting(debrief),
        has_surveys=bool(debrief.mission.surveys),
        figures=_figures(debrief),
        summary=text.summary_text(debrief),
        warnings=debrief.recording.warnings,
        inferred=list(debrief.inferred.values()),
        source=f"Read from {', '.join(bag.resolve().name for bag in debrief.recording.bags)}. "
        f"Recorded by amcts_ros {debrief.description.release}; "
        f"mission {debrief.result.mission_hash}.",
    )


def _page_data(debrief: Debrief) -> dict[str, Any]:
    mission, result, members = debrief.mission, debrief.result, debrief.description.members
    number = list(members.values()).index  # the page numbers the stations after the vehicles
    vehicles = [_vehicle(debrief, vehicle) for vehicle in range(len(debrief.names))]
    tracks = [DrawnTrack(v["id"], [(x, y) for _, x, y in v["track"]]) for v in vehicles]
    planned = {vertex for v in vehicles for _, plan in v["plans"] for vertex in plan}
    return {
        "truth": debrief.has_truth,
        "duration": max(result.duration_s, debrief.description.period_s),
        "base": base_map(mission, tracks),
        "members": list(members.values()),
        "sensors": sensor_rows(mission.sensors),
        "stages": campaign.stages(debrief),
        "orders": campaign.order_rows(debrief),
        "contacts": campaign.contact_rows(debrief),
        "surveys": text.surveys(debrief),
        "patches": campaign.patch_rows(debrief),
        "states": [
            {"name": s.name.lower(), "label": s.label, "counts": s.counts}
            | {"shown": s in debrief.possible_states}
            for s in DataState
        ],
        "changes": debrief.changes,
        "events": debrief.events,
        "coverage": [(row.time_s, *np.round(row[1:], 6).tolist()) for row in debrief.coverage],
        "vehicles": vehicles,
        "vertices": {vertex: rounded(debrief.description.poses[vertex, :2]) for vertex in planned},
        "losses": [
            {
                "vehicle": loss.vehicle,
                "at": loss.at_s,
                "account": [
                    text.noticing(debrief, loss),
                    text.recovery(debrief, loss),
                    *text.handover(debrief, loss),
                ],
            }
            for loss in debrief.losses
        ],
        "restarts": text.restarts(debrief),
        "declarations": [
            (number(made.by), number(made.of), made.at_s, made.wrong, made.taken_back_s)
            for made in result.losses_declared
        ],
        "agreement": debrief.agreement,
        "links": [
            link._asdict()
            | {"sender": number(members[link.sender]), "receiver": number(members[link.receiver])}
            for link in (*debrief.links, *debrief.station_links)
        ],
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
        "delivered": len(outcome.offloaded),
        "track": rounded(debrief.track(vehicle)),
        "plans": [(plan.time_s, plan.vertices) for plan in debrief.plans(vehicle)],
    }


def _figures(debrief: Debrief) -> list[tuple[str, str, str]]:
    """The headline figures: a label, a value and a note."""
    result, states = debrief.result, text.state_counts(debrief)
    held = sum(number for state, number in states.items() if state.counts)
    delays = [at_s - loss.at_s for loss in debrief.losses for at_s in loss.noticed_s.values()]
    wrong = sum(made.wrong for made in result.losses_declared)
    sent, failed = text.link_deliveries(debrief)
    again = len(text.read_again(debrief))
    went_down = states[DataState.LOST] + again
    safe, read = debrief.coverage[-1].delivered, debrief.coverage[-1].ever_read
    delivered = [("Delivered", f"{safe:.1%}", f"{read:.1%} was read")] if safe else []
    return [
        (
            "Coverage",
            f"{result.coverage:.1%}",
            f"{held} of {states.total()} {text.tasks(debrief)} collected",
        ),
        *delivered,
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
            f"{again} of {went_down}" if went_down else "–",
            "lost with a vehicle" if went_down else "no data went down",
        ),
        (
            "Link loss",
            f"{failed / sent:.1%}" if sent else "–",
            f"of {sent:,} deliveries",
        ),
    ]
