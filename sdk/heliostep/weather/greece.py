"""The built-in Greek climates: the four zones of TOTEE 20701-3, and two fits of the radiation in Athens."""

from importlib import resources

import numpy as np
import pandas as pd

from heliostep.weather.daily_radiation import (
    DAY_OF_YEAR,
    components,
    diffuse_fraction,
    extraterrestrial_radiation,
    hourly_radiation,
)
from heliostep.weather.monthly import WIND_SPEED, hourly_air_temperature, hourly_sun, hourly_year, monthly_climate
from heliostep.weather.quantities import Array
from heliostep.weather.sun import Site, Sun
from heliostep.weather.varied_days import varied_clearness
from heliostep.weather.weather import Weather
from heliostep.weather.year import MONTH_OF_DAY

_UTC_OFFSET = 2.0
# Each zone's letter, and its city's longitude (assumed), which places solar noon on the clock.
ZONES = {"chania": ("A", 24.0), "athens": ("B", 23.7), "thessaloniki": ("C", 23.0), "grevena": ("D", 21.4)}

_ATHENS = Site(latitude=37.97, longitude=23.7, utc_offset=_UTC_OFFSET)
_ATHENS_AIR_TEMPERATURE = np.array([9.3, 9.8, 11.7, 15.5, 20.2, 24.6, 27.0, 26.6, 23.3, 18.3, 14.4, 11.1])  # assumed


def zone(city: str, days: str) -> Weather:
    letter, longitude = ZONES[city]
    months = _zone_table(letter)
    return monthly_climate(
        months["latitude"].iloc[0],
        months["clearness_index"],
        months["daytime_air_temperature"],
        months["mains_temperature"],
        longitude=longitude,
        utc_offset=_UTC_OFFSET,
        daytime_means=True,
        name=f"{city.title()} (Greek zone {letter})",
        days=days,
    )


def athens_observatory(days: str) -> Weather:
    """A yearly sine for the beam and the diffuse radiation of each solar hour, fitted to 1961–1980."""
    fit, sun = _table("athens_hourly_radiation.csv"), hourly_sun(_ATHENS)

    def on_the_clock(mean: str, amplitude: str, phase: str) -> Array:
        """Each solar hour's energy, shared between the two clock hours that it overlaps."""
        total = np.zeros_like(sun.solar_time)
        for row in fit.to_dict("records"):
            # Hour 12 is 11:00 to 12:00: the fit's hours 12 and 13 mirror each other about noon.
            overlap = np.maximum(1 - np.abs(sun.solar_time - (row["hour"] - 0.5)), 0)
            total += overlap * np.repeat(_yearly_sine(row[mean], row[amplitude], row[phase]), 24)
        return total

    beam, diffuse = on_the_clock("M", "A", "P"), on_the_clock("m", "a", "p")
    radiation = components(beam + diffuse, beam, sun)
    return _athens("Athens (Observatory fit)", _varied(radiation, sun) if days == "varied" else radiation, days)


def _varied(mean_days: dict[str, Array], sun: Sun) -> dict[str, Array]:
    """Varied days with the same global and beam radiation in each month. Their hours are the correlation's."""
    above = extraterrestrial_radiation(_ATHENS.latitude)
    ghi, dhi = (mean_days[name].reshape(-1, 24).sum(axis=1) for name in ("ghi", "dhi"))
    clearness_index = varied_clearness(ghi / above, _ATHENS.latitude)
    beam_share = 1 - diffuse_fraction(clearness_index)
    to_fit = np.bincount(MONTH_OF_DAY, ghi - dhi) / np.bincount(MONTH_OF_DAY, beam_share * clearness_index * above)
    return hourly_radiation(clearness_index, _ATHENS.latitude, sun, 1 - beam_share * to_fit[MONTH_OF_DAY])


def athens_daily(days: str) -> Weather:
    """A yearly sine for the day's total."""
    clearness_index = _yearly_sine(4.348, 2.676, 86.41) / extraterrestrial_radiation(_ATHENS.latitude)
    if days == "varied":
        clearness_index = varied_clearness(clearness_index, _ATHENS.latitude)
    return _athens("Athens (daily fit)", hourly_radiation(clearness_index, _ATHENS.latitude, hourly_sun(_ATHENS)), days)


def _yearly_sine(mean: float, amplitude: float, phase: float) -> Array:
    """Wh/m² for each day, from a fit in kWh/m² with its phase in degrees."""
    return 1000 * np.maximum(mean + amplitude * np.sin(np.radians(360 * DAY_OF_YEAR / 365 - phase)), 0)


def _athens(name: str, radiation: dict[str, Array], days: str) -> Weather:
    air = hourly_air_temperature(_ATHENS_AIR_TEMPERATURE, hourly_sun(_ATHENS))
    columns = {**radiation, "air_temperature": air, "wind_speed": np.full_like(air, WIND_SPEED)}
    return hourly_year(name, _ATHENS, columns, _zone_table("B")["mains_temperature"].to_numpy(), days)


def _zone_table(letter: str) -> pd.DataFrame:
    table = _table("greek_zones.csv")
    return table[table["zone"] == letter]


def _table(name: str) -> pd.DataFrame:
    with (resources.files("heliostep") / "data" / name).open("rb") as file:
        return pd.read_csv(file)
