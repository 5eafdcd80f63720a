"""Find a bag's files and read them, whatever their storage, compression and state."""

import io
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import yaml

from amcts_ros.bags import mcap_file, sqlite_file
from amcts_ros.bags.storage import ZSTD_MAGIC, RawMessage, Wanted, Warn, unzstd
from amcts_ros.bags.writer import METADATA_FILE
from amcts_ros.core.errors import InputError

_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_ROS1_MAGIC = b"#ROSBAG"
_DEEPEST_SEARCH = 3


def find_bags(path: Path) -> list[Path]:
    """`path` if it is a bag. Otherwise the bags below it, as in the `--out` folder of a run."""
    if path.name == METADATA_FILE and path.is_file():
        return [path.parent]
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if not path.is_dir():
        return [path]
    level = [path]
    for _ in range(_DEEPEST_SEARCH):
        if bags := [folder for folder in level if _storage_files(folder)]:
            return bags
        level = sorted(inner for folder in level for inner in folder.iterdir() if inner.is_dir())
    raise InputError(f"{path} is not a bag: it holds no .mcap or .db3 file")


def read_bag(bag: Path, wanted: Wanted, warn: Warn) -> Iterator[RawMessage]:
    """The messages of the wanted topics in one bag: a folder, or a bare file."""
    files = _storage_files(bag) if bag.is_dir() else [bag]
    if bag.is_dir():
        _check_listing(bag, files, warn)
    for file in files:
        try:
            yield from _read_file(file, wanted, _about(file, warn))
        except InputError as error:
            if len(files) == 1:
                raise InputError(f"{file} {error}") from None
            warn(f"{file} {error}; all of its messages are missing")


def _about(file: Path, warn: Warn) -> Warn:
    return lambda fault: warn(f"{file} {fault}")


def _storage_files(folder: Path) -> list[Path]:
    """In order of splitting. A file being compressed when its recorder died is there twice."""
    files = {f.name: f for f in folder.iterdir() if f.name.lower().endswith(_SUFFIXES)}
    twins = {f"{name}.zstd" for name in files}
    # macOS leaves a "._" file of attributes beside each one that it copies to another disk.
    names = [n for n, f in files.items() if f.is_file() and n not in twins and n[:2] != "._"]
    names.sort(key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))
    return [files[name] for name in names]


def _check_listing(folder: Path, files: list[Path], warn: Warn) -> None:
    try:
        document = yaml.safe_load((folder / METADATA_FILE).read_bytes())
        paths = document["rosbag2_bagfile_information"]["relative_file_paths"]
        listed = {Path(name).name.removesuffix(".zstd") for name in paths}
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
        warn(f"{folder} has no readable {METADATA_FILE}; its files were read without it")
        return
    if missing := sorted(listed - {file.name.removesuffix(".zstd") for file in files}):
        warn(f"{folder} lacks {', '.join(missing)}, which its {METADATA_FILE} lists")


def _read_file(path: Path, wanted: Wanted, warn: Warn) -> Iterator[RawMessage]:
    with path.open("rb") as file:
        head = file.read(len(sqlite_file.MAGIC))
    if head.startswith(mcap_file.MAGIC):
        yield from map(_inflated, mcap_file.read_mcap(path, wanted, warn))
    elif head == sqlite_file.MAGIC:
        yield from map(_inflated, sqlite_file.read_sqlite(path, wanted, warn))
    elif head.startswith(ZSTD_MAGIC):
        with tempfile.TemporaryDirectory(prefix="amcts-bag-") as scratch:
            plain = Path(scratch, path.stem)
            with path.open("rb") as source, plain.open("wb") as sink:
                if not unzstd(source, sink.write):
                    warn("is cut or damaged, and decompresses only in part")
            yield from _read_file(plain, wanted, warn)
    elif head.startswith(_ROS1_MAGIC):
        raise InputError("is a ROS 1 bag; only rosbag2 bags (MCAP or sqlite3) are read")
    elif mcap_file.MAGIC.startswith(head) or sqlite_file.MAGIC.startswith(head):
        raise InputError("is empty, or cut before its first message")
    else:
        raise InputError("is not a bag: it is neither MCAP nor sqlite3")


def _inflated(message: RawMessage) -> RawMessage:
    """Undo `--compression-mode message`. CDR begins with a zero, so it never looks like zstd."""
    if not message.data.startswith(ZSTD_MAGIC):
        return message
    pieces: list[bytes] = []
    unzstd(io.BytesIO(message.data), pieces.append)
    return message._replace(data=b"".join(pieces))
