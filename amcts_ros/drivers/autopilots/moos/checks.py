"""What a helm must have been given, to fly a mission."""

import re

from amcts_ros.drivers.findings import Finding
from amcts_ros.mission.schema import Vehicle


def helm_findings(domain: str, vehicle: Vehicle, *, is_placed: bool) -> list[Finding]:
    """Judge `IVPHELM_DOMAIN`. `is_placed` says that the helm's datum could be checked."""
    highest = {
        name: float(high) for name, high in re.findall(r"(\w+),[-.\d]+,(\d+\.?\d*),\d+", domain)
    }
    findings = [
        _within_domain("speed", vehicle.speed_m_s, highest.get("speed"), "speed:0:4:41"),
        _within_domain("depth", vehicle.depth_m or 0.0, highest.get("depth"), "depth:0:500:501"),
    ]
    if not is_placed:
        text = "NAV_LAT and NAV_LONG are not posted, so a wrong datum would go unseen"
        remedy = "Make sure that LatOrigin and LongOrigin are the mission's origin."
        findings.append(Finding("warning", "frames", text, remedy))
    return findings


def _within_domain(name: str, needed: float, highest: float | None, example: str) -> Finding:
    subject, remedy = f"{name} domain", f"Give pHelmIvP a line such as: domain = {example}"
    if highest is None:
        return Finding("fault", subject, "the helm has none", remedy)
    if highest < needed:
        text = f"ends at {highest:g}, and the mission needs {needed:g}"
        return Finding("fault", subject, text, remedy)
    return Finding("ok", subject, f"reaches {highest:g}")
