"""Signals from data that is already in memory."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from heliostep.core.clock import DAY, HOUR, MINUTE, YEAR
from heliostep.core.signal import Signal
from heliostep.errors import InvalidValueError, warn
from heliostep.series.quantities import Measure, parse_measure
from heliostep.series.record import Array, DataError, Stamps
from heliostep.series.timeline import Timeline, check_choice, from_stamps, parse_step, without_stamps
from heliostep.series.years import on_calendar
from heliostep.series.zones import seconds_since_1970


def from_values(values: Sequence[float], *, unit: str, step: float, repeat: bool) -> Signal:
    """Equal intervals from time 0, such as the 24 hours of a daily profile."""
    measure, seconds = parse_measure(unit), parse_step(step)
    try:
        numbers = measure.to_si(_numbers(pd.Series(values, dtype=object)), seconds)
    except DataError as error:
        place = "values" if error.row is None else f"values, item {error.row + 1}"
        raise InvalidValueError(f"{place}: {error}") from None
    return Signal(without_stamps(len(numbers), seconds).edges, numbers, measure.si, repeat)


def to_signal(
    series: pd.Series,
    *,
    unit: str | None = None,
    step: float | str | datetime.timedelta | None = None,
    stamps: str | None = None,
    repeat: bool = False,
    leap: bool = False,
) -> Signal:
    """A signal from the result of `read_series`, or from any Series of evenly spaced values.

    The index holds dates, timedeltas or seconds; a plain RangeIndex needs `step`. With no `unit` here or in
    `attrs`, the values are taken as SI and the signal's unit is "". `leap` says whether the run has a 29 February.
    """
    if not isinstance(series, pd.Series):
        raise InvalidValueError(f"Expected a pandas Series, not a {type(series).__name__}. Pass one column of data.")
    check_choice("stamps", stamps, ("start", "end"))
    subject = "The series" if series.name is None else f"The series '{series.name}'"
    try:
        measure, values = _measure(series, unit), _numbers(series)
        timeline = _timeline(series, None if step is None else parse_step(step), stamps)
        signal = Signal(timeline.edges, measure.to_si(values, timeline.lengths), measure.si, repeat)
        signal = on_calendar(signal, timeline.year, leap, subject)
    except DataError as error:
        place = subject if error.row is None else f"{subject}, at {series.index[error.row]}"
        raise InvalidValueError(f"{place}: {error}") from None
    if repeat:
        _warn_of_drift(signal, YEAR + DAY * leap, subject)
    return signal


def _measure(series: pd.Series, unit: str | None) -> Measure:
    stated = [parse_measure(name) for name in (unit, series.attrs.get("unit")) if name not in (None, "")]
    if len(set(stated)) > 1:
        raise DataError(
            f"unit = '{unit}', but attrs['unit'] says that the values are in {stated[1].name}. "
            "Remove unit=, or correct attrs['unit']."
        )
    return stated[0] if stated else Measure("", "")


def _numbers(series: pd.Series) -> Array:
    if series.empty:
        raise DataError("There are no values.")
    if series.dtype.kind not in "biuf":
        # Text is never converted here: "1.234" could be either of two numbers.
        for row, value in enumerate(series):
            if not isinstance(value, int | float | np.integer | np.floating):
                raise DataError(f"{value!r} is not a number. Put a number in its place.", row=row)
    return series.to_numpy(dtype=float, na_value=np.nan)


def _timeline(series: pd.Series, step: float | None, marks: str | None) -> Timeline:
    index = series.index
    if isinstance(index, pd.DatetimeIndex):
        return _dated_timeline(index, step, marks)
    if isinstance(index, pd.TimedeltaIndex):
        return from_stamps(Stamps(index.total_seconds().to_numpy(float)), step, marks)
    if index.dtype.kind not in "iuf":
        raise DataError(f"An index of {index.dtype} gives no times. Use dates (pd.to_datetime), timedeltas or seconds.")
    seconds = index.to_numpy(dtype=float, na_value=np.nan)
    if index.dtype.kind != "f" and (np.diff(seconds) == 1).all() and (len(index) > 1 or seconds[0] == 0):
        if seconds[0] != 0:
            raise DataError(f"The index counts rows from {index[0]}, not 0. Give it times, or reset it and add step=.")
        return without_stamps(len(index), step)
    if abs(seconds[0]) > 10 * YEAR:
        raise DataError("The index is not seconds since 1 January. Turn Unix time into dates first.", row=0)
    known = series.attrs  # read_series leaves what a slice of its result could no longer show
    if isinstance(intervals := known.get("intervals"), Timeline):
        if step or marks == "start":
            raise DataError("Its intervals are uneven, and known by their ends. Remove step= and stamps=.")
        return intervals.part(seconds)
    timeline = from_stamps(Stamps(seconds, marks=known.get("stamps")), step or known.get("step"), marks)
    if timeline.step and timeline.step < MINUTE and not (step or known.get("step")):
        raise DataError(f"The index is read as seconds. If the step really is {timeline.step:g} s, add step=.")
    return replace(timeline, year=known.get("year"))


def _dated_timeline(index: pd.DatetimeIndex, step: float | None, marks: str | None) -> Timeline:
    if index.hasnans:
        raise DataError("The time is missing. Fill it in.", row=int(index.isna().argmax()))
    seconds = seconds_since_1970(index)
    offsets = None if index.tz is None else np.round(seconds - seconds_since_1970(index.tz_convert("UTC")))
    # UTC or a bare offset does not tell the site's standard time, as a named zone does.
    zone = None if isinstance(index.tz, datetime.timezone) or str(index.tz) == "UTC" else index.tz
    try:
        return from_stamps(Stamps(seconds, True, offsets), step, marks, zone)
    except DataError as error:
        method = "tz_localize" if index.tz is None else "tz_convert"
        advice = str(error).replace('timezone="Europe/Athens"', f'series.{method}("Europe/Athens")')
        raise DataError(advice, row=error.row) from None


def _warn_of_drift(signal: Signal, year: float, subject: str) -> None:
    length = signal.end - signal.start
    cycle, name = (year, "years") if length > year else (DAY, "days")
    if length > DAY and abs(length - cycle * round(length / cycle)) > 1e-3:
        message = f"{subject} lasts {length / HOUR:g} h, which is not whole {name}, so each repeat of it is shifted."
        warn(message)
