"""Rows of bare numbers, as benchmark data sets store them."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.readers.content import open_content

# A spreadsheet's error, such as #N/A or #REF!, is a bad number and no comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")
_SEPARATOR = re.compile(r"\s*[,;\t]\s*|\s+")


def split_lines(path: Path) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and fields, without blank lines and comments."""
    text = open_content(path, may_be_empty=True).text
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
            f"{path}, line {line}: expected {columns} numbers with decimal "
            f"points and no header, but found {' '.join(fields)[:60]!r}"
        )
    return row


def number_rows(path: Path, columns: int) -> Iterator[tuple[int, tuple[float, ...]]]:
    """Each line's number and its `columns` numbers."""
    for line, fields in split_lines(path):
        yield line, parse_row(path, line, fields, columns)
