"""Models against other people's measurements. Nothing is fitted: each value is the rig's, or a default."""

import math

import numpy as np
import pandas as pd

import heliostep as hs
from heliostep.materials.definition import PARAFFIN_EXPANSION, PARAFFIN_VISCOSITY
from support import third_party_file
from validation.finding import Figure, Finding, case

DEPTHS = (0.25, 0.5, 0.75, 1)  # from the inlet, as shares of the height
TANK_HEIGHT, TANK_DIAMETER = 0.46, 0.36  # m

PVT_DATASHEET = {
    "standard": "2013",
    "area": 1.66,
    "eta0": 0.475,
    "kd": 1,
    "a1": 7.411,
    "a2": 0,
    "a3": 1.7,
    "a4": 0.437,
    "a5": 42200,
    "a6": 0.003,
    "iam_angles": [0, 10, 20, 30, 40, 50, 60, 70, 90],
    "iam_values": [1, 1, 1, 0.99, 0.99, 0.98, 0.96, 0.92, 0],
    "rated_power": 280,
    "power_coefficient": -0.0041,
    "electrical_loss": 0.09,
}
PVT_SAMPLE = 120  # s
PVT_TILT = 45


def rms(values):
    return math.sqrt(np.mean(np.square(values)))


def nallusamy_tank(**changes):
    paraffin = hs.Material(
        density=778,
        conductivity=[0.4, 0.15],
        specific_heat=[1850, 2384],
        latent_heat=213e3,
        solidus=59,
        liquidus=61,
        viscosity=PARAFFIN_VISCOSITY,
        expansion=PARAFFIN_EXPANSION,
    )
    return hs.PcmTank(
        volume=math.pi / 4 * TANK_DIAMETER**2 * TANK_HEIGHT,
        height=TANK_HEIGHT,
        pcm=paraffin,
        pcm_fraction=0.5,
        pcm_from=0,
        pcm_to=1,
        capsule_diameter=0.055,
        initial_temperature=32,
        room_temperature=32,
        source_temperature=70,
        source_mass_flow=2 / 60,
        **changes,
    )


def charge(tank, minutes):
    """The water's and the capsules' temperatures, with a row for each minute from 0 and a column for each depth."""
    profiles = [tank.profile()]
    for _ in range(minutes):
        tank.step(60)
        profiles.append(tank.profile())
    heights = TANK_HEIGHT * (1 - np.array(DEPTHS))
    return [
        np.array([np.interp(heights, profile["height"], profile[name]) for profile in profiles])
        for name in ("water_temperature", "pcm_temperature")
    ]


def tank_readings(sensor):
    """Minutes and °C at each depth."""
    paths = [third_party_file(f"measured/Nallusamy2007_{sensor}_{depth}L.csv") for depth in DEPTHS]
    return [pd.read_csv(path).to_numpy().T for path in paths]


def minutes_to_69(minutes, temperatures):
    after = np.argmax(temperatures >= 69)
    assert after > 0
    return np.interp(69, temperatures[after - 1 : after + 1], minutes[after - 1 : after + 1])


def capsule_delays(modelled, readings):
    """How much later than its sensor each capsule reaches 69 °C, when it is molten right through."""
    pairs = zip(modelled.T, readings, strict=True)
    return [minutes_to_69(np.arange(len(curve)), curve) - minutes_to_69(*points) for curve, points in pairs]


def tank_errors(modelled, readings):
    return [
        rms(np.interp(minutes, np.arange(len(curve)), curve) - measured)
        for curve, (minutes, measured) in zip(modelled.T, readings, strict=True)
    ]


@case("PCM tank against a measured charge")
def measured_tank():
    water_readings, capsule_readings = tank_readings("HTF"), tank_readings("PCM")
    end = math.ceil(max(minutes.max() for minutes, _ in water_readings + capsule_readings))
    water, capsules = charge(nallusamy_tank(), end)
    _, still = charge(nallusamy_tank(melt="still"), 400)

    def draw(figure):
        left, right = figure.subplots(1, 2, sharey=True)
        for axes, modelled, readings in ((left, water, water_readings), (right, capsules, capsule_readings)):
            for depth, curve, points in zip(DEPTHS, modelled.T, readings, strict=True):
                (line,) = axes.plot(curve, linewidth=1, label=f"{depth:.0%}".replace("%", " %"))
                axes.plot(*points, "o", color=line.get_color(), markersize=2.5)
        left.set(xlabel="Time, min", ylabel="Temperature, °C", title="Water")
        right.set(xlabel="Time, min", title="Capsules: their mean, against one sensor")
        left.legend(title="Depth from the inlet", loc="lower right", ncols=2)
        figure.supxlabel("Lines: Heliostep. Dots: measured by Nallusamy, Sampath and Velraj (2007)", fontsize="small")

    # 1.2 K is 3 % of the 38 K rise, and 15 minutes a tenth of the charge: the project's targets, for curves that were
    # read off a printed plot. The capsules' RMSE has no limit, since it is not known where in them the sensors sat.
    return Finding(
        [
            Figure(f"Water at {100 * depth:.0f} % of the depth, RMSE", error, "K", 1.2)
            for depth, error in zip(DEPTHS, tank_errors(water, water_readings), strict=True)
        ]
        + [
            Figure("Capsules, RMSE at the worst depth", max(tank_errors(capsules, capsule_readings)), "K"),
            Figure(
                "Capsules reach 69 °C late by, at worst",
                max(capsule_delays(capsules, capsule_readings), key=abs),
                "min",
                15,
            ),
            Figure("The same with a still melt", max(capsule_delays(still, capsule_readings)), "min"),
        ],
        draw,
    )


def pvt_day(number, sky="input"):
    """The record, with the model's outputs. Each sample is held for the 120 s around it, and compared with their mean.

    The collector starts in the steady state of the first sample, so no measured output enters the model.
    """
    day = pd.read_csv(third_party_file(f"measured/flat_pvt_day{number}.csv"), index_col="time")
    assert np.allclose(np.diff(day.index), PVT_SAMPLE)
    collector = hs.Collector(**PVT_DATASHEET, sky=sky, surface_tilt=PVT_TILT)
    inputs = day.loc[:, ~day.columns.str.startswith("measured_")]
    collector.step(7200, inputs.iloc[0].to_dict())
    outputs = hs.simulate(collector, inputs.reset_index(drop=True), step=PVT_SAMPLE)
    return day.join(outputs[["heat_flow", "electric_power"]].set_axis(day.index))


@case("Flat PVT, from its datasheet, against two measured days")
def measured_pvt():
    days = {number: pvt_day(number) for number in (1, 2)}
    figures = []
    for number, day in days.items():
        heat, power = day["measured_heat_flow"], day["measured_electric_power"]
        heat_error = day["heat_flow"].sum() / heat.sum() - 1
        power_error = (day["electric_power"] - power).abs().mean() / power.mean()
        # The project's targets. On this rig the IDEAS library reports 4.2 % for heat and 3.1 % for electricity.
        figures += [
            Figure(f"Day {number}: the day's heat", 100 * heat_error, "%", 4.2),
            *(
                Figure(
                    f"Day {number}: the same {how}",
                    100 * (pvt_day(number, sky)["heat_flow"].sum() / heat.sum() - 1),
                    "%",
                )
                for sky, how in (("weather", "with sky and ground weighted"), ("estimated", "with the sky estimated"))
            ),
            Figure(f"Day {number}: heat flow, RMSE", rms(day["heat_flow"] - heat), "W"),
            Figure(f"Day {number}: electric power, mean absolute error", 100 * power_error, "%", 4),
        ]

    def draw(figure):
        panels = figure.subplots(1, 2, sharey=True)
        for axes, (number, day) in zip(panels, days.items(), strict=True):
            hours = day.index / 3600
            for name, label, colour in (("heat_flow", "Heat", "C3"), ("electric_power", "Electricity", "C0")):
                axes.plot(hours, day[f"measured_{name}"], color=colour, alpha=0.3, lw=2.5, label=f"{label}, measured")
                axes.plot(hours, day[name], color=colour, lw=0.8, label=f"{label}, Heliostep")
            axes.set(xlabel="Time from the first sample, h", title=f"Day {number}")
        panels[0].set_ylabel("Power, W")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
        figure.supxlabel("Measured at HTW Saar (Jonas et al., 2019)", fontsize="small")

    return Finding(figures, draw)
