"""Where the sun is, from pvlib."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from heliostep.core.clock import DAY, HOUR
from heliostep.weather.quantities import Array
from heliostep.weather.year import year_length

SOLAR_CONSTANT = 1367.0  # W/m²


@dataclass(frozen=True)
class Site:
    latitude: float
    longitude: float
    utc_offset: float
    elevation: float = 0.0


class Sun(NamedTuple):
    altitude: Array  # degrees, with refraction
    azimuth: Array  # degrees, clockwise from north
    solar_time: Array  # hours, 12 at solar noon
    dni_extra: Array  # W/m² above the atmosphere
    day_of_year: Array  # 1 on 1 January

    @property
    def cos_zenith(self) -> Array:
        """The share of a beam that falls on the horizontal: none when the sun is down."""
        return np.maximum(np.sin(np.radians(self.altitude)), 0.0)


def sun_at(site: Site, time: Array, leap: bool) -> Sun:
    """The sun at moments of local standard time."""
    import pvlib

    # A typical year mixes real ones, so any year serves: another would move the sun by some 0.2°.
    time = time % year_length(leap)
    new_year = np.datetime64("2004" if leap else "2001", "ms")
    utc = new_year + np.rint(1000 * (time - site.utc_offset * HOUR)).astype("timedelta64[ms]")
    position = pvlib.solarposition.get_solarposition(
        pd.DatetimeIndex(utc, tz="UTC"), site.latitude, site.longitude, site.elevation
    )
    mean_solar_time = time / HOUR - site.utc_offset + site.longitude / 15
    return Sun(
        altitude=position["apparent_elevation"].to_numpy(),
        azimuth=position["azimuth"].to_numpy(),
        solar_time=(mean_solar_time + position["equation_of_time"].to_numpy() / 60) % 24,
        dni_extra=pvlib.irradiance.get_extra_radiation(time // DAY + 1, SOLAR_CONSTANT),
        day_of_year=time // DAY + 1,
    )


@lru_cache(maxsize=4)
def sun_at_mid_intervals(site: Site, first_end: float, step: float, count: int, leap: bool) -> Sun:
    """The sun in the middle of each of `count` intervals. The arrays are shared: copy them before any change."""
    return sun_at(site, first_end + step * (np.arange(count) - 0.5), leap)
