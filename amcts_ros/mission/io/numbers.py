"""Rows of bare numbers, as benchmark data sets store them."""

import codecs
import math
import re
from collections.abc import Iterator
from pathlib import Path

from amcts_ros.core.errors import InputError

# A spreadsheet's error, such as #N/A or #REF!, is a bad number and no comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")
_SEPARATOR = re.compile(r"\s*[,;\t]\s*|\s+")


def split_lines(path: Path) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and fields, without blank lines and comments."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = raw.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    for number, line in enumerate(text.splitlines(), 1):
        line = _COMMENT.sub("", line).replace('"', "").strip().rstrip(",; \t")
        if line:
            yield number, _SEPARATOR.split(line)


def parse_row(path: Path, line: int, fields: list[str], columns: int) -> tuple[float, ...]:
    """Exactly `columns` finite numbers."""
    try:
        row = tuple(map(float, fields))
    except ValueError:
        row = ()
    if len(row) != columns or not all(map(math.isfinite, row)):
        raise InputError(
            f"{path}, line {line}: expected {columns} number{'s' * (columns > 1)} with decimal "
            f"points and no header, but found {' '.join(fields)[:60]!r}"
        )
    return row


def number_rows(path: Path, columns: int) -> Iterator[tuple[int, tuple[float, ...]]]:
    """Each line's number and its `columns` numbers."""
    for line, fields in split_lines(path):
        yield line, parse_row(path, line, fields, columns)
