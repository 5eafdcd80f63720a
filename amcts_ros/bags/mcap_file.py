"""Read all that is left of an MCAP file (https://mcap.dev/spec).

The `mcap` library stops at the first fault and drops a chunk that is cut, and it builds an object
for each message of every topic. This reader needs no index, and goes on after damage.
"""

import io
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import lz4.frame

from amcts_ros.bags.storage import RawMessage, StoredTopic, Wanted, Warn, unzstd

MAGIC = b"\x89MCAP0\r\n"

_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _STATISTICS, _DATA_END = 3, 4, 5, 6, 11, 15
_FIRST_PRIVATE = 0x80
_RECORD = struct.Struct("<BQ")  # opcode, length
_RECORD_AND_CHANNEL = struct.Struct("<BQH")
_MESSAGE_HEAD = struct.Struct("<HIQQ")  # channel, sequence, log time, publish time
_CHUNK_HEAD = struct.Struct("<QQQI")  # first and last time, size and CRC when uncompressed
_CHUNK_COUNT = struct.Struct("<22xI")  # in the statistics
_CHUNK_START = re.compile(
    rb"\x06.{4}\0{4}.{20}\0{4}.{4}(\x04\0\0\0zstd|\x03\0\0\0lz4|\0{4})(.{4}\0{4})", re.DOTALL
)
_SEARCH_BYTES = 1 << 20
_LONGEST_CHUNK_HEAD = 64


class _DamageError(Exception):
    """A record is not what the specification says."""


def read_mcap(path: Path, wanted: Wanted, warn: Warn) -> Iterator[RawMessage]:
    """The messages of the wanted topics, in the file's order."""
    with path.open("rb") as file:
        scan = _Scan(file, wanted)
        yield from scan.messages()
        closed, damaged_at, unseen = scan.closed, scan.damaged_at, scan.chunks_unseen
        # The summary at the end names channels again, whose first mention may have been destroyed.
        if late := scan.unnamed & scan.topics.keys():
            scan.only(late)
            yield from scan.messages()
    if damaged_at:
        places = f"{len(damaged_at)} places, the first" if len(damaged_at) > 1 else "one place,"
        warn(f"is damaged in {places} at byte {damaged_at[0]}; the messages there are missing")
    elif unseen > 0:
        warn(f"is damaged: {unseen} of its chunks of messages cannot be found")
    if not closed:
        warn(
            f"ends at byte {scan.size} without being closed (it was cut, or its recorder was "
            "killed); whatever came after is missing"
        )


class _Scan:
    def __init__(self, file: BinaryIO, wanted: Wanted) -> None:
        self.size = file.seek(0, io.SEEK_END)
        self.topics: dict[int, StoredTopic] = {}  # the wanted channels
        self.unnamed: set[int] = set()
        self.damaged_at: list[int] = []
        self.closed = False
        self.chunks_unseen = 0
        self._file, self._wanted = file, wanted
        self._types: dict[int, str] = {}
        self._named: set[int] = set()

    def only(self, channels: set[int]) -> None:
        self.topics = {channel: self.topics[channel] for channel in channels}
        self.damaged_at = []

    def messages(self) -> Iterator[RawMessage]:
        at: int | None = len(MAGIC)
        while at is not None and at + _RECORD.size <= self.size:
            self._file.seek(at)
            opcode, length = _RECORD.unpack(self._file.read(_RECORD.size))
            end = at + _RECORD.size + length
            sound = 0 < opcode <= _DATA_END or opcode >= _FIRST_PRIVATE
            if not sound or end > self.size:
                resume = self._next_chunk(at + 1)
                if resume is not None or self._ends_in_magic():
                    self.damaged_at.append(at)
                    at = resume
                    continue
            try:
                self._file.seek(at + _RECORD.size)
                yield from self._record(opcode, min(length, self.size - at), end <= self.size)
            except (_DamageError, struct.error, UnicodeDecodeError):
                if end <= self.size:
                    self.damaged_at.append(at)
                    end = self._after_damage(at, end)
            at = end if sound else None
        self.closed = self._ends_in_magic()

    def _record(self, opcode: int, length: int, whole: bool) -> Iterator[RawMessage]:
        if opcode == _STATISTICS and whole:
            self.chunks_unseen += _CHUNK_COUNT.unpack(self._file.read(_CHUNK_COUNT.size))[0]
        elif opcode == _CHUNK:
            self.chunks_unseen -= 1
            yield from self._in_chunk(_chunk_records(self._file.read(length), whole))
        elif opcode == _MESSAGE and whole:
            channel, _, time_ns, _ = _MESSAGE_HEAD.unpack(self._file.read(_MESSAGE_HEAD.size))
            if topic := self.topics.get(channel):
                data = self._file.read(max(length - _MESSAGE_HEAD.size, 0))
                yield RawMessage(topic, time_ns, data)
            elif channel not in self._named:
                self.unnamed.add(channel)
        elif opcode in (_SCHEMA, _CHANNEL) and whole:
            self._define(opcode, self._file.read(length))

    def _in_chunk(self, records: bytes) -> Iterator[RawMessage]:
        at, size, topics, named = 0, len(records), self.topics, self._named
        last, unpack = size - _RECORD_AND_CHANNEL.size, _RECORD_AND_CHANNEL.unpack_from
        while at <= last:
            opcode, length, channel = unpack(records, at)
            body = at + 9
            at = body + length
            if at > size:
                return
            if opcode != _MESSAGE:
                self._define(opcode, records[body:at])
            elif channel in topics:
                time_ns = _MESSAGE_HEAD.unpack_from(records, body)[2]
                yield RawMessage(topics[channel], time_ns, records[body + _MESSAGE_HEAD.size : at])
            elif channel not in named:
                self.unnamed.add(channel)

    def _define(self, opcode: int, body: bytes) -> None:
        if opcode == _SCHEMA:
            self._types[struct.unpack_from("<H", body)[0]] = _text(body, 2)
        elif opcode == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            if channel not in self._named and (schema in self._types or not schema):
                topic = StoredTopic(_text(body, 4), self._types.get(schema, ""))
                self._named.add(channel)
                if self._wanted(topic):
                    self.topics[channel] = topic

    def _after_damage(self, at: int, end: int) -> int:
        """The damage may be in the record's length, and a sound chunk inside what it claims."""
        return min(self._next_chunk(at + 1) or end, end)

    def _next_chunk(self, start: int) -> int | None:
        for offset in range(start, self.size, _SEARCH_BYTES):
            self._file.seek(offset)
            block = self._file.read(_SEARCH_BYTES + _LONGEST_CHUNK_HEAD)
            for match in _CHUNK_START.finditer(block):
                claimed = _RECORD.unpack_from(block, match.start())[1]
                if claimed == len(match[0]) - _RECORD.size + int.from_bytes(match[2], "little"):
                    return offset + match.start()
        return None

    def _ends_in_magic(self) -> bool:
        self._file.seek(max(self.size - len(MAGIC), len(MAGIC)))
        return self._file.read() == MAGIC


def _text(body: bytes, at: int) -> str:
    (length,) = struct.unpack_from("<I", body, at)
    return body[at + 4 : at + 4 + length].decode()


def _chunk_records(body: bytes, whole: bool) -> bytes:
    """The records in a chunk; of one that is cut, as many as still decompress."""
    _, _, size, crc = _CHUNK_HEAD.unpack_from(body)
    compression = _text(body, _CHUNK_HEAD.size)
    start = _CHUNK_HEAD.size + 4 + len(compression) + 8
    records = body[start : start + struct.unpack_from("<Q", body, start - 8)[0]]
    if compression == "zstd":
        pieces: list[bytes] = []
        unzstd(io.BytesIO(records), pieces.append)
        records = b"".join(pieces)
    elif compression == "lz4":
        try:
            records = lz4.frame.LZ4FrameDecompressor().decompress(records)
        except RuntimeError:
            raise _DamageError from None
    elif compression:
        raise _DamageError
    zeroed = not size and not any(body[_CHUNK_HEAD.size : start]) and len(body) > start
    if whole and (zeroed or len(records) != size or (crc and zlib.crc32(records) != crc)):
        raise _DamageError
    return records
