"""The log of what was asked of a console: one JSON line each, on disk before it takes effect."""

import json
import logging
import os
import threading
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

_LOG = logging.getLogger(__name__)


class OrderLog:
    """`given_s` has the mission time of each numbered order, from earlier boots too."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, threading.Lock()
        self.given_s: dict[int, float | None] = {}
        path.touch()
        for line in path.read_bytes().splitlines():
            with suppress(ValueError, LookupError, TypeError):  # a line cut by a crash, or no order
                entry = json.loads(line)
                self.given_s[entry["number"]] = entry["mission_s"]

    def add(self, outcome: str, client: str, summary: str, **details: Any) -> None:
        """`outcome` is given, rejected or denied. A full disk must not stop an order."""
        utc = datetime.now(timezone.utc).isoformat(timespec="seconds")
        entry = {"format": 1, "utc": utc, "outcome": outcome, "client": client, "summary": summary}
        _LOG.info("console: %s, from %s: %r", outcome, client, summary)
        if "number" in details:
            self.given_s[details["number"]] = details["mission_s"]
        try:
            with self._lock, self._path.open("a", encoding="utf-8") as file:
                file.write(json.dumps(entry | details) + "\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            _LOG.error("cannot write the console's log %s: %s", self._path, error.strerror)
