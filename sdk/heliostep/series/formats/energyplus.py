"""EnergyPlus's CSV: stamps without a year, several environments, and columns of different frequencies."""

import re

import numpy as np

from heliostep.core.clock import DAY, HOUR
from heliostep.errors import warn
from heliostep.series.columns import column_after_time
from heliostep.series.formats.environments import STAMP, choose_environment
from heliostep.series.numbers import is_number, parse_numbers
from heliostep.series.record import Array, DataError, Options, Record, Stamps, rows_on
from heliostep.series.table import find_separator, split_rows

PATTERN = (
    r'^[ "]*\d\d?/\d\d? +\d\d?:\d\d'
    r'|^[ "]*Date/Time\b.*\]\((?:Daily|Monthly|RunPeriod|Annual)\b.*\n[ "]*(?!\d+[-./]\d+[-./])\S'
)

_WHOLE_RUN = ("runperiod", "environment")
_FINEST_FIRST = ("eachcall", "detailed", "timestep", "hourly", "daily", "monthly", "annual", *_WHOLE_RUN)
_UNEVEN = ("monthly", "annual", "eachcall", "detailed", *_WHOLE_RUN)


def read(text: str, options: Options) -> Record:
    options.refuse("EnergyPlus output", "sheet", "time_column")
    if options.marks == "start" or options.date_order == "dmy":
        raise DataError("EnergyPlus stamps the end of each interval, month first. Remove stamps= and date_order=.")
    body = text.rstrip().split("\n")
    first = next((line for line, row in enumerate(body) if STAMP.match(row.lstrip(' "'))), None)
    if first is None:
        raise DataError("No row has a day and a time. Have EnergyPlus report at least one variable daily or hourly.")
    separator = find_separator(body[first:], ".")
    names = _header(body[:first], separator)
    column = column_after_time(names, _finest(names, options.column))
    lines, stamps, cells, closing = _read_rows(body, first, separator, names, column)
    del body
    with rows_on(lines):
        span, start, ends = choose_environment(stamps, closing, options.environment)
    # A column that is reported less often than others is empty in between.
    filled = np.array([bool(cell) for cell in cells[span]])
    if not filled.any():
        raise DataError(f"'{names[column]}' has no values in this environment.")
    lines, cells = np.array(lines[span])[filled].tolist(), [cell for cell in cells[span] if cell]
    with rows_on(lines):
        values = parse_numbers(cells, options.decimal or ("." if separator == "," else None), separator == ",")
        frequency = _frequency(names[column])
        _check_frequency(frequency, start, ends[filled], ends)
    if frequency in ("eachcall", "detailed"):
        _warn_of_warm_up(names[column], start, ends[filled])
    return Record(names[column], values, lines, _stamps(frequency, start, ends[filled]))


def _finest(names: list[str], wanted: str | int | None) -> str | int | None:
    """One variable at several frequencies is the same total, best told by the finest."""
    reports = [
        name
        for name in names
        if name.partition("[")[0].strip().lower() == str(wanted).strip().lower() and _frequency(name) in _FINEST_FIRST
    ]
    if len({name.partition("]")[0] for name in reports}) != 1:
        return wanted
    return min(reports, key=lambda name: (_frequency(name) in _UNEVEN, _FINEST_FIRST.index(_frequency(name))))


def _frequency(name: str) -> str:
    match = re.search(r"\]\s*\(([a-z ]+)[^()]*\)$", name.lower())
    return match[1].replace(" ", "") if match else ""


def _header(above: list[str], separator: str) -> list[str]:
    for line in range(len(above), 0, -1):
        for _, row in split_rows([above[line - 1]], separator, line):
            if any(is_number(cell.strip()) for cell in row[1:]):
                raise DataError(f"'{row[0][:60]}' is not a stamp such as 01/31 24:00:00.", line=line)
            if len(names := "\n".join(cell.strip() for cell in row).rstrip().split("\n")) > 1:
                return names
    raise DataError("There is no header. Add one, such as 'Date/Time,Heating [W]'.")


def _read_rows(
    body: list[str], first: int, separator: str, names: list[str], column: int
) -> tuple[list[int], list[str], list[str], list[int]]:
    """The line, stamp and cell of each row, and the rows in which a run period's total closes an environment."""
    total = next((place for place, name in enumerate(names) if _frequency(name) in _WHOLE_RUN), None)
    last = next(line for line in range(len(body), first, -1) if re.match(r'[ "]*\d+[-./:]', body[line - 1]))
    lines: list[int] = []
    stamps, cells, closing = [], [], []
    width, slips = len(names), _first_column_slips(body[first:last], separator, names)
    for line, row in split_rows(body[first:last], separator, first + 1):
        if slips and len(row) > 2 and not row[1].strip() and not any(row[3:]):
            del row[1]
        if len(row) != width:
            if "".join(row[width:]).strip():
                raise DataError(f"This row has {len(row)} cells, but the header has {width}.", line=line)
            row += [""] * (width - len(row))  # ReadVarsESO leaves out empty cells at the end
        if total and row[total].strip():
            closing.append(len(lines))
        lines.append(line)
        stamps.append(row[0].strip())
        cells.append(row[column].strip())
    if lines[-1] < last:
        raise DataError("A quote opens in this row and swallows the rows after it. Remove it.", line=lines[-1])
    return lines, stamps, cells, closing


def _first_column_slips(rows: list[str], separator: str, names: list[str]) -> bool:
    """EnergyPlus 25.2 writes one separator too many where a row holds nothing but the first column's value."""
    ranks = [_FINEST_FIRST.index(name) for name in map(_frequency, names[1:3]) if name in _FINEST_FIRST]
    if len(names) > 2 and (len(ranks) < 2 or ranks[0] >= ranks[1]):
        return False  # the second column may have a value of its own in such a row
    alone = re.compile(rf"[^{separator}]*\d[^{separator}]*[{separator}] *[^{separator} ]+[{separator} ]*")
    return not any(map(alone.fullmatch, rows))


def _check_frequency(frequency: str, start: float, ends: Array, rows: Array) -> None:
    """Values that are not where their header says would be spread over the wrong time. `rows` are all stamps."""
    if frequency == "monthly":
        months = np.append(start, ends).astype("datetime64[s]").astype("datetime64[M]")
        closed = (ends - 1).astype("datetime64[s]").astype("datetime64[M]")
        wrong = (closed != months[:-1]) | ((closed == months[1:]) & (ends != rows[-1]))
    elif frequency in _WHOLE_RUN:
        wrong = ends != rows[-1]
    elif period := {"hourly": HOUR, "daily": DAY}.get(frequency):
        wrong = np.append(ends[0] % period != 0, np.diff(ends) != period)
    else:
        return
    if wrong.any():
        raise DataError(
            f"This value does not fit the header's '{frequency}'. One before it is missing, or a design day lies "
            "within the run period: then choose another column, or run without the sizing periods.",
            row=int(wrong.argmax()),
        )


def _warn_of_warm_up(name: str, start: float, ends: Array) -> None:
    """EnergyPlus's own writer keeps one row a stamp, so the warm-up's shortened steps stay, unmarked."""
    if len(np.unique(np.diff(ends[ends <= start + DAY], prepend=start))) > 1:
        warn(
            f"'{name}' has shortened steps on its first day. If the model has ReportDuringWarmup, as one with an FMU "
            "does, some may be left from the warm-up. A column that is reported each timestep has none."
        )


def _stamps(frequency: str, start: float, ends: Array) -> Stamps:
    if frequency in _UNEVEN or (frequency == "daily" and ends[-1] - start == DAY):
        return Stamps(ends, dated=True, standard=True, start=start)
    # EnergyPlus never writes 00:00, so a file that begins with it follows some other rule.
    return Stamps(ends, dated=True, standard=True, marks=None if ends[0] == start else "end")
