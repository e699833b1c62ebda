"""From the sun to the socket, against SAM's PVWatts; and the battery against bslib."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np

import heliostep as hs
from support import require
from validation.finding import Figure, Finding, case

SITES = {
    "Chicago": "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw",
    "Phoenix": "USA_AZ_Phoenix-Sky.Harbor.Intl.AP.722780_TMY3.epw",
    "San Francisco": "USA_CA_San.Francisco.Intl.AP.724940_TMY3.epw",
}
DC_RATING, DC_OVER_AC, TILT, ALBEDO = 4000, 1.2, 30, 0.2
MODULE_EFFICIENCY, POWER_COEFFICIENT = 0.19, -0.0037  # PVWatts's standard module
DAILY_LOAD = np.repeat([250, 600, 350, 900, 400], np.diff([0, 6, 9, 17, 22, 24]))  # W, each hour


def weather_file(site):
    require(find_spec("pyenergyplus"), "pyenergyplus")
    return Path(find_spec("pyenergyplus").origin).parent / "data" / "weather" / SITES[site]


def in_pvwatts(site, coverage):
    """Each hour's AC, in W. SAM reads the weather file itself."""
    require(find_spec("PySAM"), "nrel-pysam")
    from PySAM import Pvwattsv8

    model = Pvwattsv8.default("PVWattsNone")
    model.SolarResource.assign(
        {"solar_resource_file": str(weather_file(site)), "albedo": [ALBEDO] * 12, "use_wf_albedo": 0}
    )
    model.SystemDesign.assign(
        {"system_capacity": DC_RATING / 1000, "dc_ac_ratio": DC_OVER_AC, "inv_eff": 96, "losses": 14.08}
        | {"array_type": 0, "module_type": 0, "tilt": TILT, "azimuth": 180, "gcr": coverage}
    )
    model.execute()
    return np.array(model.Outputs.ac)


def in_heliostep(weather, coverage, weak_light):
    plane = {"tilt": TILT, "albedo": ALBEDO, "sky_model": "perez", "ground_coverage_ratio": coverage}
    modules = {"rated_power": DC_RATING, "area": DC_RATING / 1000 / MODULE_EFFICIENCY}
    modules |= {"pcm_thickness": 0, "power_coefficient": POWER_COEFFICIENT, "weak_light": weak_light}
    scenario = {
        "format": 1,
        "units": {
            "rack": {"kind": "plane", "inputs_from": ["weather"], **plane},
            "modules": {"kind": "pv_pcm", "inputs_from": ["rack", "weather"], **modules},
            "inverter": {"kind": "inverter", "rated_power": DC_RATING / DC_OVER_AC},
        },
        "connections": {"inverter.dc_power": "modules.electric_power"},
    }
    return hs.run(scenario, weather=weather).summary["ac_electricity_kwh"]


@case("A year's AC against PVWatts")
def year_against_pvwatts():
    figures = []
    for site in SITES:
        weather = hs.read_weather(weather_file(site))
        for layout, coverage in (("open", 0.01), ("in rows", 0.5)):
            theirs = in_pvwatts(site, coverage).sum() / 1000
            recent, default = (
                100 * (in_heliostep(weather, coverage, each) / theirs - 1) for each in ("pvgis6", "pvgis5")
            )
            figures += [
                Figure(f"{site}, {layout}: AC of a recent module, over PVWatts's", recent, "%", 3),
                Figure("The same with the default loss in weak light", default, "%"),
            ]
    return Finding(figures)


def in_bslib(surplus, dt):
    """Each step's AC, in W and positive as it discharges."""
    require(find_spec("bslib"), "bslib")
    from bslib.bslib import ACBatMod

    battery, charge, powers = ACBatMod("S2"), 0.0, []
    for each in surplus.tolist():
        taken, _, charge = battery.simulate(p_load=each, soc=charge, dt=dt)
        powers.append(-taken)
    return np.array(powers)


@case("Battery against bslib")
def battery_against_bslib():
    generation, load, parts = in_pvwatts("Chicago", 0.3), np.tile(DAILY_LOAD, 365), 12
    surplus = np.repeat(generation - load, parts)
    given = in_bslib(surplus, 3600 // parts)
    theirs = {"charge": -given, "discharge": given, "import": -surplus - given}

    # bslib's figures for its system S2, with the mean of its curves for charging and discharging.
    size = {"capacity": 8.99 * 3.6e6, "rated_power": 3540, "cell_efficiency": 0.9687, "standby_power": 14}
    curve = {"constant_loss": 0.0103, "linear_loss": 0.008, "quadratic_loss": 0.0365}
    site = {"generation": generation, "consumption": load}
    battery = hs.simulate(hs.Battery(**size, **curve), site, 3600)
    meter = hs.simulate(hs.Meter(), site | {"battery_power": battery["ac_power"].to_numpy()}, 3600)
    ours = {**battery.iloc[-1], **meter.iloc[-1]}
    ratios = {name: ours[f"{name}_energy"] / (power.clip(0).sum() * 3600 / parts) for name, power in theirs.items()}
    return Finding(
        [Figure(f"A year's {name}, over bslib's", 100 * (each - 1), "%", 2) for name, each in ratios.items()]
    )


year_against_pvwatts.slow = battery_against_bslib.slow = True
