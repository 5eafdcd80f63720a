"""Run one of nm3-python-simulator's modems on a pty: DEVICE ADDRESS X Y.

Its own serial client reads a byte at a time. On a busy computer that lets its parser time out in
the middle of a frame, and the rest of the payload then crashes it. This one reads all that waits.
"""

import sys

import serial
from nm3sim.modem import Modem


class WholeReads(serial.Serial):
    def read(self, size=1):
        first = super().read(size)
        return first + super().read(self.in_waiting)


if __name__ == "__main__":
    device, address, x, y = sys.argv[1:]
    with WholeReads(device, timeout=0.05) as port:
        network = {"network_address": "127.0.0.1", "network_port": 8080}
        place = {"position_xy": (float(x), float(y)), "depth": 10.0, "label": address}
        Modem(port, port, local_address=int(address), **network, **place).run()
