"""Typical years from PVGIS, as CSV or JSON. Rows are in UTC, and hold the radiation at the stamp plus an offset.

pvlib's reader is not used: it takes the header's lines by their place, and cannot name a line.
"""

import json
import re
from dataclasses import replace

import numpy as np

from heliostep.core.clock import HOUR, MINUTE
from heliostep.errors import FileError
from heliostep.weather.formats.epw import pvgis_shift
from heliostep.weather.options import Options
from heliostep.weather.record import Record
from heliostep.weather.sun import Site
from heliostep.weather.table import Row, Text
from heliostep.weather.timeline import timeline

DESCRIPTION = "a PVGIS TMY"

_HEADINGS = {"time": "time(UTC)", "ghi": "G(h)", "dni": "Gb(n)", "dhi": "Gd(h)"}
_HEADINGS |= {"air_temperature": "T2m", "wind_speed": "WS10m", "infrared": "IR(h)"}
_SITE = ("latitude", "longitude", "elevation")
_STAMP = re.compile(r"\d{4}(\d\d)(\d\d):([01]\d|2[0-3])([0-5]\d)")


def read(text: Text, options: Options) -> Record | None:
    if text.head and text.head[0][1].lstrip().startswith("{"):
        text = _from_json(text)
    if not (headings := text.find(r".*?(time\(UTC\)|G\(h\))")) or not _header_line(text, "latitude"):
        return None
    site = _site(text, headings, options)
    legend = (line for line, row in text.with_content(headings.line) if re.match(r"\W*(\S+: [A-Za-z\d]|PVGIS)", row))
    table = Text(text.path, text.lines[: next(legend, len(text.lines) + 1) - 1])
    columns = table.columns(headings, text.positions(headings, _HEADINGS, optional=["infrared"]))
    stamps = []
    for row, cell in enumerate(columns.cells["time"]):
        if not (match := _STAMP.fullmatch(cell.strip())):
            raise columns.error(row, f"time = {cell[:40]!r} must be YYYYMMDD:HHMM.")
        stamps.append(match.groups())
    month, day, hour, minute = np.array(stamps, dtype=float).T
    times = timeline(columns, month, day, hour * HOUR + minute * MINUTE, HOUR)
    has_offset = _header_line(text, "Irradiance Time Offset")
    shift = pvgis_shift(text, site, HOUR) if has_offset else (site.utc_offset + 0.5) * HOUR
    values = {name: columns.numbers(name) for name in columns.cells if name != "time"}
    times = replace(times, first_end=times.first_end + shift)
    record = Record("", site, times, values, columns, options_used=("timezone",))
    if not has_offset:
        record.note("there is no Irradiance Time Offset line, so the radiation is taken to be that at each stamp.")
    if "utc_offset" not in options.site():
        record.note(
            f"PVGIS names no time zone, so the site's clock is taken to be UTC{site.utc_offset:+g}. The sun is right "
            "either way, but loads follow the clock: add utc_offset= or timezone=."
        )
    return record


def _header_line(text: Text, name: str) -> Row | None:
    for line, content in text.head:
        if match := re.match(rf"\W*{name}[^:]*:[\s,;]*([-+−]?\d+([.,]\d+)?)?", content[:500], re.IGNORECASE):
            return Row(line, [match[1] or ""], ":")
    return None


def _site(text: Text, headings: Row, options: Options) -> Site:
    site = {}
    for name in _SITE:
        if not (row := _header_line(text, name)):
            raise text.error(headings, f"the line that gives the {name} must come before these headings.")
        site[name] = text.site_number(row, name, 0)
    return Site(**site, utc_offset=options.site().get("utc_offset", round(site["longitude"] / 15)))


def _from_json(text: Text) -> Text:
    """The same year as its CSV would give it."""
    try:
        content = json.loads("\n".join(text.lines))
        location, rows = content["inputs"]["location"], content["outputs"]["tmy_hourly"]
        lines = [f"{name.replace('_', ' ')}: {value}" for name, value in location.items()]
        lines += [",".join(rows[0]), *(",".join(str(row[name]) for name in rows[0]) for row in rows)]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise FileError(f"{text.path} is not the JSON of a PVGIS typical year: {error!r}.") from None
    return Text(f"{text.path} (as CSV)", lines)
