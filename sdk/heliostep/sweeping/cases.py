"""The cases of a sweep: a grid, or a table."""

from __future__ import annotations

import csv
import itertools
import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import pandas as pd

from heliostep.errors import FileError, InvalidValueError
from heliostep.files import read_text
from heliostep.scenario.source import parse_value
from heliostep.series.numbers import is_number, parse_numbers
from heliostep.series.record import DataError

MAX_CASES = 100_000
Case = dict[str, Any]
Cases: TypeAlias = pd.DataFrame | Iterable[Mapping[str, Any]] | str | os.PathLike[str]


def expand(vary: Mapping[str, Iterable[Any]], cases: Cases | None) -> list[Case]:
    """Each row of the table with each point of the grid."""
    rows: list[Case] = [{}] if cases is None else _rows(cases)
    grid = {}
    for name, values in vary.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise InvalidValueError(f"vary: {name} needs a list of values, not {values!r}.")
        if any(name in row for row in rows):
            raise InvalidValueError(f"{name} is both in the table of cases and in the grid.")
        grid[name] = list(itertools.islice(values, MAX_CASES + 1))
    count = len(rows) * math.prod(map(len, grid.values()))
    if count == 0 or not (grid or any(rows)):
        raise InvalidValueError("There is nothing to sweep. Give values to vary, or a table of cases.")
    if count > MAX_CASES:
        raise InvalidValueError(f"That is {count} cases or more; the limit is {MAX_CASES}.")
    points = list(itertools.product(*grid.values()))
    return [_plain(row | dict(zip(grid, point, strict=True))) for row in rows for point in points]


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if hasattr(value, "tolist") or isinstance(value, os.PathLike):
        return value.tolist() if hasattr(value, "tolist") else os.fspath(value)
    if not (value is None or isinstance(value, int | float | str)):
        raise InvalidValueError(f"A case holds numbers, text, lists and materials, not a {type(value).__name__}.")
    return value


def _rows(cases: Cases) -> list[Case]:
    """An empty cell leaves the scenario's own value."""
    if isinstance(cases, str | os.PathLike):
        return _read(cases)
    if isinstance(cases, pd.DataFrame):
        return [
            {name: each for name, each in row.items() if pd.isna(each) is not True} for row in cases.to_dict("records")
        ]
    rows = list(itertools.islice(cases, MAX_CASES + 1))
    if not all(isinstance(row, Mapping) for row in rows):
        raise InvalidValueError("cases is a DataFrame, a CSV file, or a list of dicts.")
    return [dict(row) for row in rows]


def _read(path: str | os.PathLike[str]) -> list[Case]:
    lines = list(enumerate(read_text(path, 20).split("\n"), start=1))
    name = r'\s*"?(weather|[^\s",;\t][^",;\t]*\.[A-Za-z_][\w.]*)"?\s*'
    first = next(
        (index for index, (_, line) in enumerate(lines) if re.match(f"[,;\t]*{name}([,;\t]|$)", line[:500])), None
    )
    if first is None:
        raise FileError(f"{path} needs a header of names such as tank.volume, or weather.")
    separator = max(";\t,", key=lines[first][1].count)
    try:
        split = [
            (number, [cell.strip() for cell in next(csv.reader([line], delimiter=separator), [])])
            for number, line in lines[first:]
        ]
    except csv.Error as error:
        raise FileError(f"{path} cannot be read as CSV: {error}.") from None
    (_, header), *body = [(number, cells) for number, cells in split if any(cells) and not cells[0].startswith("# ")]
    rows: list[Case] = [{} for _ in body]
    for number, cells in body:
        if len(cells) < len(header) - header.count("") or any(
            c for c, h in itertools.zip_longest(cells, header) if not h
        ):
            raise FileError(f"{path}, line {number}: the row does not have a cell under each of the header's names.")
    for column, heading in enumerate(header):
        if heading and header.count(heading) > 1:
            raise FileError(f"{path} has two columns named {heading}.")
        filled = {index: cells[column] for index, (_, cells) in enumerate(body) if cells[column:] and cells[column]}
        try:
            numeric = filled and all(map(is_number, filled.values()))
            values = (
                parse_numbers(list(filled.values()), None, separator == ",").tolist()
                if numeric
                else map(parse_value, filled.values())
            )
        except DataError as error:
            line, reason = body[list(filled)[error.row or 0]][0], str(error).partition(". ")[0]
            raise FileError(
                f"{path}, line {line}: {reason}. Write it with a plain decimal point, as 1234 or 1.2340."
            ) from None
        for index, value in zip(filled, values, strict=True):
            rows[index][heading] = int(value) if isinstance(value, float) and value.is_integer() else value
    return rows
