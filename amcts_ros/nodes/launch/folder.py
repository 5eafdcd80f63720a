"""The folder that one simulated fleet writes into, and no other."""

import itertools
import time
from pathlib import Path
from typing import TextIO

from amcts_ros.bags.writer import require_no_bag
from amcts_ros.core.errors import InputError

ENVIRONMENT_FILE = "ros.env"


def claim_folder(wanted: Path | None) -> tuple[Path, TextIO]:
    """The folder, and its empty `ros.env`, whose lock keeps other fleets out while it is open."""
    import fcntl  # Windows has none, and no nodes either.

    folder = wanted or _new_folder()
    require_no_bag(folder / "bag")
    folder.mkdir(parents=True, exist_ok=True)
    claim = (folder / ENVIRONMENT_FILE).open("a", encoding="utf-8")
    try:
        fcntl.lockf(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        claim.close()
        raise InputError(f"another fleet is flying in {folder}. Give --out another.") from None
    claim.truncate(0)
    return folder, claim


def _new_folder() -> Path:
    name, copies = time.strftime("amcts-%Y%m%d-%H%M%S"), itertools.count(2)
    folder = Path(name)
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            folder = Path(f"{name}-{next(copies)}")
        else:
            return folder
