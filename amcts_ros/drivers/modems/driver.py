"""What a modem's driver must do, and how a driver becomes the runtime's modem."""

import logging
from collections.abc import Sequence
from typing import Protocol

from amcts_ros.comms.messages import Frame, Message
from amcts_ros.core.errors import InputError
from amcts_ros.drivers.address import open_driver

_LOG = logging.getLogger(__name__)
_BUILT_IN = {
    "nm3": "amcts_ros.drivers.modems.nm3:Nm3",
    "micromodem": "amcts_ros.drivers.modems.micromodem:Micromodem",
    "evologics": "amcts_ros.drivers.modems.evologics:EvoLogics",
    "udp": "amcts_ros.drivers.modems.udp:UdpModem",
}


class ModemDriver(Protocol):
    """Carries bytes. It is made as `Driver(address, frame_bytes)`, and no method may block."""

    max_bytes: int  # the longest frame that it can send

    @property
    def fault(self) -> str:
        """Why frames cannot be sent now; empty if they can."""

    def transmit(self, data: bytes) -> None:
        """Broadcast one frame, with no acknowledgement."""

    def receive(self) -> Sequence[bytes]:
        """Do any pending I/O, and return the whole frames heard since the last call."""

    def close(self) -> None:
        """Let go of the device."""


class FrameModem:
    """A driver as the runtime's `Modem`. It logs when the driver's fault comes and goes."""

    def __init__(self, driver: ModemDriver) -> None:
        self.driver = driver
        self._told = ""

    def poll(self) -> list[Frame]:
        """The frames heard since the last call."""
        frames = [Frame(bytes(data)) for data in self.driver.receive()]
        if (fault := self.driver.fault) != self._told:
            self._told = fault
            _LOG.log(logging.WARNING if fault else logging.INFO, "modem: %s", fault or "ready")
        return frames

    def send(self, message: Message) -> None:
        """Transmit a frame. One that is too long is refused: it can crash those who hear it."""
        assert isinstance(message, Frame)
        if 0 < message.size_bytes <= self.driver.max_bytes:
            self.driver.transmit(message.data)
        else:
            most = self.driver.max_bytes
            _LOG.error("modem: refused %d bytes; a frame has 1 to %d", message.size_bytes, most)

    def close(self) -> None:
        """Let go of the device."""
        self.driver.close()


def open_modem(text: str, frame_bytes: int | None) -> FrameModem:
    """The modem that `--modem` names, for a mission whose frames have `frame_bytes`."""
    if not frame_bytes:
        raise InputError(
            "a modem carries acoustic frames: set link.frame_bytes, or give --frame-bytes"
        )
    driver: ModemDriver = open_driver(text, _BUILT_IN, "amcts_ros.modems", frame_bytes)
    if frame_bytes > driver.max_bytes:
        driver.close()
        raise InputError(
            f"the modem {text} carries at most {driver.max_bytes} bytes, but link.frame_bytes is "
            f"{frame_bytes}. Lower that for the whole fleet."
        )
    return FrameModem(driver)
