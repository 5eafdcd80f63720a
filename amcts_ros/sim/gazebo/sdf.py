"""The few pieces of SDFormat that the vehicle and the scene share."""

from xml.etree.ElementTree import Element

Colour = tuple[float, float, float, float]


def tag(kind: str, /, *children: Element, name: str | None = None, **fields: object) -> Element:
    """An element with a child for each field. A tuple is written as SDFormat's vector."""
    element = Element(kind, {} if name is None else {"name": name})
    for key, value in fields.items():
        field = Element(key)
        field.text = " ".join(map(str, value)) if isinstance(value, tuple) else str(value)
        element.append(field)
    element.extend(children)
    return element


def system(kind: str, /, **settings: object) -> Element:
    """One of Gazebo's stock systems, by the name in its file, such as `lift-drag`."""
    plugin = tag("plugin", name=f"gz::sim::systems::{kind.title().replace('-', '')}")
    plugin.set("filename", f"gz-sim-{kind}-system")
    plugin.extend(tag("plugin", name=None, **settings))
    return plugin


def visual(name: str, shape: Element, colour: Colour, pose: tuple[float, ...]) -> Element:
    """Something seen but not felt. `pose` is x, y, z, roll, pitch, yaw."""
    solid = (*colour[:3], 1)
    return tag(
        "visual",
        tag("geometry", shape),
        tag("material", ambient=solid, diffuse=solid),
        name=name,
        pose=pose,
        transparency=round(1 - colour[3], 3),
        cast_shadows="false",
    )
