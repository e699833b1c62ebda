"""The sky's temperature: that of a black body which sends the same long-wave radiation to the ground."""

import numpy as np

from heliostep.weather.quantities import Array

STEFAN_BOLTZMANN = 5.670374419e-8  # W/m²K⁴
ZERO_CELSIUS = 273.15  # K
ASSUMED_CLOUD_COVER = 5.0  # tenths


def sky_temperature_from_infrared(infrared: Array) -> Array:
    """°C, from the long-wave irradiance on the horizontal in W/m²."""
    return (infrared / STEFAN_BOLTZMANN) ** 0.25 - ZERO_CELSIUS


def sky_temperature_from_dew_point(air_temperature: Array, dew_point: Array, cloud_cover: Array) -> Array:
    """°C, from Clark and Allen's clear-sky emissivity and Walton's factor for tenths of opaque cloud."""
    tenths = np.where(np.isnan(cloud_cover), ASSUMED_CLOUD_COVER, cloud_cover)
    clear_sky = 0.787 + 0.764 * np.log((dew_point + ZERO_CELSIUS) / 273)
    clouds = 1 + 0.0224 * tenths - 0.0035 * tenths**2 + 0.00028 * tenths**3
    emissivity = np.minimum(clear_sky * clouds, 1.0)
    return (air_temperature + ZERO_CELSIUS) * emissivity**0.25 - ZERO_CELSIUS
