"""Between `Guidance` and its ROS message."""

from typing import Any

import numpy as np

from amcts_ros.interfaces.encode import Encoder
from amcts_ros.onboard.ports import Guidance

_AMOUNTS = ("depth_m", "speed_m_s", "duration_s", "hold_s", "hold_radius_m")


def encode_guidance(encoder: Encoder, guidance: Guidance, stamp: Any) -> Any:
    """An amcts_ros/Guidance."""
    return encoder.make(
        "Guidance",
        stamp=stamp,
        leg=guidance.leg,
        poses=guidance.poses.ravel(),
        way_home=guidance.way_home.ravel(),
        **{name: float(getattr(guidance, name)) for name in _AMOUNTS},
    )


def decode_guidance(ros: Any) -> Guidance:
    """What an amcts_ros/Guidance says."""
    return Guidance(
        leg=ros.leg,
        poses=np.array(ros.poses, float).reshape(-1, 3),
        way_home=np.array(ros.way_home, float).reshape(-1, 2),
        **{name: getattr(ros, name) for name in _AMOUNTS},
    )
