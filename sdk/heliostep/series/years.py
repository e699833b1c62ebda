"""From real years to a run's calendar, in which either every year has a 29 February or none has."""

import calendar
import datetime

import numpy as np

from heliostep.core.clock import DAY, YEAR
from heliostep.core.signal import Signal
from heliostep.errors import warn
from heliostep.series.record import Array, DataError

# What stands in for the year of data that states none.
COMMON_YEAR, LEAP_YEAR = 2001, 2004

_EPOCH = datetime.datetime(1970, 1, 1)
_END_OF_28_FEBRUARY = 59 * DAY


def new_year(year: int) -> float:
    """Seconds from 1970 to the start of `year`."""
    return (datetime.datetime(year, 1, 1) - _EPOCH).total_seconds()


def year_of(seconds_since_1970: float) -> int:
    if not new_year(1700) <= seconds_since_1970 < new_year(2250):
        raise DataError("The dates are outside the years 1700 to 2250.")
    return (_EPOCH + datetime.timedelta(seconds=seconds_since_1970)).year


def on_calendar(signal: Signal, year: int | None, leap: bool, subject: str) -> Signal:
    """Keeps each value on its date. The signal's time counts from 1 January of `year`, where that is known."""
    length = signal.end - signal.start
    if year is None and signal.start == 0:
        year = {YEAR: COMMON_YEAR, YEAR + DAY: LEAP_YEAR}.get(length)  # a whole year shows its kind
    if year is None:
        return signal
    if (first_year := year_of(new_year(year) + signal.start)) > year:  # a slice from after New Year
        signal, year = _shifted(signal, new_year(year) - new_year(first_year)), first_year
    # A repeating week must stay seven days long, so it is only moved to its date.
    keeps_length = signal.repeats and length <= 28 * DAY
    run_year = YEAR + DAY * leap
    for count in range(year_of(new_year(year) + signal.end) - year + 1):
        seam = count * run_year + _END_OF_28_FEBRUARY
        # A year from March to February needs its leap day at the very end.
        reaches = signal.end > seam or (signal.end == seam and leap and length >= YEAR)
        if calendar.isleap(year + count) == leap or not reaches:
            continue
        if signal.start >= seam + DAY * (not leap):
            signal = _shifted(signal, DAY if leap else -DAY)
        elif not keeps_length:
            signal = _add_leap_day(signal, seam, subject) if leap else _drop_leap_day(signal, seam, subject)
    return _from_january(signal, run_year)


def _shifted(signal: Signal, seconds: float) -> Signal:
    return Signal(signal.edges + seconds, signal.values, signal.unit, signal.repeats)


def _add_leap_day(signal: Signal, seam: float, subject: str) -> Signal:
    _warn(f"{subject} has no 29 February, but the run has: 28 February is used twice.")
    # Data that begins during 28 February lacks the morning, which then comes from 1 March.
    cut = max(seam, min(signal.start + DAY, signal.end))
    return _join(signal, [(signal.start, cut), (max(cut - DAY, signal.start), signal.end)], signal.start)


def _drop_leap_day(signal: Signal, seam: float, subject: str) -> Signal:
    if seam <= signal.start and signal.end <= seam + DAY:
        raise DataError("All of the data is on 29 February, which the run does not have.")
    _warn(f"{subject} has a 29 February, but the run has not: that day is left out.")
    return _join(signal, [(signal.start, seam), (seam + DAY, signal.end)], min(signal.start, seam))


def _from_january(signal: Signal, run_year: float) -> Signal:
    """A year from July to June also serves a run that starts in January."""
    if signal.repeats or not 0 < signal.start < run_year or signal.end - signal.start < run_year:
        return signal
    return _join(signal, [(run_year, run_year + signal.start), (signal.start, signal.end)], 0.0)


def _join(signal: Signal, spans: list[tuple[float, float]], start: float) -> Signal:
    """Spans of a signal, laid end to end from `start`."""
    edges: list[Array] = [np.array([start])]
    values: list[Array] = []
    for begin, end in spans:
        if end > begin:
            first = int(np.searchsorted(signal.edges, begin + 1e-6)) - 1
            last = int(np.searchsorted(signal.edges, end - 1e-6))
            edges.append(np.append(signal.edges[first + 1 : last], end) + (edges[-1][-1] - begin))
            values.append(signal.values[first:last])
    return Signal(np.concatenate(edges), np.concatenate(values), signal.unit, signal.repeats)


def _warn(message: str) -> None:
    warn(f"{message} The other days keep their dates.")
