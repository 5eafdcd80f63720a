"""An amendment as a few bytes, which are sent in fragments and put together in any order."""

import functools
import zlib

from amcts_ros.comms.acoustic.content import Fragment
from amcts_ros.comms.knowledge.orders import OrderBook
from amcts_ros.mission.orders import MAX_AMENDMENT_BYTES

# Deflate's preset dictionary. It is part of frame format 2, so it must never change.
_WORDS = (
    b'{"add_vehicle":{"id":"auv_","start":[,"heading_deg":,"recovery":[,"speed_m_s":,'
    b'"turn_radius_m":,"budget":{"legs":,"distance_m":,"endurance_s":,"reserve":},"risk":0.'
    b'{"keep_out":{"name":"","outline":[[.0],[.0]],"holes":{"set_value":{"move_sensor":{"id":"'
    b'{"close_sensor":"{"hold":"auv_{"launch":"auv_{"recall":"auv_"}{"move_recovery":[.0]}'
    b',"radius_m":,"depth_m":,"dwell_s":,"deadline_s":{"add_sensor":{"id":"","x":00.0,"y":'
    b'00.0,"value":.0}}'
)
_HEADERLESS = -15
_FURTHEST_AHEAD = 8  # fragments of later amendments than this are not kept


@functools.lru_cache(64)
def pack(text: str) -> bytes:
    """The bytes of an amendment's JSON."""
    packer = zlib.compressobj(9, wbits=_HEADERLESS, zdict=_WORDS)
    return packer.compress(text.encode()) + packer.flush()


class Reassembly:
    """Gives each amendment to `orders` once it is whole and those before it are there."""

    def __init__(self, orders: OrderBook) -> None:
        self._orders = orders
        self._parts: dict[tuple[int, int], dict[int, int]] = {}  # by number and size

    def add(self, fragment: Fragment) -> None:
        """Keep a fragment."""
        orders = self._orders
        if not 0 < fragment.number - orders.revision <= _FURTHEST_AHEAD:
            return
        self._parts.setdefault(fragment[:2], {}).update(enumerate(fragment.data, fragment.offset))
        for (number, size), part in sorted(self._parts.items()):
            is_due = number == orders.revision + 1 and len(part) == size
            if is_due and (text := _unpack(bytes(part[place] for place in range(size)))):
                orders.add_amendment(number, text)
            if is_due or number <= orders.revision:
                del self._parts[number, size]


def _unpack(data: bytes) -> str:
    """Empty if the bytes are no amendment."""
    unpacker = zlib.decompressobj(_HEADERLESS, zdict=_WORDS)
    try:
        text = unpacker.decompress(data, MAX_AMENDMENT_BYTES).decode()
    except (zlib.error, UnicodeDecodeError):
        return ""
    return text if unpacker.eof else ""
