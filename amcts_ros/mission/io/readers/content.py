"""A file's bytes as text, JSON, XML or a zip archive, within limits."""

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
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from amcts_ros.core.errors import InputError
from amcts_ros.mission import limits

_log = logging.getLogger(__name__)

LINE_ATTRIBUTE = "source line"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_JSON_START = re.compile(r'(\s*(//|```).*\n){0,20}\s*(\{\s*"|\[\s*\{)')
_XML_START = re.compile(r"\s*<[?!\w]")
# Where a degree sign between digits betrays an encoding that Windows-1252 would misread.
_DEGREE_SIGNS = ((rb"\d\xa1 ?\d", "mac-roman"), (rb"\d\xf8 ?\d\d?[.,' ]", "cp850"))


@dataclass
class Content:
    path: Path
    data: bytes

    @cached_property
    def kind(self) -> Literal["zip", "json", "xml", "text"]:
        if self.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return "zip"
        if _JSON_START.match(self.text):
            return "json"
        return "xml" if _XML_START.match(self.text) else "text"

    @cached_property
    def text(self) -> str:
        """The text with newlines as LF; empty for an archive."""
        if self.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return ""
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


def open_content(path: Path) -> Content:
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
    if not data.removeprefix(codecs.BOM_UTF8).strip():
        raise InputError(f"{path}: the file is empty")
    if data.startswith(_OLD_OFFICE):
        raise InputError(
            f"{path}: an old or password-protected Excel file. Save it as xlsx or CSV."
        )
    return Content(path, data)


def decode(data: bytes, source: str) -> str:
    """Text from UTF-8, -16 or -32, what an XML file declares, or else a Western code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    head = data[:200]
    if encoding == "utf-8-sig" and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = _decode_legacy(data, source)
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(
            f"{source}: not a text file. Use CSV, TSV, xlsx, GeoJSON, KML, KMZ, GPX or YAML."
        )
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def _decode_legacy(data: bytes, source: str) -> str:
    declared = _DECLARED.match(data)
    if declared:
        try:
            return data.decode(declared[1].decode())
        except (LookupError, UnicodeDecodeError):
            pass
    encoding = next((name for sign, name in _DEGREE_SIGNS if re.search(sign, data)), "cp1252")
    if b"\0" not in data:
        _log.info("%s is not UTF-8; read as %s. Check any accents in names.", source, encoding)
    return data.removeprefix(codecs.BOM_UTF8).decode(encoding, errors="replace")


class _LimitedTree(TreeBuilder):
    """Builds elements without namespace prefixes, each with its line number."""

    def __init__(self, source: str, parser: expat.XMLParserType) -> None:
        super().__init__()
        self._source, self._parser = source, parser
        self._depth = 0

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > limits.MAX_NESTING:
            raise InputError(
                f"{self._source}: over the limit of {limits.MAX_NESTING} levels of nesting"
            )
        attributes[LINE_ATTRIBUTE] = str(self._parser.CurrentLineNumber)
        self.start(tag.rpartition(":")[2], attributes)

    def leave(self, tag: str) -> None:
        self._depth -= 1
        self.end(tag.rpartition(":")[2])


def refuse_entities(text: str, source: str) -> None:
    if "<!ENTITY" in text or "<!ATTLIST" in text:
        raise InputError(
            f"{source}: the XML declares entities, which can expand without limit. Remove its "
            "DOCTYPE, or export the file again."
        )


def parse_xml(text: str, source: str) -> Element:
    refuse_entities(text, source)
    if text.count("<") > limits.MAX_XML_TAGS:
        raise InputError(
            f"{source}: over the limit of {limits.MAX_XML_TAGS:,} XML tags. Save only what the "
            "mission needs."
        )
    parser = expat.ParserCreate()
    tree = _LimitedTree(source, parser)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = tree.enter, tree.leave
    parser.CharacterDataHandler = tree.data
    # The declaration may follow blank lines, and no longer tells the truth about the encoding.
    body = re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text)
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{source}, line {error.lineno}: not valid XML: {expat.ErrorString(error.code)}. "
            "Correct it, or export the file again."
        ) from None
    return tree.close()
