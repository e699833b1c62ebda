"""The CSV of NREL's System Advisor Model, which the NSRDB gives: two lines for the site, then headings and rows.

pvlib's reader is not used: it needs fields that only the NSRDB writes, and cannot name a line.
"""

import re
from dataclasses import replace

import numpy as np

from heliostep.core.clock import HOUR, MINUTE
from heliostep.series.record import DataError
from heliostep.weather.headings import find_columns, in_our_unit
from heliostep.weather.options import STEPS_TO_END, Options
from heliostep.weather.record import Record
from heliostep.weather.table import Columns, Row, Text
from heliostep.weather.timeline import Timeline, check_whole_numbers, even_step, timeline

DESCRIPTION = "NSRDB or SAM CSV"

_SITE = {
    "latitude": "latitude|lat",
    "longitude": "longitude|long?|lng",
    "utc_offset": "time ?zone|tz",
    "elevation": "elevation|elev|altitude",
}
_STAMP = {"month": "Month", "day": "Day", "hour": "Hour", "minute": "Minute"}
_MISSING = -9999


def read(text: Text, options: Options) -> Record | None:
    names = text.find(r"(.*?\W)?(latitude|lat)")
    headings = text.find(r"(.*?\W)?month")
    if not names or not headings or not (between := [n for n, _ in text.head if names.line < n < headings.line]):
        return None
    about = text.row(between[0], names.delimiter)
    if any(about.cells[len(names.cells) :]):
        raise text.error(about, "there are more fields than names above. Look for a comma in a name or a number.")
    places = {name: _place(names, pattern) for name, pattern in _SITE.items()}
    if absent := [name for name, place in places.items() if place is None]:
        raise text.error(names, f"no field gives the site's {absent[0]}.")
    site = text.site(about, {name: place for name, place in places.items() if place is not None})
    zone_of_rows = site.utc_offset
    if (local := _place(names, "local time zone")) is not None:  # the NSRDB can give its rows in UTC
        site = replace(site, utc_offset=text.site_number(about, "utc_offset", local))

    stated = dict(zip(map(str.lower, names.cells), about.cells, strict=False))
    # SAM's own files call the direct normal radiation "Beam".
    labels = ["DNI" if cell.lower() == "beam" else cell for cell in headings.cells]
    try:
        found = find_columns(labels, options.columns)
        positions = text.positions(headings, _STAMP, optional=["minute"])
        columns = text.columns(headings, positions | {name: place for name, (place, _) in found.items()})
        times = _timeline(columns, options.stamps)
        values = {}
        for name, (place, unit) in found.items():
            stated_unit = unit or stated.get(f"{labels[place].lower()} units", "")
            values[name] = in_our_unit(name, columns.numbers(name, _MISSING), stated_unit, times.step)
    except DataError as error:
        raise text.error(headings, str(error)) from None
    times = replace(times, first_end=times.first_end + (site.utc_offset - zone_of_rows) * HOUR)
    return Record(stated.get("city", ""), site, times, values, columns, options_used=("stamps", "columns"))


def _place(names: Row, pattern: str) -> int | None:
    return next((place for place, cell in enumerate(names.cells) if re.fullmatch(pattern, cell.lower())), None)


def _timeline(columns: Columns, stamps: str | None) -> Timeline:
    """As in SAM, a row with a minute is an instant, and one without is the hour that it starts (0 to 23)."""
    hour = check_whole_numbers(columns, "hour", columns.numbers("hour"), 0, 24)
    if "minute" in columns.cells:
        minute = check_whole_numbers(columns, "minute", columns.numbers("minute"), 0, 59)
        stamps = stamps or "middle"
    else:
        minute, stamps = np.zeros_like(hour), stamps or ("end" if hour.max() == 24 else "start")
    time = hour * HOUR + minute * MINUTE
    step = even_step(columns, time)
    return timeline(columns, columns.numbers("month"), columns.numbers("day"), time + STEPS_TO_END[stamps] * step, step)
