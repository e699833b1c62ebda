"""A table for Modelica's CombiTimeTable. Each row is held until the next, as with its ConstantSegments."""

import re

import numpy as np

from heliostep.core.clock import DAY, YEAR
from heliostep.series.columns import column_after_time, seconds_in_unit
from heliostep.series.numbers import parse_numbers
from heliostep.series.record import Array, DataError, Options, Record, Stamps, rows_on

PATTERN = r'^[ \t"]*(?:double|float)\s+(\w+) *\( *(\d{1,9}) *[,;\t] *(\d{1,4}) *\)'

_ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"]
_DESCRIPTION = re.compile(rf"(?:({'|'.join(_ORDINALS)}) column|(?:column |c)(\d+))\s*[:= ]\s*(.+)", re.IGNORECASE)


def read(text: str, options: Options) -> Record:
    options.refuse("a Modelica table", "environment", "time_column")
    tables = list(re.finditer(PATTERN, text, re.MULTILINE))
    place = _choose([table[1] for table in tables], options.sheet)
    table = tables[place]
    count, width = int(table[2]), int(table[3])
    line = text.count("\n", 0, table.start()) + 1
    end = tables[place + 1].start() if place + 1 < len(tables) else len(text)
    _, *body = text[table.end() : end].split("\n")
    names = _names([*reversed(_comments(text[: table.start()].split("\n")[::-1])), *_comments(body)], width)
    column = column_after_time(names, options.column)
    lines, time_cells, cells = _read_rows(body, line + 1, width, column)
    del body
    if len(lines) != count or count < 2:
        raise DataError(f"{count} rows are declared and {len(lines)} follow. Both must be equal, from 2.", line=line)
    with rows_on(lines):
        times = parse_numbers(time_cells, ".", True) * _time_unit(names[0])
        values = parse_numbers(cells, ".", True)
        rows, edges = _intervals(times, options.marks)
    stamps = Stamps(edges[1:], standard=True, start=float(edges[0]))
    return Record(names[column], values[rows], np.array(lines)[rows].tolist(), stamps)


def _choose(names: list[str], wanted: str | None) -> int:
    if wanted is None and len(names) == 1:
        return 0
    if wanted is None or names.count(wanted) != 1:
        raise DataError(f"Choose a table by a name of its own: set sheet= to one of {', '.join(map(repr, names))}.")
    return names.index(wanted)


def _comments(lines: list[str]) -> list[str]:
    """Those before the first line that is anything else."""
    comments = []
    for line in map(str.strip, lines):
        if line and not line.startswith("#"):
            break
        comments.append(line.strip("#.,; \t"))
    return comments


def _names(comments: list[str], width: int) -> list[str]:
    """From comments such as "time [s],power [W]" or "Second column: power in W"."""
    names = [""] * width
    for comment in comments:
        cells = [cell.strip() for cell in re.split(r"[,;\t]", comment)]
        if len(cells) == width and re.match(r"(time|t)\b", comment, re.IGNORECASE):
            names = cells
        elif match := _DESCRIPTION.fullmatch(comment):
            column = _ORDINALS.index(match[1].lower()) if match[1] else int(match[2]) - 1
            if 0 <= column < width:
                names[column] = match[3]
    return names


def _time_unit(name: str) -> float:
    if (bracketed := re.search(r"[\[(](\w+)[\])]", name)) and (seconds := seconds_in_unit(bracketed[1])):
        return seconds
    if bracketed or (seconds_in_unit(name) not in (None, 1.0) and "second" not in name.lower()):
        raise DataError(f"The unit of '{name}' is unclear. Write it in the comment as [s], [min], [h] or [d].")
    return 1.0


def _read_rows(body: list[str], first: int, width: int, column: int) -> tuple[list[int], list[str], list[str]]:
    lines, times, cells = [], [], []
    for line, text in enumerate(body, first):
        if not (row := text.partition("#")[0].replace(",", " ").replace(";", " ").split()):
            continue
        if len(row) != width:
            raise DataError(
                f"This row has {len(row)} cells, but {width} columns are declared. "
                "Write one row on each line, with decimal points, and begin comments with #.",
                line=line,
            )
        lines.append(line)
        times.append(row[0])
        cells.append(row[column])
    return lines, times, cells


def _intervals(times: Array, marks: str | None) -> tuple[list[int], Array]:
    """The rows that last for some time, and their edges."""
    if (outside := np.abs(times) > 100 * YEAR).any() or abs(times[0]) > 10 * YEAR:
        raise DataError("This is not a time in seconds since 1 January.", row=int(outside.argmax()))
    if (back := np.diff(times) < 0).any():
        raise DataError("Time goes back. Put the rows in order.", row=int(back.argmax()) + 1)
    if times[0] == times[-1]:
        raise DataError("All rows have the same time.", row=0)
    edges = _unrounded(times)
    step, length = edges[1] - edges[0], edges[-1] - edges[0]
    even = np.ptp(np.diff(edges)) < 1e-6
    if even and edges[0] == step and marks is None:
        raise DataError('The table begins one step after 0, as ends do. Add stamps="start" or stamps="end".', row=0)
    # Of 25 hourly rows one only closes the day, while 24 rows all count.
    closed = length % DAY == 0 if step < DAY else length in (YEAR, YEAR + DAY) and edges[0] == 0
    first_row = 0
    if marks != "end":
        edges = np.append(edges, edges[-1] + step) if even and not closed else edges
    elif even and not closed and edges[0] != 0:
        edges = np.append(edges[0] - step, edges)
    else:
        first_row = 1
    lasting = np.flatnonzero(np.diff(edges) > 0)
    return (lasting + first_row).tolist(), np.append(edges[lasting], edges[-1])


def _unrounded(times: Array) -> Array:
    """Even times that were printed with six digits, as in 3.15359e+07, get their lost digits back."""
    grid = times[0] + (times[1] - times[0]) * np.arange(len(times))
    digit = 10 ** (np.floor(np.log10(np.maximum(np.abs(grid), 1e-3))) - 5)
    six_digits = np.abs(times / digit - np.round(times / digit)) < 1e-6
    return grid if (six_digits & (np.abs(times - grid) <= 0.501 * digit)).all() else times
