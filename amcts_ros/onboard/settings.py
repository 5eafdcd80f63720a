"""What depends on a vehicle's own navigation, payload and operator, and so not on the mission."""

from collections.abc import Mapping

from pydantic import Field, ValidationError

from amcts_ros.core.errors import explain
from amcts_ros.core.validation import Model, Positive


class VehicleSettings(Model):
    """Each is a ROS parameter of the planner on board."""

    arrival_radius_m: Positive = Field(
        default=10.0, description="A leg ends this near its waypoint."
    )
    start_radius_m: Positive = Field(
        default=200.0, description="Refuse to start farther from the start."
    )
    give_up_s: Positive = Field(
        default=120.0, description="How long to try for a waypoint in vain."
    )
    stale_s: Positive = Field(default=5.0, description="The age at which a position is stale.")
    journal_every_s: Positive = Field(
        default=10.0, description="The longest time between two entries."
    )
    payload: bool = Field(
        default=False, description="Whether only payload/read makes a sensor read."
    )
    autostart: bool = Field(
        default=False, description="Start after the deck ticks and a first position."
    )
    auto_sign_off: bool = Field(
        default=True, description="Sign off on finishing, without the service."
    )
    way_home: bool = Field(default=True, description="Give the autopilot a way home with each leg.")

    @classmethod
    def checked(cls, values: Mapping[str, object]) -> "VehicleSettings":
        """The settings, or `InputError` that names the wrong one."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise explain(error, cls, "parameter") from None
