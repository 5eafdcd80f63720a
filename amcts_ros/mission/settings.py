"""How a fleet plans and talks. These are run options: they are no part of the mission hash."""

import math
from typing import Annotated

from pydantic import Field

from amcts_ros.core.validation import Model, NonNegative, Positive, Probability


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
    seconds: Positive | None = None
    paths: Annotated[int, Field(ge=1, le=100)] = 10
    discount: Annotated[float, Field(gt=0.5, le=1)] = 0.9
    exploration: NonNegative = 0.4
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

    tick_s: Positive | None = None
    missed_heartbeats: Annotated[int, Field(ge=1, le=10_000)] | None = None
    false_alarm_rate: Annotated[float, Field(gt=0, lt=1)] = 1e-3
    drop: Probability = 0.0
    drop_on_deck: bool = False
    burst_length: Annotated[float, Field(ge=1)] = 1.0
    range_m: Positive | None = None
    frame_bytes: Annotated[int, Field(ge=30, le=65_535)] | None = None
    slot_s: Positive = 10.0
    deck_cycles: Annotated[int, Field(ge=1, le=1000)] = 6
    sound_speed_m_s: Positive = 1500.0
