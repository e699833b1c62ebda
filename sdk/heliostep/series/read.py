"""`read_series`: one column of a file, in SI units and simulated time."""

import datetime
import os
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from heliostep.errors import FileError, InvalidValueError, warn
from heliostep.series.dates import DATE_ORDERS
from heliostep.series.formats import read_record
from heliostep.series.quantities import Measure, choose_measure, parse_measure
from heliostep.series.record import DataError, Options, Record
from heliostep.series.timeline import Timeline, check_choice, from_stamps, parse_step, without_stamps
from heliostep.series.zones import parse_zone


def read_series(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    unit: str | None = None,
    step: float | str | datetime.timedelta | None = None,
    stamps: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    timezone: str | None = None,
    time_column: str | None = None,
    sheet: str | None = None,
    environment: int | None = None,
) -> pd.Series:
    """One column of a CSV file, an EnergyPlus CSV, a Modelica table or an xlsx workbook, or a bare column.

    The values are SI, as `attrs["unit"]` says; an energy or a volume in each interval becomes a mean rate. The index
    is seconds since 1 January 00:00, local standard time, at the end of each interval. The options are needed only
    where the file is ambiguous, and the error then names the one to add.

    Args:
        column: The header of the values, with or without its unit; or their number, where the first column is 1.
        unit: The values' unit, such as "kW", "kWh" or "L/h".
        step: The length of an interval, such as "15min".
        stamps: Whether a row's time is the "start" or the "end" of its interval.
        date_order: "dmy", "mdy" or "ymd".
        decimal: The decimal mark, "." or ",".
        timezone: The site's zone, such as "Europe/Athens", for stamps in UTC or with daylight saving.
        time_column: The header of the times.
        sheet: The name of a workbook's sheet, or of one of a Modelica file's tables.
        environment: Which of EnergyPlus's design days and run periods, counted from 1.
    """
    check_choice("stamps", stamps, ("start", "end"))
    check_choice("date_order", date_order, DATE_ORDERS)
    check_choice("decimal", decimal, (".", ","))
    given = None if unit is None else parse_measure(unit)
    zone = None if timezone is None else parse_zone(timezone)
    if environment is not None and (type(environment) is not int or environment < 1):
        raise InvalidValueError(f"environment = {environment!r} is not a whole number from 1.")
    seconds = None if step is None else parse_step(step)
    options = Options(column, time_column, seconds, date_order, decimal, stamps, sheet, environment)
    lines: Sequence[int] = ()
    try:
        record = _oldest_first(read_record(path, options))
        lines = record.lines
        measure = choose_measure(record.name, given)
        timeline = _timeline(record, options.step, stamps, zone)
        values = measure.to_si(record.values, timeline.lengths)
    except DataError as error:
        line = error.line if error.row is None else lines[error.row]
        raise FileError(f"{path}, line {line}: {error}" if line else f"{path}: {error}") from None
    for doubt in _doubts(record, measure):
        warn(f"{path}: {doubt}")
    series = pd.Series(values, index=pd.Index(timeline.edges[1:], name="time"), name=record.name or None)
    series.attrs = {"unit": measure.si, "step": timeline.step, "stamps": "end", "year": timeline.year}
    if timeline.step is None:
        series.attrs["intervals"] = timeline  # the index alone does not show where the first one starts
    return series


def _oldest_first(record: Record) -> Record:
    """Meter portals often list the newest row first."""
    stamps = record.stamps
    if (
        stamps is None
        or not stamps.dated
        or stamps.standard
        or 2 * (np.diff(stamps.seconds) < 0).sum() < len(stamps.seconds)
    ):
        return record
    offsets = None if stamps.utc_offsets is None else stamps.utc_offsets[::-1]
    stamps = replace(stamps, seconds=stamps.seconds[::-1], utc_offsets=offsets)
    return Record(record.name, record.values[::-1], record.lines[::-1], stamps)


def _timeline(record: Record, step: float | None, marks: str | None, zone: datetime.tzinfo | None) -> Timeline:
    if record.stamps:
        return from_stamps(record.stamps, step, marks, zone)
    if zone:
        raise DataError("timezone= needs dates, and there are none. Remove it.")
    return without_stamps(len(record.values), step)


def _doubts(record: Record, measure: Measure) -> list[str]:
    """Signs that valid numbers do not mean what their unit says."""
    doubts = []
    changes = np.diff(record.values)
    if measure.per_interval and (changes >= 0).all() and np.count_nonzero(changes) >= 10:
        doubts.append(
            f"The values only ever rise, like a meter's readings, but are read as {measure.name} in each interval. "
            "If they are readings, take their differences first."
        )
    if measure.name.startswith(("m3", "L")) and re.search(
        r"(\b|natural)(air|gas|ventilation|infiltration)\b", record.name, re.I
    ):
        doubts.append(f"'{record.name}' is read as a volume of water, at 1 kg/L. Is it air or gas?")
    row = int(record.values.argmin())
    if record.values[row] in (-999, -999.9, -9999, -99999):
        doubts.append(f"{record.values[row]:g} on line {record.lines[row]} is read as a value. Does it mark a gap?")
    return doubts
