"""Read an operator's orders from a file."""

import os
from pathlib import Path

from amcts_ros.mission.io.document import Document, open_document, parse_yaml
from amcts_ros.mission.io.site import Site
from amcts_ros.mission.orders import Amendment, Scenario
from amcts_ros.mission.schema import Mission

SCENARIO_FORMAT = 1


def load_scenario(path: str | os.PathLike[str], mission: Mission) -> Scenario:
    """The scenario in a file. Its positions may be written in any way that a mission's may."""
    document = open_document(Path(path))
    document.require_format("scenario", SCENARIO_FORMAT)
    return document.validate(Scenario, Site(Path(path).parent, mission.origin))


def read_order(text: str, mission: Mission) -> Amendment:
    """An order written as a scenario's event is, but without its `at_s`."""
    document = Document.of(Path("the order"), text, parse_yaml(text, "the order"))
    return document.validate(Amendment, Site(Path(), mission.origin))
