"""Acoustic modems behind one small protocol. See docs/modems.md."""

from amcts_ros.drivers.modems.commands import CommandModem
from amcts_ros.drivers.modems.driver import FrameModem, ModemDriver, open_modem

__all__ = ["CommandModem", "FrameModem", "ModemDriver", "open_modem"]
