"""Dates and times of day from text. Each distinct date and time is parsed once, which keeps long files fast."""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heliostep.core.clock import DAY, HOUR, MINUTE
from heliostep.series.record import Array, DataError, Stamps

DATE_ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+)?(\d{{1,4}}|{_MONTH})(?:st|nd|rd|th)?[-/. ]+"
    rf"(\d\d?|{_MONTH})(?:st|nd|rd|th)?[-/., ]+(\d{{1,4}})",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*"
    r"(z|utc|gmt)?(?:([-+])([01]\d):?([0-5]\d)?)?",
    re.IGNORECASE,
)
_EXAMPLE = "Write it as 2023-01-31 13:45."
_Parsed = TypeVar("_Parsed")


def has_date(cell: str) -> bool:
    return bool(_DATE.match(cell))


def has_clock(cell: str) -> bool:
    return bool(re.match(r"\d\d?:\d\d", split_stamps([cell])[1][0].lstrip(" Tt")))


def parse_stamps(cells: Sequence[str], order: str | None) -> Stamps:
    """From dates with or without a time of day, or from times of day alone."""
    dates, clocks = split_stamps(cells)
    dated = bool(dates[0])
    clock_of_row, times = parse_distinct(clocks, cells, parse_clock)
    seconds, offsets = np.array(times)[clock_of_row].T
    if dated:
        date_of_row, fields = parse_distinct(dates, cells, _date_fields)
        seconds = seconds + DAY * _days(fields, order, date_of_row, cells)[date_of_row]
    elif any(dates) or not all(clocks):
        row = next(row for row in range(len(cells)) if dates[row] or not clocks[row])
        raise DataError(f"'{cells[row][:60]}' is not a time of day like those above it.", row=row)
    absent = np.isnan(offsets)
    if absent.all():
        return Stamps(seconds, dated)
    if absent.any() or not dated:
        row = int(absent.argmax())
        raise DataError(f"'{cells[row]}': either every stamp has a date and a UTC offset, or none has one.", row=row)
    return Stamps(seconds, dated, offsets)


def split_stamps(cells: Sequence[str]) -> tuple[list[str], list[str]]:
    """Cuts two characters before the first colon, where the hour begins."""
    colons = [cell.find(":") for cell in cells]
    cuts = [colon - 2 if colon > 1 else 0 if colon >= 0 else None for colon in colons]
    # Sharing equal strings saves most of the memory.
    shared: dict[str, str] = {}
    dates = [shared.setdefault(part := cell[:cut], part) for cell, cut in zip(cells, cuts, strict=True)]
    clocks = [shared.setdefault(part := cell[len(date) :], part) for cell, date in zip(cells, dates, strict=True)]
    return dates, clocks


def parse_distinct(
    parts: list[str], cells: Sequence[str], parse: Callable[[str], _Parsed | None]
) -> tuple[NDArray[np.intp], list[_Parsed]]:
    codes, distinct = pd.factorize(np.array(parts, dtype=object))
    results = []
    for part in distinct:
        if (result := parse(part)) is None:
            row = parts.index(part)
            raise DataError(f"'{cells[row][:60]}' is not a full date and time. {_EXAMPLE}", row=row)
        results.append(result)
    return codes, results


def parse_clock(text: str) -> tuple[float, float] | None:
    """Seconds after midnight, and the UTC offset or NaN."""
    if not text:
        return 0.0, np.nan  # spreadsheets leave out 00:00
    if not (match := _CLOCK.fullmatch(text.lstrip(" Tt"))):
        return None
    hours, minutes, seconds, half, utc, sign, offset_hours, offset_minutes = match.groups("")
    hour = int(hours) % 12 + 12 * (half.lower() == "p") if half else int(hours)
    time = hour * HOUR + int(minutes) * MINUTE + float(seconds.replace(",", ".") or 0)
    if time > DAY or (half and int(hours) > 12):
        return None
    if sign:
        return time, float(f"{sign}1") * (int(offset_hours) * HOUR + int(offset_minutes or 0) * MINUTE)
    return time, 0.0 if utc else np.nan


def _date_fields(text: str) -> tuple[str, ...] | None:
    match = _DATE.fullmatch(text.rstrip(" Tt,_"))
    return match.groups() if match else None


def _day(fields: tuple[str, ...], order: str) -> float:
    """Days since 1970, or NaN where the fields make no date in this order."""
    named = dict(zip("ymd" if len(fields[0]) == 4 and fields[0].isdigit() else order, fields, strict=True))
    try:
        month = int(named["m"]) if named["m"].isdigit() else _MONTHS.index(named["m"][:3].lower()) + 1
        year = int(named["y"])
        if len(named["y"]) == 2:
            year += 2000 if year < 70 else 1900
        date = datetime.date(year, month, int(named["d"]))
    except ValueError:
        return np.nan
    return (date - datetime.date(1970, 1, 1)).days if 1800 <= year <= 2200 else np.nan


def _days(
    fields: list[tuple[str, ...]], order: str | None, date_of_row: NDArray[np.intp], cells: Sequence[str]
) -> Array:
    """The one reading that makes sense of every date."""
    orders = [order] if order else DATE_ORDERS
    readings = {name: np.array([_day(date, name) for date in fields], dtype=float) for name in orders}
    valid = {name: days for name, days in readings.items() if not np.isnan(days).any()}
    if not valid:
        furthest = max(int(np.isnan(days).argmax()) for days in readings.values())
        row = int((date_of_row == furthest).argmax())
        how = f'with date_order="{order}"' if order else "in the order of the others"
        raise DataError(f"'{cells[row]}' is not a date {how}. {_EXAMPLE}", row=row)
    # With two-digit years, taking days for years makes every step a year long.
    valid = {name: days for name, days in valid.items() if len(days) < 2 or np.abs(np.diff(days)).min() < 365} or valid
    first, *others = valid.values()
    for other in others:
        if (first != other).any():
            row = int((first != other)[date_of_row].argmax())
            choices = " or ".join(f'date_order="{name}"' for name in valid)
            raise DataError(f"The order of day, month and year in '{cells[row]}' is unclear. Add {choices}.", row=row)
    return first
