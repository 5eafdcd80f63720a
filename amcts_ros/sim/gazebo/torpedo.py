"""A 1.6 m torpedo with a rudder, an elevator and a thruster. Its coefficients are illustrative.

It has no added mass, which Gazebo reckons against the ground: in a current it would drift wrongly.
"""

import math
from xml.etree.ElementTree import Element

from amcts_ros.sim.gazebo.sdf import Colour, system, tag, visual

WATER_DENSITY = 1025.0
MAX_FIN_RAD = 0.35
MAX_THRUST_N = 80.0
# In a steady turn through the water, at any speed, the rudder's angle is this over the radius.
RUDDER_RAD_M = 2.05
# Hard over it turns in about 6 m. The rest of the rudder is kept for corrections.
MIN_TURN_RADIUS_M = 10.0
# Slower, the fins lose their grip; faster, the physics step is too long for the damping.
MIN_SPEED_M_S, MAX_SPEED_M_S = 0.5, 3.0

_RADIUS, _LENGTH, _TAIL = 0.095, 1.6, -0.7
_FIN_MASS = 0.2
_HULL_MASS = WATER_DENSITY * math.pi * _RADIUS**2 * _LENGTH - 2 * _FIN_MASS  # neutrally buoyant
_LYING = (0, 0, 0, 0, math.pi / 2, 0)
_YELLOW: Colour = (1.0, 0.75, 0.0, 1.0)
_RED: Colour = (0.8, 0.1, 0.1, 1.0)
# Fossen's derivatives. The terms in |u| are the hull's lift, which grows with speed as the fins'.
_DAMPING = {
    "xU": -1, "xUabsU": -4,
    "yV": -5, "yVabsU": -100, "yVabsV": -130,
    "zW": -5, "zWabsU": -100, "zWabsW": -130,
    "kP": -0.5, "kPabsP": -0.1,
    "mQ": -2, "mQabsU": -20, "mQabsQ": -10,
    "nR": -1, "nRabsU": -19, "nRabsR": -10,
}  # fmt: skip


def drag_n(speed_m_s: float) -> float:
    """The thrust that holds this speed through the water on a straight line."""
    return -(_DAMPING["xU"] + _DAMPING["xUabsU"] * speed_m_s) * speed_m_s


def torpedo(name: str, pose: tuple[float, ...], current: tuple[float, float]) -> Element:
    """The model of one vehicle, at x, y, z, roll, pitch, yaw."""
    return tag(
        "model",
        _hull(),
        system("hydrodynamics", link_name="hull", default_current=(*current, 0), **_DAMPING),
        *_fin("rudder", axis=(0, 0, 1), lift=(0, 1, 0), size=(0.12, 0.01, 0.42)),
        *_fin("elevator", axis=(0, 1, 0), lift=(0, 0, 1), size=(0.12, 0.42, 0.01)),
        name=name,
        pose=pose,
    )


def _inertial(mass: float, roll: float, turn: float, centre: tuple[float, ...]) -> Element:
    inertia = tag("inertia", ixx=roll, iyy=turn, izz=turn)
    return tag("inertial", inertia, mass=mass, pose=(*centre, 0, 0, 0))


def _hull() -> Element:
    body = tag("cylinder", radius=_RADIUS, length=_LENGTH)
    cap = tag("sphere", radius=_RADIUS)
    propeller = tag("box", size=(0.01, 0.2, 0.04))
    # The collision shape is there to displace water; the mask lets vehicles share a start.
    ghost = tag("surface", tag("contact", collide_bitmask=0))
    # Ballast trims the fins' weight, and hangs low to keep the vehicle upright.
    centre = (-2 * _FIN_MASS * _TAIL / _HULL_MASS, 0, -0.02)
    return tag(
        "link",
        _inertial(_HULL_MASS, 0.25, 10, centre),
        tag("collision", tag("geometry", body), ghost, name="displacement", pose=_LYING),
        visual("body", body, _YELLOW, _LYING),
        visual("nose", cap, _YELLOW, (_LENGTH / 2, 0, 0, 0, 0, 0)),
        visual("tail", cap, _YELLOW, (-_LENGTH / 2, 0, 0, 0, 0, 0)),
        visual("propeller", propeller, _RED, (-_LENGTH / 2 - _RADIUS, 0, 0, 0.8, 0, 0)),
        name="hull",
    )


def _fin(
    name: str, axis: tuple[int, ...], lift: tuple[int, ...], size: tuple[float, ...]
) -> tuple[Element, ...]:
    link = tag(
        "link",
        _inertial(_FIN_MASS, 0.002, 0.002, (0, 0, 0)),
        visual("blade", tag("box", size=size), _RED, (0,) * 6),
        name=name,
        pose=(_TAIL, 0, 0, 0, 0, 0),
    )
    hinge = tag("axis", tag("limit", lower=-0.5, upper=0.5, effort=1e6), xyz=axis)
    joint = tag("joint", hinge, name=f"{name}_joint", parent="hull", child=name)
    joint.set("type", "revolute")
    foil = system(
        "lift-drag", link_name=name, air_density=WATER_DENSITY, area=0.03, forward=(1, 0, 0),
        upward=lift, cp=(0, 0, 0), a0=0, cla=3.1, cda=0.2, alpha_stall=0.6, cla_stall=-1,
        cda_stall=0.5,
    )  # fmt: skip
    return link, joint, foil
