"""A file's bytes as text, JSON or a zip archive, within limits."""

import codecs
import io
import json
import logging
import re
import zipfile
import zlib
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from bs4.dammit import EncodingDetector, UnicodeDammit

from amcts_ros.core.errors import InputError
from amcts_ros.mission import limits

_log = logging.getLogger(__name__)

_CONTROL_CODE = re.compile("[\x01-\x08\x0e-\x1a]")
_SHAPEFILE, _GEOPACKAGE = b"\0\0'\n", b"SQLite format 3\0"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_JSON_START = re.compile(r'(\s*(//|```).*\n){0,20}\s*(\{\s*"|\[\s*\{)')
_XML_START = re.compile(r"\s*<[?!\w]")


@dataclass
class Content:
    """A file, read once and then looked at as whatever it turns out to be."""

    path: Path
    data: bytes

    @cached_property
    def kind(self) -> Literal["zip", "gis", "json", "xml", "text"]:
        if self.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return "zip"
        if self.data.startswith((_SHAPEFILE, _GEOPACKAGE)):
            return "gis"
        if _JSON_START.match(self.text):
            return "json"
        return "xml" if _XML_START.match(self.text) else "text"

    @cached_property
    def text(self) -> str:
        """The text, with newlines as LF."""
        return decode(self.data, str(self.path))

    @cached_property
    def json(self) -> Any:
        too_deep = f"{self.path}: nested more deeply than the limit of {limits.MAX_NESTING} levels"
        try:
            document = json.loads(self.text, object_pairs_hook=self._without_repeats)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{self.path}, line {error.lineno}: not valid JSON: {error.msg}. Correct it, or "
                "export the file again."
            ) from None
        except RecursionError:
            raise InputError(too_deep) from None
        except ValueError as error:
            raise InputError(f"{self.path}: not valid JSON: {error}") from None
        level = [document]
        for _ in range(limits.MAX_NESTING):
            lists = (node.values() if isinstance(node, dict) else node for node in level)
            level = [item for items in lists for item in items if isinstance(item, dict | list)]
        if level:
            raise InputError(too_deep)
        return document

    def _without_repeats(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(pairs)
        if len(mapping) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise ValueError(f"the key {key!r} is given twice. Keep one.")
        return mapping

    @cached_property
    def members(self) -> dict[str, bytes]:
        """An archive's files by name."""
        try:
            with zipfile.ZipFile(io.BytesIO(self.data)) as archive:
                entries = archive.infolist()
                self._refuse_huge(entries)
                # Reading a stated size keeps a member that lies about it from filling memory.
                return {e.filename: archive.open(e).read(e.file_size + 1) for e in entries}
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
            raise InputError(
                f"{self.path}: the archive is damaged or locked ({error}). Save it again."
            ) from None

    def members_ending(self, suffix: str) -> list[str]:
        """The names of an archive's files of one type, without the twins that macOS adds."""
        return [n for n in self.members if n.lower().endswith(suffix) and "__MACOSX" not in n]

    def _refuse_huge(self, entries: list[zipfile.ZipInfo]) -> None:
        size = sum(entry.file_size for entry in entries)
        if size > limits.MAX_UNPACKED_BYTES or len(entries) > limits.MAX_ARCHIVE_MEMBERS:
            raise InputError(
                f"{self.path}: it unpacks to {size / 2**20:,.0f} MiB in {len(entries):,} files; "
                f"the limit is {limits.MAX_UNPACKED_BYTES // 2**20} MiB in "
                f"{limits.MAX_ARCHIVE_MEMBERS:,}. Save only what the mission needs."
            )
        if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
            raise InputError(f"{self.path}: xlsx and KMZ files use deflate; this one does not")


def open_content(path: Path, *, may_be_empty: bool = False) -> Content:
    """Read a file that is within the limit of size."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{path}: larger than the limit of {limits.MAX_FILE_BYTES // 2**20} MiB. Save only "
            "what the mission needs."
        )
    if not (may_be_empty or data.removeprefix(codecs.BOM_UTF8).strip()):
        raise InputError(f"{path}: the file is empty")
    if data.startswith(_OLD_OFFICE):
        raise InputError(
            f"{path}: an old or password-protected Excel file. Save it as xlsx or CSV."
        )
    return Content(path, data)


def decode(data: bytes, source: str) -> str:
    """`data` as text, with newlines as LF."""
    # In this order, since detectors that weigh the letters misread short files, even in UTF-8.
    encodings = [
        "utf-8",
        EncodingDetector.find_declared_encoding(data) or "utf-8",
        "cp1252",
        "latin-1",
    ]
    decoded = UnicodeDammit(data, user_encodings=encodings)
    text = (decoded.unicode_markup or "").rstrip("\x1a\0")
    if "\0" in text and _CONTROL_CODE.search(text):
        raise InputError(
            f"{source}: not a text file. Use CSV or YAML in UTF-8, xlsx, GeoJSON, KML, KMZ, GPX, a "
            "shapefile or GeoPackage."
        )
    if "utf" not in str(decoded.original_encoding):
        _log.info("%s is read as %s. Check any accents.", source, decoded.original_encoding)
    return re.sub("\r\n?", "\n", re.sub("[\0\ufeff]", "", text))
