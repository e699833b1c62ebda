"""The pipe against analysis, and against the two rigs of van der Heijde and others (2017). Nothing is fitted."""

import math

import numpy as np
import pandas as pd

import heliostep as hs
from support import third_party_file
from validation.finding import Figure, Finding, case
from validation.measured import rms

WATER = 4180
# Of the default pipe, for each metre.
WATER_CAPACITY = math.pi / 4 * 0.020**2 * 1000 * WATER
WALL_CAPACITY = math.pi / 4 * (0.022**2 - 0.020**2) * 8900 * 385
ULG_RUNS = ("150801", "151202", "151204_1", "160104_2")


@case("Pipe against analysis")
def pipe_against_analysis():
    length, loss, flow, dt = 10, 0.2, 0.05, 0.1
    flowing = hs.Pipe(loss_coefficient=loss, mass_flow=flow, inlet_temperature=60)
    steady = 20 + 40 * math.exp(-loss * length / (flow * WATER))
    short_steps = hs.simulate(flowing, {"mass_flow": [flow] * 600}, 1)["outlet_temperature"].iloc[-1]
    long_step = flowing.step(3600)["outlet_temperature"]

    rested = hs.Pipe(loss_coefficient=loss, initial_temperature=60).step(3600)["mean_temperature"]
    lumped = 20 + 40 * math.exp(-loss * 3600 / (WATER_CAPACITY + WALL_CAPACITY))

    front = hs.simulate(hs.Pipe(loss_coefficient=0, mass_flow=flow), {"inlet_temperature": [60] * 3000}, dt)
    risen = (front["outlet_temperature"] - 20) / 40
    transit, delay = (length * each / (flow * WATER) for each in (WATER_CAPACITY, WATER_CAPACITY + WALL_CAPACITY))
    figures = [
        Figure("Steady outlet in steps of a second, less the exponential", short_steps - steady, "K", 0.01),
        Figure("The same in a step of an hour", long_step - steady, "K", 0.01),
        # A lump loses a little more, since the real wall is colder than its water.
        Figure("Mean after an hour at rest, less a lump's", rested - lumped, "K", 0.5),
        Figure("A front's first 0.1 %: time, over the water's", 100 * ((risen > 1e-3).idxmax() / transit - 1), "%", 10),
        Figure("Its mean delay: error, to 0.001 %", round(abs(100 * ((1 - risen).sum() * dt / delay - 1)), 3), "%", 1),
    ]
    return Finding(figures)


def wall_of(capacity, inner_diameter, thickness):
    """A wall that holds `capacity` J/(m.K)."""
    ring = math.pi * thickness * (inner_diameter + thickness)
    return {"inner_diameter": inner_diameter, "wall_thickness": thickness, "wall_specific_heat": capacity / ring / 8900}


def resampled(record, dt):
    """At the middle of each step."""
    middles = np.arange(record.index[0] + dt / 2, record.index[-1] - dt / 2, dt)
    return pd.DataFrame({name: np.interp(middles, record.index, record[name]) for name in record}, index=middles)


def outlet(pipe, inlet, flow, air, dt):
    inputs = {"inlet_temperature": np.asarray(inlet), "mass_flow": np.asarray(flow), "air_temperature": air}
    return hs.simulate(pipe, inputs, dt)["outlet_temperature"].to_numpy()


def ulg_run(name, dt):
    record = pd.read_csv(third_party_file(f"plant/pipe_ulg_{name}.csv"), index_col="time_s")
    steel = wall_of(2593, 0.05248, 0.0039)
    pipe = hs.Pipe(length=39, loss_coefficient=0.462, initial_temperature=record["outlet_c"].iloc[0], **steel)
    rig = resampled(record, dt)
    return rig.assign(modelled=outlet(pipe, rig["inlet_c"], rig["flow_kg_s"], 18, dt))


def ait_week(dt=60):
    rig = resampled(pd.read_csv(third_party_file("plant/pipe_ait.csv"), index_col="time_s"), dt)
    flows = {point: rig[f"point_{point}_kg_s"] for point in range(1, 5)}
    wall = {"wall_thickness": 0.0032, "wall_density": 8000, "wall_specific_heat": 500}
    main, branch = (
        {"inner_diameter": 0.0825, "loss_coefficient": 0.210},
        {"inner_diameter": 0.0273, "loss_coefficient": 0.197},
    )

    def through(length, size, inlet, flow):
        pipe = hs.Pipe(length=length, initial_temperature=90, **size, **wall)
        return outlet(pipe, inlet, flow, rig["air_c"].to_numpy(), dt)

    first = through(20, main, rig["point_1_c"], flows[1])
    second = through(115, main, first, flows[2] + flows[3] + flows[4])
    fork = through(20, main, second, flows[2] + flows[3])
    return rig.assign(modelled_2=through(76, branch, fork, flows[2]), modelled_3=through(38, branch, fork, flows[3]))


@case("Pipes against measurements")
def measured_pipes():
    runs, week, figures = {(name, dt): ulg_run(name, dt) for name in ULG_RUNS for dt in (1, 10)}, ait_week(), []
    # The limits are the project's targets.
    for dt in (1, 10):
        worst = max(rms(runs[name, dt]["modelled"] - runs[name, dt]["outlet_c"]) for name in ULG_RUNS)
        figures.append(Figure(f"Liège, in steps of {dt} s: outlet, RMSE of the worst of four runs", worst, "K", 0.8))
    for point in (2, 3):
        compared = week[(week.index > 20_000) & (week[f"point_{point}_kg_s"] > 0.005)]
        error = rms(compared[f"modelled_{point}"] - compared[f"point_{point}_c"])
        figures.append(Figure(f"Pongau: point {point}, RMSE", error, "K", 2.1))

    def draw(figure):
        bench, network = figure.subplots(1, 2)
        run = runs[ULG_RUNS[0], 1]
        bench.plot(run["outlet_c"], color="0.7", lw=3, label="Measured outlet")
        bench.plot(run["modelled"], lw=1, label="Heliostep")
        bench.plot(run["inlet_c"], "k:", lw=1, label="Inlet")
        bench.set(title="Liège, first run", xlabel="Time, s", ylabel="Water, °C")
        network.plot(week.index / 86400, week["point_2_c"], color="0.7", lw=3)
        network.plot(week.index / 86400, week["modelled_2"], lw=1)
        network.set(title="Pongau, point 2", xlabel="Time, days")
        figure.legend(loc="outside upper center", ncols=3, frameon=False)

    return Finding(figures, draw)
