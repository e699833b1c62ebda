"""The tank's ports, coils and elements against EN 12977-3's benchmarks, measurements and EnergyPlus's figures.

Each value is the rig's or its source's. None was fitted here.
"""

import math

import numpy as np
import pandas as pd

import heliostep as hs
from heliostep.series.draws import daily_draws
from support import third_party_file
from validation.finding import Figure, Finding, case
from validation.measured import rms

WATER, HOUR, DAY, KWH, GALLON = 4180, 3600, 86400, 3.6e6, 3.785412
BENCHMARK_VOLUME = 2e6 / (1000 * WATER)  # 2 MJ/K

# The file, its volume, UA and element's height, the compressor's W, and the seconds in which the element runs.
ELEMENT_RIGS = (
    ("element_170L", 0.170, 1.90, 0.50, 300, ((5880, 7920), (27900, 28740), (52980, 54120))),
    ("element_200L", 0.200, 2.16, 0.67, 200, ((6000, 7380), (29580, 30420))),
)


def percent_off(value, expected):
    return 100 * (value / expected - 1)


def plain_tank(**settings):
    return hs.PcmTank(pcm_fraction=0, **settings)


@case("Tank against the benchmarks of EN 12977-3")
def store_benchmarks():
    resting = plain_tank(volume=BENCHMARK_VOLUME, layers=1, loss_ua=7, initial_temperature=60)
    cooling = hs.simulate(resting, {"room_temperature": np.full(400, 20.0)}, HOUR)["mean_temperature"]
    exact = 20 + 40 * np.exp(-7 * cooling.index.to_numpy() / 2e6)

    exchanger = plain_tank(
        volume=BENCHMARK_VOLUME, loss_ua=0, conductivity=0, source_exchanger="coil", source_coil_ua=1667
    )
    exchanger.step(DAY, source_temperature=90, source_mass_flow=200 / HOUR, mains_temperature=20, load_mass_flow=1 / 6)
    steady = exchanger.step(HOUR)
    return Finding(
        [
            Figure("Standby for 400 h, largest error", np.abs(cooling - exact).max(), "K", 0.001),
            Figure(
                "Counterflow, the coil's outlet less 20.391 °C", steady["source_return_temperature"] - 20.391, "K", 0.2
            ),
            Figure("The tank's outlet less 43.202 °C", steady["supply_temperature"] - 43.202, "K", 0.2),
            Figure("The heat, against 16,165 W", percent_off(steady["source_heat_flow"], 16165), "%", 1),
        ]
    )


@case("Coil in a 300 L tank against a model with 100 layers")
def coil_charge():
    coil = {"source_exchanger": "coil", "source_inlet_height": 0.4, "source_outlet_height": 0.05}
    tank = plain_tank(volume=0.3, height=1.5, loss_ua=0, initial_temperature=20, **coil)
    heat = hs.simulate(tank, {"source_temperature": [60] * 4, "source_mass_flow": 0.05}, HOUR)["source_energy"] / KWH
    return Finding(
        [
            Figure("Heat after 1 h, against 5.54 kWh", percent_off(heat.iloc[0], 5.54), "%", 2),
            Figure("After 4 h, against 11.92 kWh", percent_off(heat.iloc[3], 11.92), "%", 2),
        ]
    )


def replay(inputs, sensors, step, **settings):
    """The outputs over each row, and the sensors at its start. A tank has four, so several tanks share them out."""
    count = sensors.shape[1]
    middles, readings = (np.arange(count) + 0.5) / count, []
    for first in range(0, count, 4):
        heights = middles[first : first + 4]
        tank = plain_tank(conductivity=1.2, initial_profile=sensors[0], sensor_heights=heights, **settings)
        start, table = tank.outputs, hs.simulate(tank, inputs, step)
        names = [f"sensor_{number + 1}_temperature" for number in range(len(heights))]
        readings += [[start[name], *table[name].iloc[:-1]] for name in names]
    return table.reset_index(drop=True), np.transpose(readings)


def store_sequence(name):
    rig = pd.read_csv(third_party_file(f"plant/store_{name}.csv"))
    charge, discharge = (rig[f"{each}_flow_kg_s"].clip(lower=0) for each in ("charge", "discharge"))
    inputs = {"source_mass_flow": charge, "source_temperature": rig["charge_in_c"], "room_temperature": rig["room_c"]}
    inputs |= {"load_mass_flow": discharge, "mains_temperature": rig["discharge_in_c"]}
    measured = rig.filter(like="tank_").to_numpy()
    ports = {"source_inlet_height": 0.62, "load_inlet_height": 0.1}
    table, modelled = replay(inputs, measured, 10, volume=0.225, height=1.02, loss_coefficient=1.4, **ports)

    outlets = [
        (charge, table["source_return_temperature"] - rig["charge_out_c"]),
        (discharge, table["supply_temperature"] - rig["discharge_out_c"]),
    ]
    outlet_error = max(math.sqrt(np.average(error**2, weights=flow)) for flow, error in outlets if flow.any())
    heat_in = WATER * charge * (rig["charge_in_c"] - rig["charge_out_c"])
    heat_out = WATER * discharge * (rig["discharge_out_c"] - rig["discharge_in_c"])
    charging = heat_in > 0
    gained = percent_off(table["source_heat_flow"][charging].sum(), heat_in[charging].sum())
    figures = [
        Figure(f"{name}: RMSE of ten sensors", rms(modelled - measured), "K", 2.2),
        Figure(f"{name}: RMSE of the worse outlet, by flow", outlet_error, "K", 2.5),
        Figure(f"{name}: heat in", gained, "%", 4),
    ]
    if discharge.any():
        figures.append(Figure(f"{name}: heat out", percent_off(table["load_heat_flow"].sum(), heat_out.sum()), "%", 5))
    return figures, (rig["time_s"] / HOUR, measured, modelled)


@case("Tank with ports against a measured store")
def measured_store():
    runs = {name: store_sequence(name) for name in ("C", "NB", "CD")}

    def draw(figure):
        for axes, (name, (_, (hours, measured, modelled))) in zip(figure.subplots(1, 3), runs.items(), strict=True):
            axes.plot(hours, measured[:, ::3], color="black", linewidth=0.8)
            axes.plot(hours, modelled[:, ::3], color="tab:orange", linestyle="--")
            axes.set(title=name, xlabel="Hours", ylabel="°C, measured in black")

    return Finding([figure for figures, _ in runs.values() for figure in figures], draw)


@case("Electric element against two measured heaters")
def measured_elements():
    figures = []
    for name, volume, ua, height, compressor, windows in ELEMENT_RIGS:
        whole = pd.read_csv(third_party_file(f"plant/{name}.csv"), index_col="time_s").ffill().bfill()
        for start, end in windows:
            rig = whole.loc[start:end]
            inputs = {
                "heater_power_limit": (rig["electric_w"] - compressor).clip(lower=0),
                "condenser_heat_flow": 1000,
                "load_mass_flow": rig["draw_kg_s"],
                "mains_temperature": rig["inlet_c"],
                "room_temperature": rig["room_c"],
            }
            element = {"heater_power": 1e4, "heater_height": height, "heater_set_temperature": 99}
            measured = rig.filter(like="tank_").to_numpy()
            _, modelled = replay(inputs, measured, 60, volume=volume, loss_ua=ua, **element)
            what = f"{1000 * volume:.0f} L, from minute {start // 60}: RMSE of six sensors"
            figures.append(Figure(what, rms(modelled - measured), "K", 3.2))
    return Finding(figures)


@case("Electric water heater against EnergyPlus's figures")
def electric_heater():
    draws = pd.read_csv(third_party_file("plant/draws_us.csv")).query("profile == 'medium'")
    starts = pd.to_timedelta(draws["start"] + ":00").dt.total_seconds()
    flow = daily_draws(
        list(zip(starts, GALLON * draws["volume_gal"], GALLON * draws["flow_gal_min"] / 60, strict=True))
    )
    elements = {
        f"{name}_{key}": value
        for name, metres in (("heater", 0.85), ("second_heater", 0.15))
        for key, value in (("power", 4500), ("height", metres / 1.2), ("set_temperature", 51.7))
    }
    tank = plain_tank(volume=0.189, loss_coefficient=1, initial_temperature=51.7, mains_temperature=14.4, **elements)
    heater = hs.System({"tank": tank}, {"tank.load_mass_flow": "series.draws"}, signals={"series.draws": flow})
    days = [heater.step(DAY) for _ in range(12)]
    before, after = days[1], days[11]

    def daily(name):
        return (after[f"tank.{name}_energy"] - before[f"tank.{name}_energy"]) / 10 / KWH

    return Finding(
        [
            Figure("Electricity, against 10.24 kWh a day", percent_off(daily("heater"), 10.24), "%", 2),
            Figure("Heat delivered, against 8.97", percent_off(daily("load"), 8.97), "%"),
            Figure("Heat lost, against 1.27", percent_off(daily("loss"), 1.27), "%"),
        ]
    )
