"""How a fleet plans and talks. These are run options: they are no part of the mission hash."""

import math
from typing import Annotated, Any

from pydantic import Field, model_validator

from amcts_ros.core.errors import suggestion
from amcts_ros.core.validation import Model, Probability
from amcts_ros.mission.limits import Allowance, Period, Wait
from amcts_ros.mission.modems import MODEMS

SMALLEST_FRAME = 30
_USUAL_RANGE_M = 3000.0


class HedgingSettings(Model):
    """The ingredients of `a-mcts-hedged`, each of which can be turned off to see what it gives."""

    learn_risk: bool = False
    discount_later_legs: bool = True
    tree_search: bool = True
    layered_search: bool = True
    route_search: bool = True
    trades: bool = True
    regret_matching: bool = True
    effort: Annotated[float, Field(gt=0, le=1000)] = 1.0


class PlannerSettings(Model):
    """The search. The defaults are the paper's."""

    algorithm: str = "a-mcts-hedged"
    iterations: Annotated[int, Field(ge=1, le=1_000_000)] = 500
    exchange_every: Annotated[int, Field(ge=1, le=1_000_000)] = 50
    seconds: Annotated[Wait, Field(gt=0)] | None = None
    paths: Annotated[int, Field(ge=1, le=100)] = 10
    discount: Annotated[float, Field(gt=0.5, le=1)] = 0.9
    exploration: Annotated[float, Field(ge=0, le=1e12)] = 0.4
    regret_rounds: Annotated[int, Field(ge=1, le=100_000)] = 100
    detect_losses: bool | None = None
    # What an hour of one vehicle's time is worth, in the units of the sensors' values.
    hour_value: Annotated[float, Field(ge=0, le=1e12)] | None = None
    hedging: HedgingSettings = HedgingSettings()

    @property
    def exchanges(self) -> int:
        """How many ticks one planning phase takes."""
        return math.ceil(self.iterations / self.exchange_every)


class LinkSettings(Model):
    """The link as the operator states it. With `frame_bytes` it is acoustic."""

    modem: str | None = None  # one of `MODEMS`, which sets `frame_bytes` and `slot_s`
    tick_s: Period | None = None
    missed_heartbeats: Annotated[int, Field(ge=1, le=10_000)] | None = None
    false_alarm_rate: Annotated[float, Field(gt=0, lt=1)] = 1e-3
    drop: Probability = 0.0
    drop_on_deck: bool = False
    burst_length: Annotated[float, Field(ge=1, le=1e12)] = 1.0
    range_m: Allowance | None = None
    frame_bytes: Annotated[int, Field(ge=SMALLEST_FRAME, le=65_535)] | None = None
    slot_s: Period = 10.0
    deck_cycles: Annotated[int, Field(ge=1, le=1000)] = 6
    sound_speed_m_s: Annotated[float, Field(ge=100, le=3e8)] = 1500.0

    @model_validator(mode="before")
    @classmethod
    def _fit_the_modem(cls, given: Any) -> Any:
        """A preset fills in the frame's size and the slot, unless the mission gives them."""
        if not isinstance(given, dict) or given.get("modem") is None:
            return given
        link, name = cls.model_validate(given | {"modem": None}), str(given["modem"]).lower()
        if not (preset := MODEMS.get(name)):
            raise ValueError(f"there is no modem {name!r}. {suggestion(name, MODEMS)}")
        size = link.frame_bytes or preset.frame_bytes
        if not SMALLEST_FRAME <= size <= preset.most_bytes:
            raise ValueError(
                f"a packet of the {preset.title} holds {preset.most_bytes} bytes, too few for a "
                f"frame of {max(size, SMALLEST_FRAME)}. Frames are not cut into fragments"
            )
        changes: dict[str, object] = {"modem": name, "frame_bytes": size}
        if "slot_s" not in link.model_fields_set:
            travel_s = (link.range_m or _USUAL_RANGE_M) / link.sound_speed_m_s
            # A frame may begin as late as the middle of its slot.
            changes["slot_s"] = float(math.ceil(2 * (preset.air_s(size) + travel_s)))
        return given | changes

    def air_s(self, size_bytes: int) -> float:
        """How long a frame is on the air. With no modem named, as an NM3's, if the slot allows."""
        if self.modem:
            return MODEMS[self.modem].air_s(size_bytes)
        return min(MODEMS["nm3"].air_s(size_bytes), self.slot_s / 4)
