"""An operator's amendments to a mission under way, and the scenarios that rehearse them."""

from typing import Annotated, Literal

from pydantic import Field, ValidationError, model_validator

from amcts_ros.core.errors import InputError, explain
from amcts_ros.core.validation import Model
from amcts_ros.mission.limits import MissionTime, Worth
from amcts_ros.mission.schema import Point, Region, Sensor, Vehicle

MAX_AMENDMENTS = 1000
MAX_AMENDMENT_BYTES = 2000  # as JSON; an acoustic frame carries about 15 of them, deflated


class SensorMove(Model):
    """Where a sensor really is."""

    id: str
    position: Point


class SensorValue(Model):
    """What a sensor is now worth."""

    id: str
    value: Worth


class Amendment(Model):
    """One order. Exactly one of its fields is given."""

    add_sensor: Sensor | None = None
    move_sensor: SensorMove | None = None
    close_sensor: str | None = None
    set_value: SensorValue | None = None
    keep_out: Region | None = None
    move_recovery: Point | None = None  # of every vehicle, and a station that lies there
    recall: str | None = None
    hold: str | None = None  # a spare stays on deck, and nobody counts on it
    launch: str | None = None
    add_vehicle: Vehicle | None = None

    @model_validator(mode="after")
    def _is_one_order(self) -> "Amendment":
        if sum(1 for name in Amendment.model_fields if getattr(self, name) is not None) != 1:
            raise ValueError(f"give exactly one of {', '.join(Amendment.model_fields)}")
        return self

    @property
    def kind(self) -> str:
        """The name of the field that is given."""
        return next(name for name in Amendment.model_fields if getattr(self, name) is not None)

    @property
    def text(self) -> str:
        """The JSON in which it is sent and stored."""
        return self.model_dump_json(include={self.kind}, exclude_defaults=True)

    @property
    def title(self) -> str:
        """A few words for people, such as `recall auv_1`."""
        subject = getattr(self, self.kind)
        if isinstance(subject, tuple):
            subject = f"to ({subject[0]:.0f}, {subject[1]:.0f})"
        elif not isinstance(subject, str):
            subject = subject.name if isinstance(subject, Region) else subject.id
        return f"{self.kind.replace('_', ' ')} {subject}".strip()


class Event(Amendment):
    """An order, and the mission time at which it is given."""

    at_s: MissionTime


class Scenario(Model):
    """The orders of a rehearsal."""

    format: Literal[1] = 1
    events: Annotated[tuple[Event, ...], Field(max_length=MAX_AMENDMENTS // 2)] = ()

    def timed_orders(self) -> list[tuple[float | None, Amendment]]:
        """The orders in sequence. A spare that is launched later is first held, on deck (None)."""
        events = sorted(self.events, key=lambda event: event.at_s)
        spares = [
            event.launch
            for number, event in enumerate(events)
            if event.launch and not any(_names(before, event.launch) for before in events[:number])
        ]
        held: list[tuple[float | None, Amendment]] = [(None, Amendment(hold=s)) for s in spares]
        return held + [(event.at_s, parse_amendment(event.text)) for event in events]


def parse_amendment(text: str) -> Amendment:
    """The amendment whose `text` this is, or `InputError`."""
    try:
        return Amendment.model_validate_json(text)
    except ValidationError as error:
        raise explain(error, Amendment, "the order") from None


def _names(event: Event, vehicle: str) -> bool:
    return vehicle in (event.launch, event.add_vehicle and event.add_vehicle.id)


def require_short(amendment: Amendment) -> None:
    """Raise `InputError` if an amendment is too long to send."""
    if (size := len(amendment.text.encode())) > MAX_AMENDMENT_BYTES:
        raise InputError(
            f"the order takes {size:,} bytes, and the limit is {MAX_AMENDMENT_BYTES:,}. "
            "Draw the polygon with fewer corners."
        )
