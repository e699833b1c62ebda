"""The calendar of a year that has no number: 365 days, or 366."""

import math
from collections.abc import Iterable

import numpy as np

from heliostep.core.clock import DAY, YEAR
from heliostep.core.signal import Signal
from heliostep.weather.quantities import Array, Range


def year_length(leap: bool) -> float:
    return YEAR + DAY * leap


def days_in_months(leap: bool = False) -> list[int]:
    return [31, 28 + leap, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]


MONTH_OF_DAY = np.repeat(np.arange(12), days_in_months())  # 0 is January


def month_edges(leap: bool) -> Array:
    """The start of each month and the end of the year, in seconds."""
    return DAY * np.cumsum([0, *days_in_months(leap)], dtype=float)


def monthly_means(time: Array, values: Array, leap: bool) -> Array:
    """Twelve means of values that are evenly spread over a whole year."""
    month = np.searchsorted(month_edges(leap), time % year_length(leap), side="right") - 1
    return np.array([values[month == each].mean() for each in range(12)])


def monthly_signal(values: Iterable[float], unit: str, leap: bool = False) -> Signal:
    """Twelve values, each held for its month, year after year."""
    finite = Range(math.nextafter(-math.inf, 0), math.nextafter(math.inf, 0), unit)
    return Signal(month_edges(leap), finite.twelve("The monthly signal", values), unit, repeats=True)
