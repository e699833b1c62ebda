"""EnergyPlus weather files.

pvlib's reader is not used: it ignores minutes, passes missing-value codes on as data, and cannot name a line.
"""

import re
from dataclasses import replace

import numpy as np

from heliostep.core.clock import HOUR, MINUTE
from heliostep.weather.options import Options
from heliostep.weather.quantities import Array
from heliostep.weather.record import Record
from heliostep.weather.sun import Site
from heliostep.weather.table import Columns, Row, Text, error_at
from heliostep.weather.timeline import check_whole_numbers, timeline

DESCRIPTION = "EPW"

_SITE = {"latitude": 6, "longitude": 7, "utc_offset": 8, "elevation": 9}
_STAMP = {"month": 1, "day": 2, "hour": 3, "minute": 4}
# Position in the row, and the code for a missing value.
FIELDS = {
    "air_temperature": (6, 99.9),
    "dew_point": (7, 99.9),
    "infrared": (12, 9999),
    "ghi": (13, 9999),
    "dni": (14, 9999),
    "dhi": (15, 9999),
    "wind_speed": (21, 999),
    "cloud_cover": (23, 99),
}


def read(text: Text, options: Options) -> Record | None:
    if not (location := text.find("LOCATION")):
        return None
    if not (periods := text.find("DATA PERIODS")):
        raise text.error(location, "this starts an EPW header, but the DATA PERIODS line that must end it is absent.")
    site, step = read_site(text, location), _step(text, periods)
    columns = text.columns(periods, _STAMP | {name: position for name, (position, _) in FIELDS.items()})
    month, day = columns.numbers("month"), columns.numbers("day")
    times = timeline(columns, month, day, _end_in_day(columns, step), step)
    times = replace(times, first_end=times.first_end + pvgis_shift(text, site, step))

    record = Record(location.cells[1], site, times, read_values(columns), columns)
    _warn_if_cut_short(record, periods, month[-1], day[-1])
    return record


def read_values(columns: Columns) -> dict[str, Array]:
    values = {name: columns.numbers(name, missing) for name, (_, missing) in FIELDS.items()}
    for name in ("infrared", "cloud_cover"):
        if not values[name].any():  # converters write zeros in the columns that they have no data for
            del values[name]
    return values


def read_site(text: Text, location: Row) -> Site:
    if any(location.cells[10:]):
        raise text.error(location, "LOCATION has more than its 10 fields. Look for a comma in a name or a number.")
    return text.site(location, _SITE)


def _step(text: Text, periods: Row) -> float:
    cell = periods.cells[2] if len(periods.cells) > 2 else ""
    match = re.fullmatch(r"0?([1-9]\d?)([.,]0*)?", cell)
    if not match or 60 % int(match[1]):
        raise text.error(periods, f"records per hour = {cell[:40]!r} must be a whole number that divides 60.")
    return HOUR / int(match[1])


def _end_in_day(columns: Columns, step: float) -> Array:
    """Seconds from midnight to the end of each row's interval. Hour 1 is 00:00 to 01:00."""
    hour = check_whole_numbers(columns, "hour", columns.numbers("hour"), 1, 24)
    if step == HOUR:
        return hour * HOUR  # whether the minute says 0 or 60
    minute = check_whole_numbers(columns, "minute", columns.numbers("minute"), 0, 60)
    # Half hours are 30, 60 by the standard. Some files count their starts (0, 30), and some write 60 as 0 (30, 0).
    marks_start = ((minute[:-1] == 0) & (hour[:-1] == hour[1:])).any()
    end_in_hour = minute * MINUTE + step if marks_start else np.where(minute == 0, HOUR, minute * MINUTE)
    return (hour - 1) * HOUR + end_in_hour


def pvgis_shift(text: Text, site: Site, step: float) -> float:
    """Seconds to add to the times of a file from PVGIS; 0 for any other.

    Its rows are in UTC, whatever zone the header names, and hold the radiation at one instant: the row's time plus
    the offset in the header. That instant becomes the middle of the interval, to the nearest minute.
    """
    for line, content in text.head:
        if match := re.search(r"Irradiance Time Offset[^:]*:\s*([-+]?\d*[.,]?\d+)?", content[:500], re.IGNORECASE):
            offset = float((match[1] or "nan").replace(",", "."))
            if not -1 <= offset <= 1:
                raise error_at(text.path, line, f"Irradiance Time Offset = {offset:g} must be from -1 to 1 h.")
            return MINUTE * round(((site.utc_offset + offset) * HOUR + step / 2) / MINUTE)
    return 0.0


def _warn_if_cut_short(record: Record, periods: Row, last_month: float, last_day: float) -> None:
    promised = [cell for cell in periods.cells if cell][-1]
    match = re.fullmatch(r"(\d\d?) */ *(\d\d?)( */ *\d+)?", promised)
    if match and (int(match[1]), int(match[2])) > (last_month, last_day):
        problem = f"the data ends on {last_month:g}/{last_day:g}, but DATA PERIODS says {promised}. Is it cut short?"
        record.warn(np.arange(record.timeline.count) == record.timeline.count - 1, problem)
