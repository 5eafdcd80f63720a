"""Time `amcts fleet`, weigh its processes, and compare its result with `amcts simulate`'s.

    python benchmarks/fleet.py MISSION [OPTIONS OF SIMULATE]

Linux only. Exits with 1 if the results differ or a survivor misjudged who failed.
"""

import contextlib
import json
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

AMCTS = [sys.executable, "-m", "amcts_ros.cli"]
SAMPLE_EVERY_S = 2.0


def sample(launcher, figures):
    """Note the CPU seconds and peak resident megabytes of each of the launcher's nodes."""
    with contextlib.suppress(OSError):
        for pid in Path(f"/proc/{launcher}/task/{launcher}/children").read_text().split():
            node = re.search(r"nodes\.(\w+)", Path(f"/proc/{pid}/cmdline").read_text())
            peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
            ticks = Path(f"/proc/{pid}/stat").read_text().split()[13:15]
            if node and peak:
                cpu_s = sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
                figures[node[1]][pid] = (cpu_s, int(peak[1]) * 1024 / 1e6)


def children_cpu_s():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def fly(arguments):
    figures = defaultdict(dict)
    started_s, cpu_s = time.monotonic(), children_cpu_s()
    with tempfile.TemporaryDirectory() as out, open(Path(out, "stdout"), "w+") as stdout:
        command = [*AMCTS, "fleet", *arguments, "--json", "--out", out]
        with subprocess.Popen(command, stdout=stdout) as launcher:
            while launcher.poll() is None:
                sample(launcher.pid, figures)
                time.sleep(SAMPLE_EVERY_S)
        if launcher.returncode:
            sys.exit(launcher.returncode)
        result = json.loads(Path(stdout.name).read_text())
        bag_mb = sum(file.stat().st_size for file in Path(out, "bag").iterdir()) / 1e6
    print(
        f"{time.monotonic() - started_s:.0f} s of wall time, {children_cpu_s() - cpu_s:.0f} "
        f"CPU-seconds, a bag of {bag_mb:.1f} MB; load average {os.getloadavg()[0]:.1f}"
    )
    for node, each in figures.items():
        seconds, peaks = zip(*each.values(), strict=True)
        print(f"{len(each):3} {node}: {sum(seconds):.1f} CPU-s in all, peak {max(peaks):.0f} MB")
    return result


def judged_rightly(result):
    failed = {vehicle["id"] for vehicle in result["vehicles"] if vehicle["lost"]}
    survivors = {vehicle["id"] for vehicle in result["vehicles"]} - failed
    declared = result["losses_declared"]
    return all({d["of"] for d in declared if d["by"] == name} == failed for name in survivors)


def main(arguments):
    # This also fills the kernels' cache, so the flight is timed without compiling.
    expected = json.loads(subprocess.check_output([*AMCTS, "simulate", *arguments, "--json"]))
    result = fly(arguments)
    same, right = result | {"cpu_s": 0} == expected | {"cpu_s": 0}, judged_rightly(result)
    print(f"coverage {result['coverage']:.3f}; the same result as simulate: {same}")
    print(f"every survivor declared exactly the vehicles that failed: {right}")
    return 0 if same and right else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
