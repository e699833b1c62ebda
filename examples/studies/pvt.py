"""The PVT study: five Solarus V11 collectors in four Greek zones, on its own inputs and with true geometry.

Tables and columns marked "full" have the real collector's optics. The others have the study's.
"""

from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from study_common import DAYS, HOUR, KWH, MONTHS, Report, on_plane

import heliostep as hs

CITIES = {"A": "chania", "B": "athens", "C": "thessaloniki", "D": "grevena"}
ZONES = pd.read_csv(files("heliostep") / "data" / "greek_zones.csv", index_col=["zone", "month"])
PUBLISHED = Path(__file__).resolve().parents[2] / "tests" / "data"
LIGHT = ["beam_irradiance", "diffuse_irradiance"]
INPUTS = [*LIGHT, "incidence_angle", "transverse_angle", "air_temperature", "inlet_temperature"]
POWERS = {"absorbed_heat_flow": "absorbed", "heat_flow": "to_fluid", "electric_power": "electricity"}
DAILY_WATER, TAP_TEMPERATURE, YEARLY_ELECTRICITY = 250, 40, 4 * 4592  # kg, °C, kWh
FLOWS = [10, 20, 35, 50, 70, 100, 140]  # kg/h
LAYOUTS = [[5], [2, 2, 1], [1, 1, 1, 1, 1]]


def mean_days(zone: str, albedo: float = 0.2, scaled: bool = False) -> pd.DataFrame:
    """The sunlit hours of each month's mean day, at tilt = latitude. `scaled` makes them add up to the day's total."""
    days = []
    for month, site in ZONES.loc[zone].iterrows():
        latitude, season = np.radians(site.latitude), 2 * np.pi * site.mean_day / 365
        declination = np.radians(23.45) * np.sin(season + 2 * np.pi * 284 / 365)
        sunset = np.arccos(-np.tan(latitude) * np.tan(declination))
        angle = np.radians(15 * np.arange(-11.5, 12))
        angle = angle[np.abs(angle) < sunset]
        swing = np.cos(latitude) * np.cos(declination)
        sun_height, day_shape = swing * (np.cos(angle) - np.cos(sunset)), np.sin(sunset) - sunset * np.cos(sunset)
        total = site.clearness_index * 24 / np.pi * 1367 * (1 + 0.033 * np.cos(season)) * swing * day_shape

        # Collares-Pereira and Rabl's diffuse share of the day, and their shares of each hour.
        diffuse_total = total * np.polyval([14.648, -21.865, 9.473, -2.272, 1.188], site.clearness_index)
        rd, shift = np.pi / 24 * (np.cos(angle) - np.cos(sunset)) / day_shape, np.sin(sunset - np.pi / 3)
        rt = rd * (0.409 + 0.5016 * shift + (0.6609 - 0.4767 * shift) * np.cos(angle))
        if scaled:
            rd, rt = rd / rd.sum(), rt / rt.sum()
        ghi, dhi = total * rt, diffuse_total * rd

        # At tilt = latitude the plane sees the sun as level ground at the equator does.
        facing, sky_view = np.cos(declination) * np.cos(angle), (1 + np.cos(latitude)) / 2
        hours = {
            "beam_irradiance": np.maximum(ghi - dhi, 0) * np.maximum(facing, 0) / sun_height,
            "diffuse_irradiance": dhi * sky_view + albedo * ghi * (1 - sky_view),
            "incidence_angle": np.degrees(np.arccos(facing)),
            "transverse_angle": np.degrees(np.arctan2(-np.sin(declination), facing)),
            "air_temperature": site.daytime_air_temperature,
            "inlet_temperature": site.mains_temperature,
        }
        days.append(pd.DataFrame(hours).assign(month=month, days=DAYS[month - 1]))
    return pd.concat(days, ignore_index=True)


def every_day(zone: str, albedo: float = 0.2) -> pd.DataFrame:
    """The 8760 hours of the built-in climate."""
    site, month = ZONES.loc[zone], np.repeat(np.arange(1, 13), 24 * np.array(DAYS))
    hours = on_plane(hs.read_weather(f"zone:{CITIES[zone]}"), tilt=site.latitude[1], albedo=albedo)
    return hours.assign(month=month, days=1, inlet_temperature=site.mains_temperature[month].to_numpy())


def monthly(hours: pd.DataFrame, flow: float = 70, optics: str = "study", **parameters: Any) -> pd.DataFrame:
    """Energies in kWh, with `flow` kg/h in every sunlit hour. Steady, unless a heat capacity is given."""
    # The loop holds glycol. Hours above 100 °C are counted below, as a warning's date means nothing among mean days.
    parameters = {"heat_capacity": 0, "optics": optics, **parameters}
    field = hs.create("pvt", **parameters, freezing_temperature=-25, boiling_temperature=1000)
    inputs = hours[INPUTS].assign(mass_flow=np.where(hours[LIGHT].sum(axis=1) > 0, flow / HOUR, 0))
    powers = hs.simulate(field, inputs, step=HOUR).rename(columns={**POWERS, "incident_power": "sunlight"})
    energies = powers[["sunlight", *POWERS.values()]].set_axis(hours.index).mul(hours["days"] / 1000, axis=0)
    energies["hours_over_100c"] = hours["days"] * (powers["outlet_temperature"].to_numpy() > 100)
    return energies.groupby(hours["month"]).sum()


def against_demand(months: pd.DataFrame, days: pd.Series) -> pd.DataFrame:
    demand = days * DAILY_WATER * 4180 * (TAP_TEMPERATURE - ZONES["mains_temperature"]) / KWH
    return months.assign(
        heat_demand=demand,
        heat_used=np.minimum(months["to_fluid"], demand),  # one month's surplus cannot serve another
        electric_demand=YEARLY_ELECTRICITY * days / 365,
        surplus=months["to_fluid"] - demand,
    )


def with_shares(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(
        thermal_efficiency=100 * table["to_fluid"] / table["sunlight"],
        electric_efficiency=100 * table["electricity"] / table["sunlight"],
        heat_cover=100 * table["heat_used"] / table["heat_demand"],
        electric_cover=100 * table["electricity"] / table["electric_demand"],
    ).drop(columns=["heat_used", "electric_demand", "hours_over_100c"])


def main() -> None:
    report = Report("pvt", __doc__)
    study = pd.read_csv(PUBLISHED / "pvt_published_table.csv", index_col=["zone", "month"])
    its_hours = pd.read_csv(PUBLISHED / "pvt_published_inputs.csv").join(study["days"], on=["zone", "month"])
    its_heat, its_surplus = study["published_absorbed_heat_kwh"], study["published_surplus_kwh"]
    rerun = pd.concat({zone: monthly(hours) for zone, hours in its_hours.groupby("zone")}, names=["zone"])["absorbed"]
    errors = (100 * (rerun / its_heat - 1)).unstack("zone")
    report.table("on_its_inputs", "Absorbed heat on the study's own inputs, % above its table", errors)

    days = {zone: mean_days(zone) for zone in CITIES}
    years = {zone: every_day(zone) for zone in CITIES}
    months, flows = {}, {}
    for optics, suffix in {"study": "", "full": "_full"}.items():
        run, title = partial(monthly, optics=optics), f"{optics.capitalize()} optics"
        table = pd.concat({zone: run(hours) for zone, hours in days.items()}, names=["zone"])
        table = months[optics] = against_demand(table, study["days"])
        table["study_heat"], table["study_surplus"] = its_heat, its_surplus
        units = "kWh, with efficiency and cover in %"
        report.table(f"months{suffix}", f"{title}, true geometry: {units}", with_shares(table))
        report.table(f"years{suffix}", f"{title}, the year: {units}", with_shares(table.groupby("zone").sum()).T)

        dynamic = pd.DataFrame({zone: run(hours, heat_capacity=10000).sum() for zone, hours in years.items()})
        report.table(f"hourly_years{suffix}", f"{title}, the built-in climates with heat capacity, kWh", dynamic, 0)

        flows[optics] = pd.DataFrame({flow: run(days["B"], flow).sum() for flow in FLOWS}).T.rename_axis("kg_per_h")
        report.table(f"flows{suffix}", f"{title}, zone B's year by flow, kWh", flows[optics], 0)
        layouts = pd.DataFrame({str(layout): run(days["B"], layout=layout).sum() for layout in LAYOUTS}).T
        report.table(f"layouts{suffix}", f"{title}, zone B's year by layout at 70 kg/h, kWh", layouts)

    methods = {
        "mean days": lambda albedo: mean_days("B", albedo),
        "mean days, hours scaled to the day": lambda albedo: mean_days("B", albedo, scaled=True),
        "zone:athens": lambda albedo: every_day("B", albedo),
    }
    plane = {
        name: {
            f"albedo_{albedo}": (hours := make(albedo))[LIGHT].sum(axis=1) @ hours.days / 1000 for albedo in (0.2, 0)
        }
        for name, make in methods.items()
    }
    report.table("plane", "Sunlight on zone B's plane, kWh/m²", pd.DataFrame(plane).T, 0)

    figure = Figure(figsize=(11, 7))
    for zone, axes in zip(CITIES, figure.subplots(2, 2, sharex=True, sharey=True).flat, strict=True):
        axes.plot(MONTHS, its_heat[zone], "ko", label="Study's table")
        axes.plot(MONTHS, rerun[zone], label="Absorbed, study's inputs")
        real = months["full"].loc[zone]
        for column, label in {"to_fluid": "To the fluid", "electricity": "Electricity"}.items():
            (line,) = axes.plot(MONTHS, real[column], label=f"{label}, full optics")
            axes.plot(MONTHS, months["study"].loc[zone, column], ":", c=line.get_c(), label=f"{label}, study's optics")
        axes.plot(MONTHS, real["heat_demand"], "k--", label="Hot-water demand")
        axes.set(title=f"Zone {zone}: {CITIES[zone].capitalize()}", xlabel="Month", ylabel="Energy, kWh a month")
        axes.label_outer()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    report.plot("study_pvt_months", figure)

    figure = Figure(figsize=(10, 4))
    for axes, column in zip(figure.subplots(1, 2), ["to_fluid", "electricity"], strict=True):
        for optics, table in flows.items():
            axes.plot(table[column], "o-", label=f"{optics.capitalize()} optics")
        axes.legend()
        name = "Heat to the fluid" if column == "to_fluid" else "Electricity"
        axes.set(title="Zone B", xlabel="Flow, kg/h", ylabel=f"{name}, kWh a year")
    report.plot("study_pvt_flows", figure)


if __name__ == "__main__":
    main()
