"""ROS 2 message types and their CDR encoding, with no ROS."""

import functools
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from amcts_ros.core.share import share_path

PACKAGE = "amcts_ros"


@functools.cache
def typestore() -> Typestore:
    """Jazzy's standard types, and ours from msg/."""
    store = get_typestore(Stores.ROS2_JAZZY)
    ours: dict[str, Any] = {}
    for file in sorted(share_path("msg").glob("*.msg")):
        ours |= get_types_from_msg(file.read_text(encoding="utf-8"), f"{PACKAGE}/msg/{file.stem}")
    store.register(ours)
    return store


def serialize(message: Any) -> bytes:
    """The CDR bytes of an instance of one of `typestore().types`."""
    return bytes(typestore().serialize_cdr(message, message.__msgtype__))
