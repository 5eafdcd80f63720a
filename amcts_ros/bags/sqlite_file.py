"""Read all that is left of a rosbag2 sqlite3 file, and leave it untouched.

rosbags reads only a sound file: it gives up on one that is cut, as a lost vehicle's is. A sound
file needs no code beyond that which rescues the others, so all are read here.
"""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from amcts_ros.bags.storage import RawMessage, StoredTopic, Wanted, Warn

MAGIC = b"SQLite format 3\0"

_JOURNALS = ("-wal", "-journal")
_LONGEST_SKIP = 2**32


def read_sqlite(path: Path, wanted: Wanted, warn: Warn) -> Iterator[RawMessage]:
    """The messages of the wanted topics, in the order in which they were stored."""
    with ExitStack() as stack:
        try:
            database = stack.enter_context(closing(_connect(path, stack)))
            # Without this, SQLite refuses the whole of a file that is shorter than its header says.
            database.execute("PRAGMA writable_schema = ON")
            listed = database.execute("SELECT id, name, type FROM topics").fetchall()
        except (sqlite3.Error, UnicodeDecodeError) as error:
            warn(f"has no readable list of topics ({error}); all of its messages are missing")
            return
        topics = {
            int(number): StoredTopic(str(name), str(msgtype)) for number, name, msgtype in listed
        }
        yield from _rows(database, {n: topic for n, topic in topics.items() if wanted(topic)}, warn)


def _connect(path: Path, stack: ExitStack) -> sqlite3.Connection:
    journals = [file for end in _JOURNALS if (file := Path(f"{path}{end}")).is_file()]
    with path.open("rb") as stream:
        page_bytes = int.from_bytes(stream.read(18)[16:], "big") or 1
    size = path.stat().st_size
    torn_bytes = size % (65_536 if page_bytes == 1 else page_bytes)
    if not journals and not torn_bytes:
        return sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)
    # A killed recorder leaves its last messages in a journal, and applying that changes the files.
    scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="amcts-bag-")))
    for file in (path, *journals):
        shutil.copyfile(file, scratch / file.name)
    # SQLite would fill a page that is cut with zeros, and give messages that were never sent.
    os.truncate(scratch / path.name, size - torn_bytes)
    return sqlite3.connect(scratch / path.name)


def _rows(
    database: sqlite3.Connection, topics: dict[int, StoredTopic], warn: Warn
) -> Iterator[RawMessage]:
    """After a fault, try again ever further on until the table can be read."""
    query = (
        "SELECT id, topic_id, timestamp, data FROM messages "
        f"WHERE id > ? AND topic_id IN ({','.join(map(str, topics))}) ORDER BY id"
    )
    last, skip, first_fault = -1, 0, None
    while skip < _LONGEST_SKIP:
        try:
            for number, topic, time_ns, data in database.execute(query, (last + skip,)):
                if number > last and isinstance(data, bytes) and isinstance(time_ns, int):
                    last, skip = number, 0
                    yield RawMessage(topics[topic], time_ns, data)
            break
        except sqlite3.Error:
            first_fault = max(last, 0) if first_fault is None else first_fault
            skip = 2 * skip + 1
    if first_fault is not None:
        warn(f"is cut or damaged after message {first_fault}; messages there are missing")
