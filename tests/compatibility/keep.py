"""Keeps what this version stores and offers, for later ones to be tested against.

Run `python -m compatibility.keep` in tests/ after adding or changing a kind or an example that no release holds, and
with `--release` for each release.
"""

import argparse
import importlib.metadata
import shutil
import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path

import heliostep as hs
from compatibility.parked_sessions import CHARGE, park
from compatibility.public_names import public_names
from heliostep import examples
from heliostep_fmu import export
from hosting import Hosted
from support import KEPT

SKY = {"dni": 800, "dhi": 100, "ghi": 660, "solar_altitude": 45, "solar_azimuth": 160}
SUN = {"beam_irradiance": 700, "diffuse_irradiance": 120, "air_temperature": 24}
WAX = {"density": 780, "conductivity": [0.4, 0.15], "specific_heat": [1850, 2400], "latent_heat": 213e3}
HYSTERESIS = WAX | {"solidus": 40, "liquidus": 44, "freezing": {"solidus": 35, "liquidus": 39}}
UNITS = {
    "battery": ("battery", {"generation": 2400, "consumption": 400}),
    "collector": ("collector", SUN | {"mass_flow": 0.03, "iam_angles": [50], "iam_values": [0.9]}),
    "heat_load": ("heat_load", {"demand_heat_flow": 2000, "supply_temperature": 36}),
    "heat_pump": ("heat_pump", {"signal": 1, "air_temperature": 2, "load_mass_flow": 0.3}),
    "inverter": ("inverter", {"dc_power": 3000}),
    "meter": ("meter", {"generation": 900, "consumption": 400}),
    "pcm_tank": ("pcm_tank", CHARGE),
    "pcm_tank_with_hysteresis": ("pcm_tank", CHARGE | {"pcm": HYSTERESIS, "layers": 6}),
    "pipe": ("pipe", {"inlet_temperature": 60, "mass_flow": 0.0004}),
    "plane": ("plane", SKY),
    "pump": ("pump", {"collector_temperature": 48, "tank_temperature": 40, "speed": "variable"}),
    "pv_pcm": ("pv_pcm", SUN | {"pcm": "RT27"}),
    "pvt": ("pvt", SUN | {"mass_flow": 0.03}),
    "tap": ("tap", {"demand_mass_flow": 0.1, "supply_temperature": 38}),
    "thermostat": ("thermostat", {"temperature": 42}),
}
MORNING = SKY | {"hot_water": 0.005}


def keep_states(names: Iterable[str], folder: Path, scratch: Path) -> None:
    folder.mkdir()
    for name in names:
        if name in UNITS:
            kind, settings = UNITS[name]
            unit = hs.create(kind, **settings)
            unit.step(5400)
            (folder / f"{name}.state").write_bytes(unit.save())
        else:
            keep_example(name, folder, scratch)


def keep_example(name: str, folder: Path, scratch: Path) -> None:
    scenario = folder / f"{name}.toml"
    scenario.write_text(examples.text(name), "utf-8")
    simulation = hs.load(scenario)
    for _ in range(10 * 24 + 13):  # to a sunny noon
        simulation.step()
    (folder / f"{name}.state").write_bytes(simulation.save())
    hosted = Hosted(*export(scenario, scratch / f"kept_{name}.fmu")).start()
    hosted.step(5400, {each: value for each, value in MORNING.items() if each in hosted.variables})
    (folder / f"{name}.fmu-state").write_bytes(hosted.serialize())


def keep_unreleased(root: Path, scratch: Path) -> None:
    released = {path.stem for path in root.glob("releases/*/*.state")}
    names = [name for name in (*UNITS, *examples.titles()) if name not in released]
    keep_states(names, scratch / "states", scratch)
    shutil.rmtree(root / "unreleased", ignore_errors=True)
    shutil.move(scratch / "states", root / "unreleased")


def keep_release(root: Path, scratch: Path) -> None:
    version = importlib.metadata.version("heliostep")
    homes = {scratch / "states": root / "releases" / version, scratch / "sessions": root / "parked" / version}
    for home in homes.values():
        if home.exists():
            raise SystemExit(f"{home} exists, and a release is never rewritten. Raise the version, and install again.")
    keep_states([*UNITS, *examples.titles()], scratch / "states", scratch)
    names = "".join(f"{name}\n" for name in sorted(public_names(scratch)))
    (scratch / "states" / "public_names.txt").write_text(names, "utf-8")
    park(scratch / "sessions")
    for made, home in homes.items():
        home.parent.mkdir(exist_ok=True)
        shutil.move(made, home)
    shutil.rmtree(root / "unreleased", ignore_errors=True)
    (root / "unreleased").mkdir()


def main(arguments: list[str] | None = None, root: Path = KEPT) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", action="store_true", help="keep everything for good, under this version")
    keep = keep_release if parser.parse_args(arguments).release else keep_unreleased
    # All is made aside first, so that a failure leaves no half of a release.
    with tempfile.TemporaryDirectory() as scratch:
        keep(root, Path(scratch))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
