"""The module, bare and with PCM, against other people's measurements. Nothing is fitted."""

import numpy as np
import pandas as pd
import pvlib

import heliostep as hs
from support import third_party_file
from validation.finding import Figure, Finding, case
from validation.measured import rms

LAURIC_ACID = {
    "density": 885,
    "conductivity": [0.16, 0.14],
    "specific_heat": [2180, 2390],
    "latent_heat": 187.21e3,
    "solidus": 43.5,
    "liquidus": 48.2,
    "viscosity": 6.7e-6 * 885,
    "expansion": 8.2e-4,
}
SANDIA = pvlib.location.Location(35.054, -106.539, "Etc/GMT+7", 1663)
TILT = 35  # assumed for Sandia's module, and the default for Driesse's, whose tilt is not known


def melt_upright(minutes, **settings):
    no_layers = {f"{layer}_thickness": 1e-6 for layer in ("glass", "pet", "pouch")}
    faces = {"front_coefficient": 1e5, "air_temperature": 70, "mounting": "building", "back_coefficient": 0}
    layer = hs.PvPcm(pcm=LAURIC_ACID, initial_temperature=25, surface_tilt=90, **faces, **no_layers, **settings)
    return np.array([0, *(layer.step(60)["liquid_fraction"] for _ in range(minutes))])


@case("Upright layer of PCM against a measured melt")
def measured_melt():
    rig = pd.read_csv(third_party_file("measured/kamkari2014_melt_fraction_70C.csv"), index_col="minutes")
    measured = rig["plain_vertical"]
    flowing, still = melt_upright(200), melt_upright(200, melt="still")

    def draw(figure):
        axes = figure.subplots()
        axes.plot(flowing, label="Heliostep")
        axes.plot(still, label='Heliostep, with melt = "still"')
        axes.plot(measured, "ko", markersize=4, label="Measured by Kamkari, Shokouhmand and Bruno (2014)")
        axes.set(xlabel="Time, min", ylabel="Melted share")
        figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize="small")

    # The limit is the project's target: the readings are good to 0.02, and two-dimensional CFD comes within 0.03.
    late = np.interp(0.98, flowing, np.arange(len(flowing))) / measured.index[-1] - 1
    figures = [
        Figure("Melted share, mean absolute error", (flowing[measured.index] - measured).abs().mean(), "", 0.07),
        Figure("The same with a still melt", (still[measured.index] - measured).abs().mean(), ""),
        Figure("Time to melt 98 %, over the measured", 100 * late, "%"),
    ]
    return Finding(figures, draw)


def module_record(name):
    """Each minute. Absent ones are filled in for the models, and are not `compared`."""
    path = third_party_file(f"measured/module_{name}.csv")
    record = pd.read_csv(path, parse_dates=["time"], index_col="time").asfreq("min")
    compared = (record["poa_global"] > 100) & record["temp_pv"].notna()
    record = record.interpolate()
    return record.assign(poa_global=record["poa_global"].clip(lower=0), compared=compared)


def simulated(record, light, **settings):
    weather = {"air_temperature": record["temp_air"], "wind_speed": record["wind_speed"]}
    inputs = {name: np.asarray(column) for name, column in (light | weather).items()}
    module = hs.PvPcm(pcm_thickness=0, initial_temperature=record["temp_pv"].iloc[0], **settings)
    return hs.simulate(module, inputs, 60).set_axis(record.index)


def back_temperatures(record):
    sun, air, wind = record["poa_global"], record["temp_air"], record["wind_speed"]
    return {
        "Heliostep": simulated(record, {"beam_irradiance": sun})["pcm_back_temperature"],
        "the study's films": simulated(record, {"beam_irradiance": sun}, films="study")["pcm_back_temperature"],
        "pvlib's Fuentes": pvlib.temperature.fuentes(sun, air, wind, 45, module_height=10, wind_height=10),
        "pvlib's Faiman with Prilliman": pvlib.temperature.prilliman(pvlib.temperature.faiman(sun, air, wind), wind),
    }


def glancing_power_error(record, **settings):
    """In %, at 65 to 75° of incidence. The module's rating is not known, so the model is scaled to agree below 30°."""
    sun = SANDIA.get_solarposition(record.index.tz_localize(SANDIA.tz)).set_axis(record.index)
    angle = pvlib.irradiance.aoi(TILT, 180, sun["apparent_zenith"], sun["azimuth"])
    beam = (record["dni"] * np.cos(np.radians(angle))).clip(0, record["poa_global"])
    light = {"beam_irradiance": beam, "diffuse_irradiance": record["poa_global"] - beam, "incidence_angle": angle}
    ours = simulated(record, light, surface_tilt=TILT, **settings)["electric_power"]
    steep, glancing = (record["compared"] & angle.between(*band) for band in ((0, 30), (65, 75)))
    ratios = [ours[band].sum() / record["dc_power"][band].sum() for band in (steep, glancing)]
    return 100 * (ratios[1] / ratios[0] - 1)


@case("Bare module against measurements")
def measured_module():
    records = {"Driesse's week": module_record("driesse_week"), "Sandia's day": module_record("sandia_day")}
    models, figures = {title: back_temperatures(record) for title, record in records.items()}, []
    # The limits are the project's targets: about as good as the better of pvlib's two on the week.
    for (title, record), limit in zip(records.items(), (2.4, 3.2), strict=True):
        for name, back in models[title].items():
            error = rms((back - record["temp_pv"])[record["compared"]])
            ours = name == "Heliostep"
            figures.append(
                Figure(f"{title}: back, RMSE" + f", by {name}" * (not ours), error, "K", limit if ours else None)
            )
    day = records["Sandia's day"]
    figures += [
        Figure("Sandia's day: power at 65 to 75°", glancing_power_error(day), "%", 5),
        Figure("The same with the study's optics", glancing_power_error(day, optics="study"), "%"),
    ]

    def draw(figure):
        panels = figure.subplots(1, 2, width_ratios=(2, 1))
        for axes, (title, record) in zip(panels, records.items(), strict=True):
            hours = np.arange(len(record)) / 60
            axes.plot(hours, record["temp_pv"], color="0.7", lw=2, label="Measured")
            axes.plot(hours, models[title]["Heliostep"], lw=0.6, label="Heliostep")
            axes.set(title=title, xlabel="Time, h")
        panels[0].set_ylabel("Back of the module, °C")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)

    return Finding(figures, draw)
