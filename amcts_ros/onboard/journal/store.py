"""Keep a planner's newest state on disk, so that it survives being killed at any moment."""

import contextlib
import errno
import fcntl
import logging
import os
import re
import time
from pathlib import Path

from amcts_ros.agent.progress import Progress
from amcts_ros.core.errors import InputError
from amcts_ros.mission.members import member_names
from amcts_ros.model.amended import amended_problem
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.journal.format import (
    LAST_BOOT,
    Instant,
    JournalEntry,
    decode_journal,
    encode_journal,
    journaled_amendments,
)
from amcts_ros.onboard.journal.logbook import Logbook

_LOG = logging.getLogger(__name__)
_LARGEST_BYTES = 2**28
_LEAST_SPARE_BYTES = 2**16
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EIO)


class Journal:
    """One vehicle's journal, locked against other planners until `close`.

    Each entry is written to a spare file that then takes the journal's name, so the journal is
    always whole. The spare's blocks are reserved in advance, for when the disk fills up.
    """

    def __init__(self, path: Path, problem: Problem, vehicle: int) -> None:
        """Raise `InputError`, and leave the file alone, unless it is absent or this vehicle's."""
        self.path = Path(os.path.realpath(path))
        self.fault: str | None = None  # why the last entry could not be written
        self._problem, self._vehicle = problem, vehicle
        self._name = ""
        self._spare = Path(f"{self.path}.spare")
        self._lock: int | None = None
        try:
            self._take_lock()
            self.found = self._read()
        except BaseException:
            self.close()
            raise
        self.boot = self._count_boot()

    def load(self) -> tuple[Progress, Logbook, float] | None:
        """What an earlier boot left, and how many seconds ago."""
        if not (entry := self.found):
            return None
        return entry.progress, entry.logbook, this_instant().seconds_since(entry.saved)

    def save(self, progress: Progress, logbook: Logbook) -> None:
        """Write an entry through to the disk. If that fails, set `fault` and carry on."""
        problem = self._problem
        if not self._name:  # a vehicle that joined is named only by an amendment
            whole = amended_problem(problem, progress.amendments).mission
            self._name = member_names(whole)[self._vehicle]
        entry = JournalEntry(
            mission=problem.mission.name,
            mission_hash=f"{problem.hash:016x}",
            vehicles=len(problem.fleet),
            vehicle=self._name,
            boot=self.boot,
            saved=this_instant(),
            progress=progress,
            logbook=logbook,
        )
        try:
            self._write(encode_journal(entry))
        except OSError as error:
            if not self.fault:
                _LOG.warning(
                    "cannot write the journal %s: %s. Planning goes on, but a restart would "
                    "forget what happens from now.",
                    *(self.path, error.strerror),
                )
            self.fault = error.strerror or str(error)
        else:
            if self.fault:
                _LOG.info("the journal %s is being written again", self.path)
            self.fault = None

    def close(self) -> None:
        """Let another planner have the journal."""
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def _take_lock(self) -> None:
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"{self.path}: a journal must be an ordinary file")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = os.open(f"{self.path}.lock", os.O_RDWR | os.O_CREAT, 0o644)
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{self.path}: another planner is using this journal") from None
        except OSError as error:
            if error.errno not in _DISK_FAULTS:
                raise InputError(
                    f"{self.path}: cannot keep a journal there: {error.strerror}"
                ) from None

    def _count_boot(self) -> int:
        """A number above all earlier ones, or the peers would take our messages for old ones.

        The lock file keeps the count too, for when the journal has been moved away. The calendar
        stands in if both are lost, but only where it must: large numbers crowd an acoustic frame.
        """
        boot = self.found.boot + 1 if self.found else 0
        by_calendar = min(int(time.time()), LAST_BOOT - 2**20)
        if not self._problem.mission.link.frame_bytes:
            boot = max(boot, by_calendar)
        if self._lock is None:
            return min(max(boot, by_calendar), LAST_BOOT)
        try:
            counted = os.pread(self._lock, 10, 0)
            boot = min(max(boot, int(counted) + 1 if counted.isdigit() else 0), LAST_BOOT)
            os.pwrite(self._lock, b"%010d\n" % boot, 0)
            os.fsync(self._lock)
        except OSError:
            return min(max(boot, by_calendar), LAST_BOOT)
        return boot

    def _read(self) -> JournalEntry | None:
        try:
            with self.path.open("rb") as file:
                return decode_journal(file.read(_LARGEST_BYTES), self._problem, self._vehicle)
        except FileNotFoundError:
            return None
        except (InputError, OSError) as error:
            why = error.strerror if isinstance(error, OSError) else error
            raise InputError(
                f"{self.path}: {why}. The file was left as it is. To begin this vehicle's mission "
                "afresh, move it away or name another journal."
            ) from None

    def _write(self, data: bytes) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with open(os.open(self._spare, os.O_WRONLY | os.O_CREAT, 0o644), "wb") as file:
            file.write(data)
            file.truncate()
            os.fsync(file.fileno())
        os.replace(self._spare, self.path)
        with contextlib.suppress(OSError), self._spare.open("wb") as file:
            _reserve(file.fileno(), len(data))
        folder = os.open(self.path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _reserve(file: int, size: int) -> None:
    """Claim room for the next entry, and for it to grow if the disk allows."""
    if hasattr(os, "posix_fallocate"):
        os.posix_fallocate(file, 0, size)
        os.posix_fallocate(file, 0, max(2 * size, _LEAST_SPARE_BYTES))


def read_amendments(path: Path, problem: Problem) -> tuple[str, ...]:
    """The operator's amendments in another member's journal, for a vehicle that joins."""
    try:
        with path.open("rb") as file:
            return journaled_amendments(file.read(_LARGEST_BYTES), problem)
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}") from None


def this_instant() -> Instant:
    """Now, by both of the computer's clocks."""
    try:
        power_on = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        power_on = ""
    uptime_s = time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))
    return Instant(wall_s=time.time(), uptime_s=uptime_s, power_on=power_on)


def default_journal_path(problem: Problem, name: str) -> Path:
    """In the user's state folder, named after the mission and the member."""
    state = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state"
    mission = re.sub(r"[^\w-]+", "_", problem.mission.name)[:40]
    return Path(state, "amcts_ros", f"{mission}-{name}.journal")
