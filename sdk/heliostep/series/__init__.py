"""Loads and other inputs that are known in advance: from files, pandas, lists of values and daily draws."""

from heliostep.series.draws import daily_draws, daily_heat_draws, standard_draws
from heliostep.series.read import read_series
from heliostep.series.signals import from_values, to_signal

__all__ = ["daily_draws", "daily_heat_draws", "from_values", "read_series", "standard_draws", "to_signal"]
