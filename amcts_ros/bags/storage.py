"""What the readers of the two storage formats share."""

from collections.abc import Callable
from typing import BinaryIO, NamedTuple

import zstandard

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_STRIDE_BYTES = 16 * 1024


class StoredTopic(NamedTuple):
    """A topic as a bag lists it."""

    name: str
    msgtype: str


class RawMessage(NamedTuple):
    """A message still in CDR, with the recorder's stamp."""

    topic: StoredTopic
    time_ns: int
    data: bytes


Wanted = Callable[[StoredTopic], bool]
Warn = Callable[[str], None]


def unzstd(source: BinaryIO, sink: Callable[[bytes], object]) -> bool:
    """Pass on all that decompresses before a cut or a fault, and say whether that was all."""
    inflater = zstandard.ZstdDecompressor().decompressobj()
    try:
        while piece := source.read(_STRIDE_BYTES):
            while piece:
                if inflater.eof:
                    inflater = zstandard.ZstdDecompressor().decompressobj()
                sink(inflater.decompress(piece))
                piece = inflater.unused_data if inflater.eof else b""
    except zstandard.ZstdError:
        return False
    return inflater.eof
