"""Weather tables of the Modelica Buildings and IBPSA libraries: an EPW's header as comments, and rows by seconds."""

import re
from dataclasses import replace

import numpy as np

from heliostep.core.clock import DAY, HOUR, MINUTE, YEAR
from heliostep.weather.formats import epw
from heliostep.weather.options import Options
from heliostep.weather.record import Record
from heliostep.weather.table import Columns, Row, Text, error_at
from heliostep.weather.timeline import Timeline, even_step

DESCRIPTION = "Modelica .mos"

_DECLARATION = re.compile(r"\W*(?:double|float)\s+\w+\s*\(\s*(\d+)")
_FEWER_FIELDS = 5  # one time replaces an EPW's five fields of date and one of flags


def read(text: Text, options: Options) -> Record | None:
    declarations = ((line, match) for line, content in text.head if (match := _DECLARATION.match(content)))
    if not (declaration := next(declarations, None)):
        return None
    line, match = declaration
    comments = Text(text.path, [row.lstrip('# \t"') * ("#" in row[:3]) for row in text.lines[:200]])
    if not (location := comments.find("LOCATION")):
        raise error_at(text.path, line, "a Modelica weather table needs the #LOCATION line of its EPW file.")
    site = epw.read_site(comments, location)

    columns = _columns(text, line)
    if len(columns.lines) != int(match[1]):
        raise error_at(text.path, line, f"the table is declared with {match[1]} rows, but has {len(columns.lines)}.")
    time = columns.numbers("time")
    step = even_step(columns, time)
    if (uneven := np.diff(time) != step).any():
        raise columns.error(uneven.argmax() + 1, f"rows must be {step / MINUTE:g} minutes apart.")
    # The row at t holds the interval that ends at t. The converter adds a copy at 0 and leaves out the last one.
    rows = np.arange(int(time[0] == 0), len(time))
    if time[0] == 0 and len(time) * step in (YEAR, YEAR + DAY):
        rows = np.append(rows, rows[-1])
    if len(rows) < 2 or not 0 < time[rows[0]] <= YEAR or len(rows) * step > YEAR + DAY:
        raise columns.error(0, "the table must start within the year, and cover from two rows to a year.")
    columns = replace(
        columns,
        lines=[columns.lines[row] for row in rows],
        cells={name: tuple(cells[row] for row in rows) for name, cells in columns.cells.items()},
    )
    first_end = float(time[rows[0]]) + epw.pvgis_shift(comments, site, min(step, HOUR))
    times = Timeline(first_end, step, len(rows), leap=len(rows) * step > YEAR)
    return Record(location.cells[1], site, times, epw.read_values(columns), columns)


def _columns(text: Text, declaration: int) -> Columns:
    last = text.head[-1][1]
    delimiter = next((mark for mark in "\t;|," if mark in last.strip()), None)
    if delimiter is None:
        text = Text(text.path, ["\t".join(row.split()) for row in text.lines])
    positions = {"time": 0} | {name: position - _FEWER_FIELDS for name, (position, _) in epw.FIELDS.items()}
    return text.columns(Row(declaration, [], delimiter or "\t"), positions)
