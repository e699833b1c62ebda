"""The temperature of mains water, from that of the air."""

import numpy as np

from heliostep.core.clock import DAY
from heliostep.core.signal import Signal
from heliostep.weather.quantities import Array
from heliostep.weather.year import days_in_months, monthly_means

_FAHRENHEIT_PER_KELVIN = 1.8  # the correlation's constants are in °F


def burch_christensen(time: Array, air_temperature: Array, latitude: float, leap: bool) -> Signal:
    """Daily mains temperature in °C from a whole year of air temperatures (Burch and Christensen, 2007).

    The water follows the air's yearly wave, damped and delayed. Colder places bury their pipes deeper.
    """
    mean = air_temperature.mean()
    amplitude = np.ptp(monthly_means(time, air_temperature, leap)) / 2
    above_44_fahrenheit = mean * _FAHRENHEIT_PER_KELVIN + 32 - 44
    damping = max(0.4 + 0.01 * above_44_fahrenheit, 0.0)
    lag = 35 - above_44_fahrenheit  # days after the air's extreme, on 15 January

    days = sum(days_in_months(leap))
    summer = np.cos(2 * np.pi * (np.arange(1, days + 1) - 15 - lag) / days) * (1 if latitude < 0 else -1)
    mains = mean + 6 / _FAHRENHEIT_PER_KELVIN + damping * amplitude * summer
    return Signal(DAY * np.arange(days + 1.0), np.maximum(mains, 0.0), "degC", repeats=True)
