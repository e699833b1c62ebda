"""The time that `heliostep couple` takes, and what it adds to a reference restaurant's year. Needs Linux or macOS."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import pyenergyplus
from timing import QUICK

from fmu import Times, medians, timed
from heliostep import examples
from heliostep_fmu.coupling.building import Building
from heliostep_fmu.coupling.engine import run_energyplus
from heliostep_fmu.coupling.period import keep_one_period

DATA = Path(pyenergyplus.__file__).parent / "data"
MODEL = DATA / "model" / "RefBldgQuickServiceRestaurantNew2004_Chicago.idf"
WEATHER = DATA / "weather" / "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"
PERIOD = "7/1-7/1" if QUICK else "1/1-12/31"


def clock_and_cpu(cases: Sequence[Callable[[], object]], rounds: int) -> list[Times]:
    """The cases take turns, so that a change of load falls on all alike."""
    times = [[timed(each) for each in cases] for _ in range(1 if QUICK else rounds)]
    return [medians(list(own)) for own in zip(*times, strict=True)]


def main(folder: Path, rounds: int) -> None:
    (folder / "house.toml").write_text(examples.text("house"))
    command = [sys.executable, "-m", "heliostep", "couple", MODEL, "house.toml", "--out", ".", "--run-period", PERIOD]
    couple = partial(subprocess.run, command, cwd=folder, check=True, capture_output=True)
    couple()  # which compiles
    [(clock, cpu)] = clock_and_cpu([couple], rounds)
    print(f"heliostep couple: {clock:.1f} s, CPU {cpu:.1f} s (target: under 10 s)", flush=True)

    alone = Building(MODEL)
    keep_one_period(alone, PERIOD)
    (folder / "alone.idf").write_bytes(alone.content())
    models = (folder / "alone.idf", folder / f"{MODEL.stem}_solar.idf")
    runs = [partial(run_energyplus, each, WEATHER, folder, folder / "results") for each in models]
    before, after = clock_and_cpu(runs, rounds)
    print(f"EnergyPlus alone: {before[0]:.1f} s, CPU {before[1]:.1f} s")
    added = f"{after[0] / before[0] - 1:+.1%}, CPU {after[1] / before[1] - 1:+.1%}"
    print(f"With the system: {after[0]:.1f} s, CPU {after[1]:.1f} s: {added} (target: under 10%)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 3)
