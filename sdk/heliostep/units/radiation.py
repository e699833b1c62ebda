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


SKY = choice(Sky.estimated, "Whether the sky's temperature is estimated from the air's, or an input")


@kernel
def black_body(temperature: float) -> float:
    """Emissive power in W/m², of a temperature in °C."""
    return STEFAN_BOLTZMANN * (temperature + KELVIN) ** 4


@kernel
def sky_temperature(s: Any) -> float:
    """The unit's input, or Swinbank's (1963) clear sky, which is never warmer than the air."""
    if s.sky == Sky.input:
        return s.sky_temperature
    air = s.air_temperature + KELVIN
    return min(0.0552 * air * math.sqrt(air), air) - KELVIN


@kernel
def derating(power_coefficient: float, cell_temperature: float) -> float:
    """A cell's power over its power at 25 °C."""
    return max(1.0 + power_coefficient * (cell_temperature - 25.0), 0.0)
