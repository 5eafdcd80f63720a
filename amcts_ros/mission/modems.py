"""What a link needs to know of each make of acoustic modem."""

from typing import NamedTuple


class ModemPreset(NamedTuple):
    """A frame of n bytes is on the air for `preamble_s + n * byte_s`."""

    title: str
    frame_bytes: int  # what the link uses unless the mission says otherwise
    most_bytes: int
    addresses: int
    preamble_s: float
    byte_s: float

    def air_s(self, size_bytes: int) -> float:
        """How long it takes to send a frame."""
        return self.preamble_s + size_bytes * self.byte_s


MODEMS = {
    "nm3": ModemPreset("Succorfish NM3", 64, 64, 256, 0.305, 0.0125),
    "micromodem": ModemPreset("WHOI Micromodem 2", 32, 32, 16, 3.2, 0.0),
    # SeaTrac and EvoLogics at their makers' nominal 100 and 976 bits a second, after a preamble.
    "seatrac": ModemPreset("SeaTrac", 30, 30, 15, 0.5, 0.08),
    "evologics": ModemPreset("EvoLogics", 64, 64, 254, 0.3, 0.0082),
    "m64": ModemPreset("Water Linked M64", 8, 8, 2, 0.0, 0.125),
    "m16": ModemPreset("Water Linked M16", 2, 2, 256, 0.0, 0.8),
}
