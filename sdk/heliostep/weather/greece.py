"""The built-in Greek climates: the four zones of TOTEE 20701-3, and two fits of the radiation in Athens."""

from importlib import resources

import numpy as np
import pandas as pd

from heliostep.weather.daily_radiation import DAY_OF_YEAR, components, extraterrestrial_radiation, hourly_radiation
from heliostep.weather.monthly import WIND_SPEED, hourly_air_temperature, hourly_sun, hourly_year, monthly_climate
from heliostep.weather.quantities import Array
from heliostep.weather.sun import Site
from heliostep.weather.weather import Weather

_UTC_OFFSET = 2.0
# Each zone's letter, and its city's longitude (assumed), which places solar noon on the clock.
ZONES = {"chania": ("A", 24.0), "athens": ("B", 23.7), "thessaloniki": ("C", 23.0), "grevena": ("D", 21.4)}

_ATHENS = Site(latitude=37.97, longitude=23.7, utc_offset=_UTC_OFFSET)
_ATHENS_AIR_TEMPERATURE = np.array([9.3, 9.8, 11.7, 15.5, 20.2, 24.6, 27.0, 26.6, 23.3, 18.3, 14.4, 11.1])  # assumed


def zone(city: str) -> Weather:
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
    )


def athens_observatory() -> Weather:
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
    return _athens("Athens (Observatory fit)", components(beam + diffuse, beam, sun))


def athens_daily() -> Weather:
    """A yearly sine for the day's total."""
    clearness_index = _yearly_sine(4.348, 2.676, 86.41) / extraterrestrial_radiation(_ATHENS.latitude)
    return _athens("Athens (daily fit)", hourly_radiation(clearness_index, _ATHENS.latitude, hourly_sun(_ATHENS)))


def _yearly_sine(mean: float, amplitude: float, phase: float) -> Array:
    """Wh/m² for each day, from a fit in kWh/m² with its phase in degrees."""
    return 1000 * np.maximum(mean + amplitude * np.sin(np.radians(360 * DAY_OF_YEAR / 365 - phase)), 0)


def _athens(name: str, radiation: dict[str, Array]) -> Weather:
    air = hourly_air_temperature(_ATHENS_AIR_TEMPERATURE, hourly_sun(_ATHENS))
    columns = {**radiation, "air_temperature": air, "wind_speed": np.full_like(air, WIND_SPEED)}
    return hourly_year(name, _ATHENS, columns, _zone_table("B")["mains_temperature"].to_numpy())


def _zone_table(letter: str) -> pd.DataFrame:
    table = _table("greek_zones.csv")
    return table[table["zone"] == letter]


def _table(name: str) -> pd.DataFrame:
    with (resources.files("heliostep") / "data" / name).open("rb") as file:
        return pd.read_csv(file)
