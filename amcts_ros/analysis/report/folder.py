"""Where a report is written: never into a bag."""

from pathlib import Path

from amcts_ros.analysis.debrief.debrief import Debrief
from amcts_ros.analysis.report.page import render_page
from amcts_ros.analysis.report.tables import table_files
from amcts_ros.bags.writer import METADATA_FILE
from amcts_ros.core.errors import InputError
from amcts_ros.core.files import write_together

PAGE_FILE = "report.html"


def default_folder(bags: list[Path]) -> Path:
    """Beside the bag; for one file of a bag's folder, beside that folder."""
    bag = _whole(bags[0])
    if bag.name in ("", ".."):
        bag = bag.resolve()
    name = bag.name if bag.is_dir() else bag.name.partition(".")[0]
    return bag.with_name(f"{name if len(bags) == 1 else 'fleet'}-report")


def require_outside(target: Path, bags: list[Path]) -> None:
    """Refuse to write into a bag. A folder that only happens to hold a bare file is no bag."""
    for bag in map(_whole, bags):
        is_bag = not bag.is_dir() or (bag / METADATA_FILE).exists()
        if is_bag and target.resolve().is_relative_to(bag.resolve()):
            raise InputError(f"{target} is inside the bag {bag}, which is never changed")


def save_report(debrief: Debrief, folder: Path) -> Path:
    """Write the page and the tables, and return the page's path."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_together(folder, {PAGE_FILE: render_page(debrief).encode(), **table_files(debrief)})
    except OSError as error:
        raise InputError(
            f"cannot write the report in {folder}: {error.strerror}. Choose a folder with --out."
        ) from None
    return folder / PAGE_FILE


def _whole(bag: Path) -> Path:
    return bag.parent if bag.is_file() and (bag.parent / METADATA_FILE).exists() else bag
