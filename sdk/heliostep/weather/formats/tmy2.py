"""NREL's second typical meteorological years, in columns of fixed width.

pvlib's reader is not used: it fails on a city of two words, passes codes for missing values on, and cannot name a line.
"""

import re

from heliostep.core.clock import HOUR
from heliostep.weather.options import Options
from heliostep.weather.record import Record
from heliostep.weather.table import Columns, Row, Text, error_at
from heliostep.weather.timeline import check_whole_numbers, timeline

DESCRIPTION = "TMY2"

_HEADER = re.compile(
    r"\s*\d{5}\s+(\S.*?)\s+([-+]?\d\d?)\s+([NS])\s*(\d\d?)\s+(\d\d?)\s+([EW])\s*(\d{1,3})\s+(\d\d?)\s+(-?\d+)\s*"
)
_WIDTH = 141  # without the space that starts a row, from which these positions count too
_STAMP = {"month": 2, "day": 4, "hour": 6}
# Position, width, and how many of the file's units make one of ours. All nines is a missing value.
_FIELDS = {
    "ghi": (16, 4, 1),
    "dni": (22, 4, 1),
    "dhi": (28, 4, 1),
    "cloud_cover": (62, 2, 1),
    "air_temperature": (66, 4, 10),
    "dew_point": (72, 4, 10),
    "wind_speed": (94, 3, 10),
}


def read(text: Text, options: Options) -> Record | None:
    headers = ((line, match) for line, content in text.head if (match := _HEADER.fullmatch(content[:100])))
    if not (header := next(headers, None)):
        return None
    line, match = header
    latitude = (int(match[4]) + int(match[5]) / 60) * (1 if match[3] == "N" else -1)
    longitude = (int(match[7]) + int(match[8]) / 60) * (1 if match[6] == "E" else -1)
    numbers = Row(line, [str(latitude), str(longitude), match[2], match[9]], " ")
    site = text.site(numbers, {"latitude": 0, "longitude": 1, "utc_offset": 2, "elevation": 3})

    columns = _columns(text, line)
    hour = check_whole_numbers(columns, "hour", columns.numbers("hour"), 1, 24)
    times = timeline(columns, columns.numbers("month"), columns.numbers("day"), hour * HOUR, HOUR)
    values = {name: columns.numbers(name, 10**width - 1) / per for name, (_, width, per) in _FIELDS.items()}
    return Record(" ".join(match[1].split()), site, times, values, columns)


def _columns(text: Text, header: int) -> Columns:
    rows = {line: content.strip() for line, content in text.with_content(after=header)}
    if len(rows) < 2:
        raise error_at(text.path, header, f"at least two rows of data must follow, but the file has {len(rows)}.")
    for line, row in rows.items():
        if len(row) != _WIDTH:
            raise error_at(text.path, line, f"a TMY2 row has {_WIDTH} characters, but this one has {len(row)}.")
    spans = {name: (at, 2) for name, at in _STAMP.items()} | {name: field[:2] for name, field in _FIELDS.items()}
    cells = {name: tuple(row[at : at + width] for row in rows.values()) for name, (at, width) in spans.items()}
    return Columns(text.path, list(rows), cells)
