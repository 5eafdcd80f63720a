"""Which links a member of a mission has."""

from collections.abc import Iterable

from amcts_ros.comms.acoustic.link import FrameLink
from amcts_ros.comms.knowledge.store import Knowledge
from amcts_ros.comms.link import Counts, Link
from amcts_ros.comms.plain.link import PlainLink
from amcts_ros.comms.satellite import SatelliteLink, has_satellite
from amcts_ros.core.errors import InputError
from amcts_ros.model.problem import Problem


def make_links(
    problem: Problem, knowledge: Knowledge, boot: int, key: bytes | None, heard: Iterable[Counts]
) -> list[Link]:
    """The fleet's own link, and then a satellite's. `problem` is the mission as first given."""
    frame_bytes = problem.mission.link.frame_bytes
    if key is not None and not frame_bytes:
        raise InputError(
            "a fleet key protects only acoustic frames: set link.frame_bytes, or protect DDS "
            "with SROS 2"
        )
    links: list[Link] = [
        FrameLink(problem, knowledge, frame_bytes, boot, key, heard)
        if frame_bytes
        else PlainLink(problem, knowledge, boot)
    ]
    if has_satellite(knowledge.view.problem.mission, knowledge.me):
        links.append(SatelliteLink(problem, knowledge, boot, key))
    return links
