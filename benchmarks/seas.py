"""Coverage, lateness and grounding in real seas, whose forecasts are wrong.

    python benchmarks/seas.py DATA/seas/solund DATA/seas/iroise --seeds 5
    python benchmarks/seas.py DATA/seas/solund DATA/seas/iroise --spoiled 100

Each folder holds mission.yaml, truth.nc and seabed.nc. The first form flies the mission's own
forecast. The second flies forecasts made from the truth, each spoiled to the stated RMS error in
one of several ways. The world always moves in the truth. Grounding is judged from the seabed's own
file, not from the mission's cut of it.
"""

import argparse
import logging
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray
from scipy.ndimage import gaussian_filter, shift

from amcts_ros.mission import load_mission
from amcts_ros.mission.io.ocean.footprint import locate
from amcts_ros.sim.run import simulate

WAYS = ("bias", "late", "strength", "displaced", "eddies", "turned", "mixed")


def error_of(way, truth, random):
    """An error of any size for `truth`, which is [time, north, east] of complex velocities."""
    sign = random.choice((-1, 1))
    if way == "bias":
        return np.full(truth.shape, np.exp(2j * np.pi * random.random()))
    if way == "late":
        return shift(truth, (sign * random.uniform(0.5, 3), 0, 0), order=1, mode="nearest") - truth
    if way == "displaced":
        return shift(truth, (0, *random.normal(0, 8, 2)), order=1, mode="nearest") - truth
    if way == "eddies":
        width = random.uniform(4, 16)
        noise = random.normal(size=truth.shape) + 1j * random.normal(size=truth.shape)
        return gaussian_filter(noise, (random.uniform(1, 4), width, width), mode="wrap")
    if way == "mixed":
        parts = [error_of(each, truth, random) for each in WAYS[:-1]]
        return sum(random.random() * part / rms(part) for part in parts)
    return sign * truth * (1 if way == "strength" else 1j)


def rms(velocity):
    return np.sqrt(np.mean(np.abs(velocity) ** 2))


def spoil(folder, way, error_m_s, seed, file):
    data = xarray.load_dataset(folder / "truth.nc").drop_encoding()
    truth = data.uo.values + 1j * data.vo.values
    error = error_of(way, truth, np.random.default_rng(seed))
    forecast = truth + error_m_s * error / rms(error)
    data.uo.values, data.vo.values = forecast.real, forecast.imag
    data.to_netcdf(file)


def fly(folder, seed, settings):
    """Coverage, CPU seconds, and for each vehicle its seconds to spare and its least depth."""
    started = time.process_time()
    mission = load_mission(folder / "mission.yaml", settings=settings)
    result = simulate(mission, seed=seed, true_currents=folder / "truth.nc")
    cpu_s, spare_s, least_m = time.process_time() - started, [], []
    heights = xarray.load_dataset(folder / "seabed.nc").elevation
    for vehicle, spec in zip(result.vehicles, mission.fleet, strict=True):
        times, x, y = np.array(vehicle.track).T
        is_home = np.hypot(x[-1] - spec.recovery[0], y[-1] - spec.recovery[1]) < 1
        spare_s.append(spec.endurance_s - times[-1] if is_home else -np.inf)
        latitudes, longitudes = map(xarray.DataArray, locate(mission.origin, x, y)[:2])
        least_m.append(-float(heights.interp(lat=latitudes, lon=longitudes).max()))
    aground = sum(depth < mission.sea.seabed.min_depth_m for depth in least_m)
    return result.coverage, cpu_s, spare_s, aground


def summarise(label, flights):
    coverage, cpu_s, spare_s, aground = map(np.array, zip(*flights, strict=True))
    error = coverage.std(ddof=1) / np.sqrt(len(coverage)) if len(coverage) > 1 else np.nan
    print(
        f"{label:<18} {len(flights):>3} missions  coverage {coverage.mean():.3f} ± {error:.3f}  "
        f"late {(spare_s < 0).sum()} of {spare_s.size}  least to spare {spare_s.min():.0f} s  "
        f"aground {aground.sum()}  CPU mean {cpu_s.mean():.1f} s, most {cpu_s.max():.1f} s",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--spoiled", type=int, help="missions in each sea, with spoiled forecasts")
    parser.add_argument("--effort", type=float, default=1.0, help="of the search")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    seeds = range(
        arguments.first_seed, arguments.first_seed + (arguments.spoiled or arguments.seeds)
    )
    settings = {"planner.hedging.effort": arguments.effort}
    fly(arguments.folders[0], 0, {"vehicles.budget.endurance_s": 3600})  # to compile
    for folder in arguments.folders:
        if not arguments.spoiled:
            summarise(folder.name, [fly(folder, seed, settings) for seed in seeds])
            continue
        error_m_s = load_mission(folder / "mission.yaml").sea.currents.error_m_s
        flights = {way: [] for way in WAYS}
        with tempfile.TemporaryDirectory() as scratch:
            for seed in seeds:
                way, file = WAYS[seed % len(WAYS)], f"{scratch}/{seed}.nc"
                spoil(folder, way, error_m_s, seed, file)
                flights[way].append(fly(folder, seed, settings | {"sea.currents.file": file}))
        for way in filter(flights.get, WAYS):
            summarise(f"  {way}", flights[way])
        summarise(folder.name, [flight for each in flights.values() for flight in each])


if __name__ == "__main__":
    main()
