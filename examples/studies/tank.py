"""The tank study: a solar water heater with sodium acetate capsules, for 48 h of January and July in Athens.

Then what the study does not ask: the auxiliary heat of the real heater over a year.
"""

import tomllib
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from study_common import HOUR, KWH, Report

import heliostep as hs

SCENARIO = tomllib.loads(Path(__file__).with_name("tank.toml").read_text(encoding="utf-8"))
WEATHER = hs.read_weather("fit:athens_daily")
STUDY = {"pump.rule": "study", "tank.film": "study", "tank.melt": "still", "collector.kd": 1}
STARTS = {"January": "15 Jan", "July": "15 Jul"}  # assumed
COLLECTORS = ["flat_plate", "evacuated_tube", "compound_parabolic"]
STEPS = [15, 30, 45, 60, 75]
*EARLY_DRAWS, LARGE_DRAW = SCENARIO["series"]["hot_water"]["draws"]
LATE_DRAW = {"series.hot_water.draws": [*EARLY_DRAWS, LARGE_DRAW | {"at": "20:30"}]}

# A store is for dull days, so a year needs some: mean days have none.
SITES = {"Athens": "fit:athens_daily:varied", "Greensboro": "sample:greensboro"}
FILLINGS: dict[str, dict[str, Any]] = {
    "none": {"tank.pcm_fraction": 0},
    "sodium_acetate": {},
    "wax_43": {"tank.pcm": "wax_43"},
    "salt_hydrate_50": {"tank.pcm": "salt_hydrate_50"},
}

SWEEPS: dict[str, dict[str, dict[str, Any]]] = {
    "pcm_share": {f"{share} %": {"tank.pcm_fraction": share / 100} for share in (0, 20, 30, 40, 50)},
    "loss": {f"{loss} W/m²K": {"tank.loss_coefficient": loss} for loss in (0.285, 0.57, 1.133)},
    "collector": {preset: {"collector.preset": preset} for preset in COLLECTORS},
    "layers": {f"{layers} layers": {"tank.layers": layers} for layers in (5, 10, 15, 20)},
    "step": {f"{step} s": {"simulation.max_substep": step} for step in STEPS},
    # Two controls for that sweep: a pump with a dead band, and the large draw moved to when the pump is off.
    "step_with_default_pump": {
        f"{step} s": {"simulation.max_substep": step, "pump.rule": "differential"} for step in STEPS
    },
    "step_with_late_draw": {f"{step} s": {"simulation.max_substep": step, **LATE_DRAW} for step in STEPS},
    "method": {
        f"{method}, {step} s": {"tank.method": method, "simulation.max_substep": step}
        for method in ("enthalpy", "apparent_heat_capacity")
        for step in (15, 60)
    },
}


def two_days(month: str, changes: dict[str, Any]) -> hs.Result:
    period = {"simulation.start": STARTS[month], "simulation.duration": "48h", "simulation.step": "15min"}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*mean days", hs.HeliostepWarning)  # they are the study's own weather
        return hs.run(SCENARIO, weather=WEATHER, overrides=STUDY | period | changes)


def figures(result: hs.Result) -> dict[str, float]:
    table = result.table.set_axis((result.table.index - result.table.index[0]) / HOUR + 0.25)
    top, second_day = table["tank.top_temperature"], table.loc[24.25:].sum()  # the first day starts cold
    return {
        "peak_top_c": top.max(),
        "dawn_top_c": top[30.0],  # as the second morning's draw begins
        "night_drop_k": top[21.0] - top[30.0],  # with no sun and no draw
        "peak_liquid_percent": 100 * table["tank.liquid_fraction"].max(),
        "day_2_solar_percent": 100 * second_day["tap.tank_heat_flow"] / second_day["tap.delivered_heat_flow"],
        "tank_loss_kwh": result.summary["tank_loss_kwh"],
        "energy_error_wh": 1000 * table["tank.energy_residual"].iloc[-1] / KWH,
    }


def night_cooling() -> pd.DataFrame:
    """Equal starts, which the 48 h runs cannot give: above, within reach of, and below the melting range."""
    drops = {
        f"{share} %": {
            start: start
            - hs.PcmTank(pcm_fraction=share / 100, initial_temperature=start).step(12 * HOUR)["mean_temperature"]
            for start in (75, 61, 45)
        }
        for share in (0, 20, 30, 40, 50)
    }
    return pd.DataFrame(drops).rename_axis("start_c")


def year(weather: hs.Weather, changes: dict[str, Any]) -> dict[str, float]:
    result = hs.run(SCENARIO, weather=weather, overrides=changes)
    daily_melt = result.table["tank.liquid_fraction"].to_numpy().reshape(-1, 24).max(axis=1)
    return {
        "demand_kwh": result.summary["hot_water_demand_kwh"],
        "auxiliary_kwh": result.summary["auxiliary_heat_kwh"],
        "solar_percent": 100 * result.summary["solar_fraction"],
        "pcm_kg": result.table["tank.pcm_mass"].iloc[-1],
        "days_half_melted": np.sum(daily_melt > 0.5),
        "collector_boiling_h": result.table["collector.boiling_duration"].iloc[-1] / HOUR,
        "collector_freezing_h": result.table["collector.freezing_duration"].iloc[-1] / HOUR,
    }


def main() -> None:
    report = Report("tank", __doc__)
    # The tables give the energy error, and the hours for which the collector would boil or freeze.
    warnings.filterwarnings("ignore", "Energy is not conserved|collector: the liquid went", hs.HeliostepWarning)
    warnings.filterwarnings("ignore", "pump: it has started", hs.HeliostepWarning)  # the study's pump is on or off
    for sweep, cases in SWEEPS.items():
        runs = {(month, case): two_days(month, changes) for month in STARTS for case, changes in cases.items()}
        table = pd.DataFrame({key: figures(result) for key, result in runs.items()}).T.rename_axis(["month", "case"])
        report.table(sweep, f"48 h, by {sweep.replace('_', ' ')}", table, 2)

        figure = Figure(figsize=(11, 6.5))
        for month, (top, bottom) in zip(STARTS, figure.subplots(2, 2, sharex=True, sharey="row").T, strict=True):
            for case in cases:
                run = runs[month, case].table
                hours = np.arange(1, len(run) + 1) / 4
                top.plot(hours, run["tank.top_temperature"].to_numpy(), label=case)
                bottom.plot(hours, 100 * run["tank.liquid_fraction"].to_numpy())
            top.set(title=month, ylabel="Top layer, °C")
            bottom.set(xlabel="Time, h", ylabel="PCM melted, %", xticks=range(0, 49, 6))
        title = sweep.replace("_", " ").capitalize().replace("Pcm", "PCM")
        figure.legend(*top.get_legend_handles_labels(), title=title, loc="outside lower center", ncols=5)
        report.plot(f"study_tank_{sweep}", figure)

    report.table("night_cooling", "Fall of the mean water temperature in 12 h at rest, K", night_cooling(), 2)
    sites = {site: hs.read_weather(source) for site, source in SITES.items()}
    years = {
        (site, preset, pcm): year(weather, {"collector.preset": preset, **filling})
        for site, weather in sites.items()
        for preset in COLLECTORS
        for pcm, filling in FILLINGS.items()
    }
    table = pd.DataFrame(years).T.rename_axis(["site", "collector", "pcm"])
    report.table("year", "A year of the real heater, without and with 30 % PCM", table)
    years = {
        (site, pcm): year(weather, STUDY | FILLINGS[pcm])
        for site, weather in sites.items()
        for pcm in ("none", "sodium_acetate")
    }
    table = pd.DataFrame(years).T.rename_axis(["site", "pcm"])
    report.table("year_study", "The flat plate's year with the study's models", table)


if __name__ == "__main__":
    main()
