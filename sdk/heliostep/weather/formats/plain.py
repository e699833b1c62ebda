"""Any table with headed columns, from a CSV file or pandas. It says little of itself, so the options must."""

import datetime
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from heliostep.core.clock import DAY, HOUR, YEAR
from heliostep.errors import FileError, InvalidValueError
from heliostep.series import record as series
from heliostep.series.columns import time_columns
from heliostep.series.formats import plain as series_csv
from heliostep.series.numbers import parse_numbers
from heliostep.series.record import DataError, Stamps
from heliostep.series.table import Table, find_table
from heliostep.series.years import new_year, year_of
from heliostep.series.zones import parse_zone, standard_time
from heliostep.weather.headings import find_columns, in_our_unit
from heliostep.weather.options import STEPS_TO_END, Options
from heliostep.weather.quantities import Array
from heliostep.weather.record import Record
from heliostep.weather.sun import Site
from heliostep.weather.table import NO_VALUE, Columns, Text, error_at
from heliostep.weather.timeline import Timeline, even_step, timeline

DESCRIPTION = 'a CSV with headings such as time, ghi and air_temperature (name others as in columns={"ghi": "Sun"})'


def read(text: Text, options: Options) -> Record | None:
    lines: list[int] = []
    try:
        table = find_table("\n".join(text.lines), options.decimal)
        if not (found := find_columns(table.names, options.columns)):
            return None
        positions = [position for position, _ in found.values()]
        timed = time_columns(table, None)
        lines, cells = table.read([*positions, *timed])
        columns = Columns(text.path, lines, dict(zip(found, map(tuple, cells), strict=False)))
        stamps = _stamps(table, timed, cells[len(found) :], options) if timed else _counted(lines, options)
        site = _site(options, year_of(stamps.seconds[0]) if stamps.dated else None)
        times = _timeline(columns, stamps, site, options)
        values = {
            name: in_our_unit(name, _numbers(columns.cells[name], table, options), unit, times.step)
            for name, (_, unit) in found.items()
        }
    except DataError as error:
        line = error.line if error.row is None else lines[error.row]
        raise (error_at(text.path, line, str(error)) if line else FileError(f"{text.path}: {error}")) from None
    return Record("", site, times, values, columns)


def read_frame(frame: pd.DataFrame, options: Options) -> Record:
    """By way of its CSV, so that both follow one set of rules. Line 2 is the first row."""
    if frame.index.name == "time" and frame.index.dtype.kind in "iuf":  # as in `Weather.data`
        frame, options = frame.rename_axis("time [s]"), replace(options, stamps=options.stamps or "end")
    has_times = frame.index.name is not None or frame.index.dtype.kind not in "iuf"
    lines = frame.to_csv(index=has_times, lineterminator="\n", na_rep="nan").split("\n")
    if not (record := read(Text("DataFrame", lines), replace(options, decimal=options.decimal or "."))):
        raise InvalidValueError(f"The DataFrame has no column of weather. It must be like {DESCRIPTION}.")
    return record


def _site(options: Options, year: int | None) -> Site:
    site = options.site(year)
    if absent := [name for name in ("latitude", "longitude", "utc_offset") if name not in site]:
        zone = ' For stamps with daylight saving, give timezone="Europe/Athens" or the like in place of utc_offset=.'
        raise DataError(f"A table does not give its site. Add {'=, '.join(absent)}=.{zone * ('utc_offset' in absent)}")
    return Site(**site)


def _stamps(table: Table, timed: list[int], cells: list[list[str]], options: Options) -> Stamps:
    said = series.Options(step=options.step, date_order=options.date_order, decimal=options.decimal)
    stamps = series_csv.read_stamps(table, timed, cells, said)
    heading = " ".join(table.names[column] for column in timed).replace("−", "-")
    zone = re.search(r"(?:utc|gmt) *([-+])(\d\d?)(?::?([0-5]\d))?", heading.lower())
    if zone and stamps.dated and stamps.utc_offsets is None:
        offset = float(f"{zone[1]}1") * (int(zone[2]) + int(zone[3] or 0) / 60) * HOUR
        return replace(stamps, utc_offsets=np.full_like(stamps.seconds, offset))
    return stamps


def _counted(lines: list[int], options: Options) -> Stamps:
    """With no times, a row's place is its time."""
    if options.step is None:
        raise DataError('The rows have no times. Add step=, such as step="1h": they then start on 1 January 00:00.')
    if (skips := np.diff(lines) > 1).any():
        raise DataError("An empty row follows, which would shift all after it. Fill it in.", row=int(skips.argmax()))
    return Stamps(options.step * np.arange(len(lines), dtype=float), marks="start")


def _timeline(columns: Columns, stamps: Stamps, site: Site, options: Options) -> Timeline:
    # Unlike a meter's, a first stamp at midnight shows nothing: weather services use all three conventions.
    if not (marks := options.stamps or stamps.marks):
        raise DataError(
            'A stamp may be anywhere in its interval. Add stamps="start", stamps="end" or, for readings at an '
            'instant, stamps="middle".'
        )
    if stamps.marks not in (None, marks):
        raise DataError(f'stamps = "{marks}", but this table\'s times mark the {stamps.marks}. Remove stamps=.')
    zone = None if options.timezone is None else parse_zone(options.timezone)
    if zone is None and stamps.utc_offsets is not None:
        zone = datetime.timezone(datetime.timedelta(hours=site.utc_offset))
    time = np.round(standard_time(stamps, zone))
    step = even_step(columns, time)
    if options.step not in (None, step):
        raise DataError(f"The rows are {step:g} s apart, but step = {options.step:g} s. Remove step=.")
    if not stamps.dated:
        time = time + new_year(2004 if len(time) * step > YEAR else 2001)
    # A row that ends at midnight takes the day before, so that no 29 February appears from nowhere.
    days = (time - (marks == "end")) // DAY
    dates = pd.DatetimeIndex(days.astype(np.int64).astype("datetime64[D]"))
    end_in_day = time - days * DAY + STEPS_TO_END[marks] * step
    advice = " For daylight saving, add timezone=." * (zone is None)
    return timeline(columns, dates.month.to_numpy(float), dates.day.to_numpy(float), end_in_day, step, advice)


def _numbers(cells: tuple[str, ...], table: Table, options: Options) -> Array:
    values = np.full(len(cells), np.nan)
    if rows := [row for row, cell in enumerate(cells) if cell.lower() not in NO_VALUE]:
        try:
            values[rows] = parse_numbers([cells[row] for row in rows], options.decimal, table.separator == ",")
        except DataError as error:
            raise DataError(str(error), row=rows[error.row or 0]) from None
    return values + 0.0
