"""The heat pump against certificates, makers' tables and laboratory tests.

Each limit leaves a margin over what a separate, plain model of the same equations gave.
"""

import numpy as np
import pandas as pd

import heliostep as hs
from support import third_party_file
from validation.finding import Figure, Finding, case
from validation.measured import rms

WATER = 4180
# Source °C, outlet °C, heat W and electricity W.
BENCH = [(0, 35, 6100, 1300), (10, 35, 8400, 1500), (0, 55, 5700, 1900), (10, 55, 7600, 2300)]
HEATER = [(10, 30, 1230, 331), (10, 50, 1110, 419), (20, 30, 1550, 334), (20, 50, 1450, 423)]
BENCH_FLOW, BENCH_PUMPS = 0.404, 126  # kg/s and W
HEATERS = {"170L_20C": (0.170, 1.90), "170L_10C": (0.170, 1.90), "242L_20C": (0.242, 1.87)}  # m³ and W/K
MAPS = {
    "air": ([(-7, 35), (7, 35), (-7, 55), (7, 55)], 12),
    "water": ([(0, 55), (20, 55), (20, 70)], 3),
}


def read(name):
    return pd.read_csv(third_party_file(f"plant/{name}.csv"))


def as_points(rows):
    return [[source, outlet, heat / electricity, heat] for source, outlet, heat, electricity in rows]


def at_full_load(points, rows, **settings):
    """With the condenser in a tank, the outlet temperature is an input."""
    machine = hs.HeatPump(points=points, condenser="tank", signal=1, highest_outlet_temperature=80, **settings)
    inputs = {"air_temperature": rows["source_c"].to_numpy(), "condenser_temperature": rows["outlet_c"].to_numpy()}
    return hs.simulate(machine, inputs, 60)


def mean_error(found, expected):
    return 100 * np.mean(np.abs(np.asarray(found) / np.asarray(expected) - 1))


@case("Heat pumps' certificates")
def heat_pump_certificates():
    errors = {"air": [], "brine": []}
    for (source, _), rows in read("keymark_points").groupby(["source", "machine"]):
        given, others = rows[rows["point"] % 2 == 1], rows[rows["point"] % 2 == 0]
        points = given[["source_c", "outlet_c", "cop"]].to_numpy()
        errors[source].append(mean_error(at_full_load(points, others, rated_heat=6000)["cop"], others["cop"]))
    return Finding(
        [
            Figure(f"COP, the median {name} machine's mean error", np.median(each), "%", 8)
            for name, each in errors.items()
        ]
    )


@case("Heat pumps' tables")
def heat_pump_tables():
    figures = []
    for name, (corners, capacity_limit) in MAPS.items():
        table = read(f"heat_pump_map_{name}")
        is_given = np.array([pair in corners for pair in zip(table["source_c"], table["outlet_c"], strict=True)])
        others = table[~is_given & table["source_c"].between(-15, 25) & (table["outlet_c"] <= 70)]
        found = at_full_load(as_points(table[is_given].to_numpy()), others)
        cop, heat = others["heat_w"] / others["electric_w"], others["heat_w"]
        figures += [
            Figure(f"On {name}: COP, mean error", mean_error(found["cop"], cop), "%", 7),
            Figure(f"On {name}: capacity, mean error", mean_error(found["heat_flow"], heat), "%", capacity_limit),
        ]
    return Finding(figures)


@case("Measured brine heat pump")
def measured_brine_heat_pump():
    rig = read("brine_heat_pump")
    # The brine's flow was not recorded. Any ample one gives the same heat and electricity.
    machine = hs.HeatPump(source="brine", points=as_points(BENCH), load_mass_flow=BENCH_FLOW, source_mass_flow=1)
    columns = {"compressor": "signal", "return_c": "load_inlet_temperature", "brine_in_c": "source_inlet_temperature"}
    found = hs.simulate(machine, rig[list(columns)].rename(columns=columns), 1).set_index(rig.index)
    compared = (rig["time_s"] > 400) & (rig["compressor"] == 1)
    rig, found = rig[compared], found[compared]
    electricity = found["electric_power"].sum() / (rig["electric_w"] - BENCH_PUMPS).sum()
    return Finding(
        [
            Figure("Electricity, less the pumps'", 100 * (electricity - 1), "%", 8),
            Figure("Supply temperature, RMSE", rms(found["load_outlet_temperature"] - rig["supply_c"]), "K", 0.7),
        ]
    )


def water_heater(volume, loss_ua, profile):
    tank = hs.PcmTank(
        volume=volume,
        height=1.2,
        layers=20,
        pcm_fraction=0,
        loss_ua=loss_ua,
        conductivity=1.2,
        initial_profile=profile,
        sensor_heights=[1 / 6],
    )
    units = {
        "tank": tank,
        "heat_pump": hs.HeatPump(points=as_points(HEATER), condenser="tank", standby_power=0, air_temperature=20),
        "thermostat": hs.Thermostat(set_temperature=51.5, dead_band=51.5 - 38),
    }
    wires = {"thermostat.temperature": "tank.sensor_1_temperature", "tank.condenser_heat_flow": "heat_pump.heat_flow"}
    return hs.System(units, wires, inputs_from={"heat_pump": ["tank", "thermostat"]})


@case("Measured heat-pump water heaters")
def measured_water_heaters():
    figures = []
    for name, (volume, loss_ua) in HEATERS.items():
        rig = read(f"heat_pump_heater_{name}")
        sensors = rig[[f"tank_{number}_c" for number in range(1, 7)]].to_numpy()
        system, profiles = water_heater(volume, loss_ua, sensors[0]), []
        for row in rig.ffill().bfill().itertuples():
            layers = system.units["tank"].water_temperature[:20]
            profiles.append(np.interp((np.arange(6) + 0.5) / 6, (np.arange(20) + 0.5) / 20, layers))
            room = dict.fromkeys(("tank.room_temperature", "heat_pump.air_temperature"), row.room_c)
            found = system.step(
                60, room | {"tank.load_mass_flow": row.draw_kg_s, "tank.mains_temperature": row.inlet_c}
            )
        electricity = found["heat_pump.electric_energy"] / (60 * rig["electric_w"].sum())
        heat = found["tank.load_energy"] / (60 * WATER * (rig["draw_kg_s"] * (rig["outlet_c"] - rig["inlet_c"])).sum())
        label = name.replace("L_", " L at ").replace("C", " °C")
        figures += [
            Figure(f"{label}: electricity", 100 * (electricity - 1), "%", 8),
            Figure(f"{label}: heat delivered", 100 * (heat - 1), "%", 5),
            Figure(f"{label}: six sensors, RMSE", rms(profiles - sensors), "K", 3.6),
        ]
    return Finding(figures)
