"""What the mission hash covers of the sea, beyond the roadmap that the coast has shaped."""

from typing import Any

from amcts_ros.mission.schema import Mission


def sea_facts(mission: Mission) -> list[Any]:
    """All that changes a leg's time or risk. It is empty for a mission that has no such thing."""
    facts: list[Any] = [
        (risky.risk_per_km, [(region.outline, region.holes) for region in risky.area])
        for risky in mission.risk_areas
    ]
    if mission.sea and (currents := mission.sea.currents):
        facts += [currents.speed_m_s, currents.towards_deg, currents.error_m_s]
        facts.append(mission.sea.late_chance)
        if cut := currents.cut:
            start_s = mission.start_time.timestamp() if mission.start_time else 0.0
            facts += [cut.depths_m, [time - start_s for time in cut.times_s], cut.velocity.facts()]
            if cut.depths_m:
                facts.append([v.depth_m for v in mission.first_vehicles(len(mission.vehicles))])
    return facts
