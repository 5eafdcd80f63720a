"""Time `amcts report` on 1 GB bags that are mostly other topics: python benchmarks/big_bag.py BAG

BAG is a recording of a fleet. Its messages are spread among sonar images and IMU readings, which
take half of the added bytes each. Needs 1 GB of scratch space, and Linux for the memory figure.
"""

import random
import subprocess
import sys
import tempfile
from pathlib import Path

from rosbags.rosbag2 import StoragePlugin, Writer

from amcts_ros.bags.reader import read_bag
from amcts_ros.interfaces.cdr import typestore

SIZE = 10**9
IMAGE_BYTES, IMU_BYTES = 500_000, 324
# ru_maxrss would carry this process's peak over into its child; VmHWM starts afresh.
REPORT = """
import re, sys, time
began = time.monotonic()
from amcts_ros.cli.main import amcts
amcts(["report", *sys.argv[1:]], standalone_mode=False)
peak_kib = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
wall_s, cpu_s = time.monotonic() - began, time.process_time()
print(f"{cpu_s:.1f} CPU-s, {wall_s:.1f} s, {peak_kib * 1024 / 1e6:.0f} MB")
"""


def write_padded(bag: Path, padded: Path, storage: StoragePlugin) -> None:
    ours, noise = list(read_bag(bag, lambda _: True, print)), random.Random(0).randbytes
    image, imu, rounds = noise(IMAGE_BYTES), noise(IMU_BYTES), SIZE // (2 * IMAGE_BYTES)
    kinds = dict(message.topic for message in ours)
    kinds |= {"/sonar": "sensor_msgs/msg/Image", "/imu": "sensor_msgs/msg/Imu"}
    with Writer(padded, version=9, storage_plugin=storage) as writer:
        to = {n: writer.add_connection(n, kind, typestore=typestore()) for n, kind in kinds.items()}
        for number in range(rounds):
            for message in ours[number * len(ours) // rounds : (number + 1) * len(ours) // rounds]:
                writer.write(to[message.topic.name], number, message.data)
            writer.write(to["/sonar"], number, image)
            for _ in range(IMAGE_BYTES // IMU_BYTES):
                writer.storage.write(to["/imu"], number, imu)


def measure(name: str, bag: Path, out: Path) -> None:
    command = [sys.executable, "-c", REPORT, bag, "--out", out]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    size = sum(file.stat().st_size for file in bag.iterdir())
    print(f"{name:8} {size / 1e6:7.1f} MB of bag: {lines[-1]}; {lines[2][:14]}", flush=True)


def main(bag: Path) -> None:
    for storage in (None, *StoragePlugin):
        with tempfile.TemporaryDirectory() as scratch:
            padded = Path(scratch, "bag") if storage else bag
            if storage:
                write_padded(bag, padded, storage)
            measure(storage.name if storage else "as given", padded, Path(scratch, "report"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
