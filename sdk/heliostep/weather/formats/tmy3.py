"""NREL's third typical meteorological years: a line for the site, a line of headings, and hourly rows.

pvlib's reader is not used: it passes missing-value codes on as data, and cannot name a line.
"""

import re

import numpy as np

from heliostep.core.clock import DAY, HOUR, MINUTE
from heliostep.weather.options import Options
from heliostep.weather.quantities import Array
from heliostep.weather.record import Record
from heliostep.weather.table import Columns, Text
from heliostep.weather.timeline import timeline

DESCRIPTION = "TMY3"

_MISSING = -9900
_SITE = {"utc_offset": 3, "latitude": 4, "longitude": 5, "elevation": 6}
_STAMP = {"date": "Date (MM/DD/YYYY)", "time": "Time (HH:MM)"}
_REQUIRED = {
    "ghi": "GHI (W/m^2)",
    "dni": "DNI (W/m^2)",
    "dhi": "DHI (W/m^2)",
    "air_temperature": "Dry-bulb (C)",
    "wind_speed": "Wspd (m/s)",
}
_OPTIONAL = {"dew_point": "Dew-point (C)", "cloud_cover": "OpqCld (tenths)"}

_DATE = re.compile(r"(\d\d?)/(\d\d?)/\d{2,4}|\d{4}-(\d\d)-(\d\d)")
_TIME = re.compile(r"(\d\d?):([0-5]\d)(?::00)?\s*([AP]M)?", re.IGNORECASE)


def read(text: Text, options: Options) -> Record | None:
    if not (headings := text.find(r".*?(Date \(MM/DD/YYYY\)|Time \(HH:MM\))")):
        return None
    above = [text.row(line, headings.delimiter) for line, _ in text.head if line < headings.line]
    if not above:
        raise text.error(headings, "the line that gives a TMY3 file's site must come before these headings.")
    station = max(reversed(above), key=lambda row: sum(map(bool, row.cells[3:7])))  # the others are titles
    if any(station.cells[7:]):
        raise text.error(station, "the site has more than its 7 fields. Look for a comma in a name or a number.")
    site = text.site(station, _SITE)

    columns = text.columns(headings, text.positions(headings, _STAMP | _REQUIRED | _OPTIONAL, _OPTIONAL))
    month, day = _month_and_day(columns)
    times = timeline(columns, month, day, _end_in_day(columns, day), HOUR)
    values = {name: columns.numbers(name, _MISSING) for name in columns.cells if name not in _STAMP}
    return Record(station.cells[1], site, times, values, columns)


def _month_and_day(columns: Columns) -> Array:
    dates = {}
    for cell in dict.fromkeys(columns.cells["date"]):
        if not (match := _DATE.fullmatch(cell.strip())):
            raise columns.error(columns.cells["date"].index(cell), f"date = {cell[:40]!r} must be MM/DD/YYYY.")
        dates[cell] = [float(part) for part in match.groups() if part]
    return np.array([dates[cell] for cell in columns.cells["date"]]).T


def _end_in_day(columns: Columns, day: Array) -> Array:
    """Seconds from midnight to the end of each row's hour."""
    times = {}
    for cell in dict.fromkeys(columns.cells["time"]):
        match = _TIME.fullmatch(cell.strip())
        if not match or int(match[1]) > 24:
            problem = f"time = {cell[:40]!r} must be HH:MM, from 01:00 to 24:00."
            raise columns.error(columns.cells["time"].index(cell), problem)
        hour = int(match[1]) % 12 + 12 * (match[3].upper() == "PM") if match[3] else int(match[1])
        times[cell] = hour * HOUR + int(match[2]) * MINUTE
    seconds = np.array([times[cell] for cell in columns.cells["time"]])
    # A spreadsheet shows 24:00 as 0:00, and leaves the date as it was.
    return np.where((seconds == 0) & (np.diff(day, prepend=np.nan) == 0), DAY, seconds)
