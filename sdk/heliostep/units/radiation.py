"""Long-wave radiation and photovoltaic conversion, which modules and collectors share."""

import enum
import math
from typing import Any

from heliostep.core.declaration import choice
from heliostep.kernel import kernel

STEFAN_BOLTZMANN = 5.670374419e-8  # W/m²K⁴
KELVIN = 273.15


class Sky(enum.IntEnum):
    estimated = 0
    input = 1
    weather = 2


SKY = choice(
    Sky.estimated,
    "weather: sky_temperature is the sky's, and is chosen for you where there is a source for it; "
    "input: it is that of all that the front sees",
)


@kernel
def black_body(temperature: float) -> float:
    """Emissive power in W/m², of a temperature in °C."""
    return STEFAN_BOLTZMANN * (temperature + KELVIN) ** 4


@kernel
def clear_sky_temperature(air_temperature: float) -> float:
    """Swinbank's (1963), but never warmer than the air."""
    air = air_temperature + KELVIN
    return min(0.0552 * air * math.sqrt(air), air) - KELVIN


@kernel
def radiation_in_front(s: Any, tilt: float) -> float:
    """Long-wave, in W/m²: from the sky and from ground at the air's temperature, each by its share of the view."""
    if s.sky == Sky.input:
        return black_body(s.sky_temperature)
    sky = s.sky_temperature if s.sky == Sky.weather else clear_sky_temperature(s.air_temperature)
    sky_view = (1 + math.cos(math.radians(tilt))) / 2
    return sky_view * black_body(sky) + (1 - sky_view) * black_body(s.air_temperature)


@kernel
def derating(power_coefficient: float, cell_temperature: float) -> float:
    """A cell's power over its power at 25 °C."""
    return max(1.0 + power_coefficient * (cell_temperature - 25.0), 0.0)
