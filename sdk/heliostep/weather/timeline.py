"""From the dates in a file to one even run of seconds."""

from dataclasses import dataclass

import numpy as np

from heliostep.core.clock import DAY, HOUR, MINUTE, format_time
from heliostep.weather.quantities import Array
from heliostep.weather.table import Columns
from heliostep.weather.year import days_in_months, month_edges, year_length


@dataclass(frozen=True)
class Timeline:
    first_end: float  # seconds since 1 January 00:00
    step: float
    count: int
    leap: bool

    @property
    def ends(self) -> Array:
        return self.first_end + self.step * np.arange(self.count)


def check_whole_numbers(columns: Columns, name: str, values: Array, low: int, high: int | Array) -> Array:
    """`values`, if each is a whole number from `low` to `high`."""
    if (wrong := ~((low <= values) & (values <= high) & (values == np.floor(values)))).any():
        row = wrong.argmax()
        highest = np.broadcast_to(high, values.shape)[row]
        raise columns.error(row, f"{name} = {values[row]:g} is not a whole number from {low} to {highest:g}.")
    return values


def even_step(columns: Columns, time: Array) -> float:
    """The usual number of seconds from one row to the next, if weather can have such a step."""
    if len(time) < 2:
        raise columns.error(0, "at least two rows of data are needed.")
    step = float(np.sort(np.diff(time))[(len(time) - 1) // 2])
    if not MINUTE <= step <= HOUR:
        raise columns.error(1, f"rows are {step:g} s apart, but must go forward by {MINUTE:g} to {HOUR:g} s.")
    return step


def timeline(columns: Columns, month: Array, day: Array, end_in_day: Array, step: float, advice: str = "") -> Timeline:
    """The rows' times, which must follow one another by `step`. They may pass New Year.

    Years are not read, because a typical year takes each month from a different one.
    """
    months = check_whole_numbers(columns, "month", month, 1, 12).astype(int) - 1
    check_whole_numbers(columns, "day", day, 1, np.array(days_in_months(leap=True), dtype=float)[months])
    leap = bool(((month == 2) & (day == 29)).any())
    year = year_length(leap)
    ends = month_edges(leap)[months] + (day - 1) * DAY + end_in_day

    if (out_of_step := np.diff(ends) % year != step).any():
        row = out_of_step.argmax() + 1
        found, before = (format_time(ends[each] % year, leap) for each in (row, row - 1))
        raise columns.error(
            row,
            f"this row ends at {found} and the one before at {before}, but rows must be {step / MINUTE:g} minutes "
            f"apart. Look for absent or repeated rows, daylight saving time, or day and month changing places.{advice}",
        )
    if len(ends) * step > year:
        raise columns.error(round(year / step), "a second year starts here, but weather can cover one year at most.")
    return Timeline(float(ends[0]), step, len(ends), leap)
