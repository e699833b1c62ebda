"""A plain CSV file, or one bare column of numbers."""

import re
from dataclasses import replace

import numpy as np

from heliostep.core.clock import DAY, HOUR, MINUTE, YEAR
from heliostep.series.columns import seconds_in_unit, stated_marks, time_columns, value_column
from heliostep.series.dates import parse_stamps
from heliostep.series.numbers import parse_numbers
from heliostep.series.record import Array, DataError, Options, Record, Stamps, rows_on
from heliostep.series.table import Table, find_table


def read(text: str, options: Options) -> Record:
    options.refuse("a plain table", "sheet", "environment")
    table = find_table(text, options.decimal)
    times = time_columns(table, options.time_column)
    column = value_column(table, options.column, times)
    lines, (cells, *time_cells) = table.read([column, *times])
    with rows_on(lines):
        stamps = read_stamps(table, times, time_cells, options) if times else None
        values = parse_numbers(cells, options.decimal, table.separator == ",")
    if not times:
        _check_untimed(table, lines, cells)
    return Record(table.names[column], values, lines, stamps)


def _check_untimed(table: Table, lines: list[int], cells: list[str]) -> None:
    """With no stamps, a row's place is its time, so nothing may be passed over."""
    places = np.array([table.header_line, *lines] if table.header_line else lines)
    spacing = np.diff(places)
    double_spaced = len(spacing) > 2 and (spacing == 2).all()
    if (spacing > 1).any() and not double_spaced:
        raise DataError(
            "This row is empty. With no column of times, a missing value would shift all that follow: "
            "fill it in, or delete the row.",
            line=int(places[(spacing > 1).argmax()]) + 1,
        )
    if len(table.names) == 1 and all(" " in cell for cell in cells):
        raise DataError(f"'{cells[0]}' may be two columns. Use commas between them, or no spaces.", line=lines[0])


def read_stamps(table: Table, columns: list[int], cells: list[list[str]], options: Options) -> Stamps:
    name = table.names[columns[-1]]
    if table.kinds[columns[-1]] == "number":
        numbers = parse_numbers(cells[-1], options.decimal, table.separator == ",")
        if not seconds_in_unit(name) and 30_000 < numbers[0] <= numbers[-1] < 60_000 and np.ptp(numbers[:2]) <= 1:
            raise DataError(f"'{cells[-1][0]}' looks like a spreadsheet's date. Write it as 2023-01-31 13:45.", row=0)
        seconds = numbers * (seconds_in_unit(name) or _evident_unit(name, numbers, options.step))
        if abs(seconds[0]) > 10 * YEAR:
            raise DataError(f"'{cells[-1][0]}' is not a time since 1 January. Write it as 2023-01-31 13:45.", row=0)
        stamps = Stamps(seconds)
        if len(columns) == 2:
            if (outside := (seconds < 0) | (seconds > DAY)).any():
                row = int(outside.argmax())
                raise DataError(f"'{cells[1][row]}' under '{name}' is no time of day. Rename the column.", row=row)
            stamps = Stamps(parse_stamps(cells[0], options.date_order).seconds + seconds, dated=True)
    else:
        joined = cells[0] if len(cells) == 1 else [" ".join(pair) for pair in zip(*cells, strict=True)]
        stamps = parse_stamps(joined, options.date_order)
    if stamps.dated and stamps.utc_offsets is None and _says_utc(" ".join(table.names[column] for column in columns)):
        stamps = replace(stamps, utc_offsets=np.zeros_like(stamps.seconds))
    # A day's row may well be headed "end date", and still not end at the midnight that begins that date.
    whole_days = len(columns) == 1 and stamps.dated and not any(":" in cell for cell in cells[0][:2])
    return replace(stamps, marks=None if whole_days and stated_marks(name) == "end" else stated_marks(name))


def _says_utc(header: str) -> bool:
    """True of "time (UTC)", but not of "time (UTC+2)", which is a local time."""
    return bool(re.search(r"(?<![a-z])(utc|gmt)(?![a-z]|\s*[-+−]\s*0?[1-9])", header.lower()))


def _evident_unit(name: str, times: Array, step: float | None) -> float:
    """Seconds in the unit of a column that is only called "time"."""
    spacing = float(np.median(np.diff(times))) if len(times) > 1 else 0.0
    if spacing in (300, 600, 900, 1800, 3600) and step is None:
        return 1.0
    for unit in (1.0, MINUTE, HOUR, DAY):
        if step and abs(spacing * unit - step) < 0.05 * step:
            return unit
    raise DataError(
        f"The unit of '{name}' is not stated. Write it in the header, as in '{name} [s]' or '{name} [h]', "
        "or add the step= between its rows."
    )
