"""Keeps what this release stores and offers, for later releases to be tested against.

Run `python -m compatibility.keep` in tests/ for each release. It never changes a folder that exists.
"""

import importlib.metadata
import tempfile
import warnings
from pathlib import Path

import heliostep as hs
from compatibility.public_names import public_names
from heliostep import examples
from heliostep_fmu import export
from hosting import Hosted
from support import RELEASES

SKY = {"dni": 800, "dhi": 100, "ghi": 660, "solar_altitude": 45, "solar_azimuth": 160}
SUN = {"beam_irradiance": 700, "diffuse_irradiance": 120, "air_temperature": 24}
CHARGE = {"source_temperature": 70, "source_mass_flow": 0.02, "load_mass_flow": 0.005}
WAX = {"density": 780, "conductivity": [0.4, 0.15], "specific_heat": [1850, 2400], "latent_heat": 213e3}
HYSTERESIS = WAX | {"solidus": 40, "liquidus": 44, "freezing": {"solidus": 35, "liquidus": 39}}
UNITS = {
    "collector": ("collector", SUN | {"mass_flow": 0.03, "iam_angles": [50], "iam_values": [0.9]}),
    "heat_load": ("heat_load", {"demand_heat_flow": 2000, "supply_temperature": 36}),
    "meter": ("meter", {"generation": 900, "consumption": 400}),
    "pcm_tank": ("pcm_tank", CHARGE),
    "pcm_tank_with_hysteresis": ("pcm_tank", CHARGE | {"pcm": HYSTERESIS, "layers": 6}),
    "plane": ("plane", SKY),
    "pump": ("pump", {"collector_temperature": 48, "tank_temperature": 40, "speed": "variable"}),
    "pv_pcm": ("pv_pcm", SUN | {"pcm": "RT27"}),
    "pvt": ("pvt", SUN | {"mass_flow": 0.03}),
    "tap": ("tap", {"demand_mass_flow": 0.1, "supply_temperature": 38}),
}
MORNING = SKY | {"hot_water": 0.005}


def keep(folder, scratch):
    for name, (kind, settings) in UNITS.items():
        unit = hs.create(kind, **settings)
        unit.step(5400)
        (folder / f"{name}.state").write_bytes(unit.save())
    for name in examples.titles():
        scenario = folder / f"{name}.toml"
        scenario.write_text(examples.text(name), "utf-8")
        simulation = hs.load(scenario)
        for _ in range(10 * 24 + 13):  # to a sunny noon
            simulation.step()
        (folder / f"{name}.state").write_bytes(simulation.save())
        hosted = Hosted(*export(scenario, scratch / f"kept_{name}.fmu")).start()
        hosted.step(5400, MORNING)
        (folder / f"{name}.fmu-state").write_bytes(hosted.serialize())
    (folder / "public_names.txt").write_text("".join(f"{name}\n" for name in sorted(public_names(scratch))), "utf-8")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    release = RELEASES / importlib.metadata.version("heliostep")
    release.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as temporary:
        keep(release, Path(temporary))
