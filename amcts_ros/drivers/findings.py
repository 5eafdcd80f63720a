"""What a check on deck finds."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    """One thing that was checked. A fault should stop the launch; a warning need not."""

    verdict: Literal["ok", "warning", "fault"]
    subject: str
    text: str
    remedy: str = ""
