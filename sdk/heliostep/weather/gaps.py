"""Runs of missing values (NaN)."""

import numpy as np

from heliostep.core.clock import HOUR
from heliostep.weather.quantities import Array


def longest_filled_gap(name: str) -> float:
    """Seconds. A longer straight line would cut off the daily peak of sun or air; the wind has little of one."""
    return (12 if name == "wind_speed" else 3) * HOUR


def first_long_gap(name: str, values: Array, step: float) -> range | None:
    """The rows of the first gap that cannot be filled, if there is one."""
    bounds = np.flatnonzero(np.diff(np.isnan(values), prepend=False, append=False))
    for first, after in bounds.reshape(-1, 2):
        if (after - first) * step > longest_filled_gap(name) or after - first == len(values):
            return range(first, after)
    return None


def interpolated(values: Array) -> Array:
    """Gaps bridged by a straight line. At either end of the data, the nearest value is held."""
    rows, known = np.arange(len(values)), ~np.isnan(values)
    return np.interp(rows, rows[known], values[known])
