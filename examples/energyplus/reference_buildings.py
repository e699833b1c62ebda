"""Couples the example house's system to each reference building that heats water, and runs a week of July."""

import argparse
import re
import tempfile
import tomllib
import warnings
from pathlib import Path

import idfkit
import pyenergyplus  # type: ignore[import-untyped]

import heliostep as hs
import heliostep_fmu
from heliostep import examples

DATA = Path(pyenergyplus.__file__).parent / "data"
WEATHER = {
    "Chicago": DATA / "weather/USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw",
    "Denver": DATA / "weather/USA_CO_Denver-Aurora-Buckley.AFB.724695_TMY3.epw",
}


def buildings(pattern: str) -> list[Path]:
    """The smallest first."""
    models = sorted((DATA / "model").glob(f"*{pattern}*.idf"), key=lambda path: path.stat().st_size)
    return [each for each in models if re.search(r"(?m)^\s*WaterHeater:Mixed,", each.read_text("latin-1"))]


def with_steady_heaters(model: Path, folder: Path) -> Path:
    """A copy whose heaters hold their set points: they modulate, with ample power and no parasitic heat."""
    document = idfkit.load_idf(str(model))
    for heater in document["WaterHeater:Mixed"]:
        heater.off_cycle_parasitic_heat_fraction_to_tank = heater.on_cycle_parasitic_heat_fraction_to_tank = 0
        heater.heater_control_type, heater.heater_minimum_capacity = "Modulate", 0
        if isinstance(heater.heater_maximum_capacity, float | int):
            heater.heater_maximum_capacity *= 10
    idfkit.save_idf(document, folder / model.name)
    return folder / model.name


def row(model: Path, steady: bool) -> str:
    with tempfile.TemporaryDirectory() as out:
        model = with_steady_heaters(model, Path(out)) if steady else model
        coupling = heliostep_fmu.couple(model, tomllib.loads(examples.text("house")), out, run_period="7/1-7/7")
        comparison = coupling.run(WEATHER[model.stem.rpartition("_")[2]])
    totals = comparison.totals
    (before, after), heat = totals.loc["Water heating load"], totals.loc["Heat from the system", "with"]
    produced, ours = totals.loc[["ElectricityProduced:Facility", "Electricity from the system"], "with"]
    counts = (f"{each['without']} → {each['with']}" for _, each in comparison.complaints.iterrows())
    figures = (f"{before:.1f}", f"{heat:.1f}", f"{(before - after) / heat - 1:+.2%}", f"{produced / ours - 1:+.2%}")
    return " | ".join((*figures, *counts))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="only the buildings whose file's name holds this")
    parser.add_argument("--steady-heaters", action="store_true", help="first make the heaters hold their set points")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", hs.HeliostepWarning)  # the table shows the same
    print(
        "| Building | Load, kWh | Our heat, kWh | Fall against our heat | Produced against ours | Warnings | Severe |"
    )
    print("|---|---|---|---|---|---|---|")
    for model in buildings(arguments.pattern.strip("*") or "_"):
        try:
            print(f"| {model.stem} | {row(model, arguments.steady_heaters)} |", flush=True)
        except hs.HeliostepError as error:
            print(f"| {model.stem} | {' '.join(str(error).split())} |", flush=True)


if __name__ == "__main__":
    main()
