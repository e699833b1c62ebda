"""Delimited text as programs and spreadsheets save it, with the line of every cell kept for messages."""

import csv
import re
from collections import Counter
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

import numpy as np

from heliostep.errors import FileError, InvalidValueError
from heliostep.weather.quantities import SITE, Array
from heliostep.weather.sun import Site

_HEAD = 50  # lines with content in which a header is looked for
NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "null"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r",(?!\d{3}(?!\d))\d")  # a comma before exactly three digits may group thousands


def error_at(path: str, line: int, problem: str) -> FileError:
    return FileError(f"{path}, line {line}: {problem}")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    delimiter: str


@dataclass(frozen=True)
class Columns:
    """The cells of the data rows, by the name of their variable."""

    path: str
    lines: list[int]
    cells: dict[str, tuple[str, ...]]

    def error(self, row: int | np.integer, problem: str) -> FileError:
        return error_at(self.path, self.lines[row], problem)

    def numbers(self, name: str, missing: float = np.nan) -> Array:
        """A column as floats, with NaN for an empty cell and for the format's code for a `missing` value."""
        cells = self.cells[name]
        parsed = {cell: self._number(name, cell) for cell in dict.fromkeys(cells)}
        values = np.array([parsed[cell] for cell in cells])
        return np.where(values == missing, np.nan, values + 0.0)  # adding 0 turns -0.0 into 0.0

    def _number(self, name: str, cell: str) -> float:
        text = cell.strip().replace("−", "-")
        if text.lower() in NO_VALUE:
            return np.nan
        mark, other_mark = ",." if self._has_decimal_commas else ".,"
        if other_mark in text or not _NUMBER.fullmatch(text := text.replace(mark, ".")):
            advice = f" with this file's decimal mark, '{mark}', and no thousands separator" * (other_mark in cell)
            raise self.error(self.cells[name].index(cell), f"{name} = {cell[:40]!r} is not a number{advice}.")
        return float(text)

    @cached_property
    def _has_decimal_commas(self) -> bool:
        """By the majority, so that a message points at the odd cell."""
        text = " ".join(" ".join(column) for name, column in self.cells.items() if name not in ("date", "time"))
        return len(_DECIMAL_COMMA.findall(text)) > text.count(".")


@dataclass(frozen=True)
class Text:
    """The lines of a file."""

    path: str
    lines: list[str]

    def error(self, row: Row, problem: str) -> FileError:
        return error_at(self.path, row.line, problem)

    def find(self, start: str) -> Row | None:
        """The row near the top that starts with a pattern, which ends with a cell. What follows is the delimiter."""
        pattern = re.compile(rf"""[\s,;]*?["']?(?:{start})["']? *(?P<delimiter>[,;\t|])""", re.IGNORECASE)
        for line, text in self.head:
            if match := pattern.match(text[:500]):
                return self.row(line, match["delimiter"])
        return None

    @cached_property
    def head(self) -> list[tuple[int, str]]:
        """The first lines that have content, with their numbers."""
        return [numbered for _, numbered in zip(range(_HEAD), self.with_content(after=0), strict=False)]

    def row(self, line: int, delimiter: str) -> Row:
        return Row(line, [cell.strip() for cell in self._split(line, delimiter)], delimiter)

    def site(self, row: Row, positions: Mapping[str, int]) -> Site:
        """The site from a header row. `positions` says which cell holds each of its numbers."""
        return Site(**{name: self.site_number(row, name, position) for name, position in positions.items()})

    def site_number(self, row: Row, name: str, position: int) -> float:
        cell = row.cells[position] if position < len(row.cells) else ""
        text = cell.replace(",", ".").replace("−", "-")
        try:
            return SITE[name].number(name, float(text) if _NUMBER.fullmatch(text) else cell[:40])
        except InvalidValueError as error:
            raise self.error(row, str(error)) from None

    def positions(self, row: Row, headings: Mapping[str, str], optional: Container[str]) -> dict[str, int]:
        """Which cell of `row` has each variable's heading."""
        found, positions = [cell.lower() for cell in row.cells], {}
        for name, heading in headings.items():
            if found.count(heading.lower()) > 1:
                raise self.error(row, f"more than one column is headed {heading!r}.")
            if heading.lower() in found:
                positions[name] = found.index(heading.lower())
            elif name not in optional:
                raise self.error(row, f"no column is headed {heading!r}, which gives {name}.")
        return positions

    def columns(self, header: Row, positions: Mapping[str, int]) -> Columns:
        """The rows below `header`. `positions` says which cell holds each variable."""
        pick, needed = itemgetter(*positions.values()), max(positions.values()) + 1
        lines: list[int] = []
        picked, widths = [], []
        for line, _ in self.with_content(after=header.line):
            cells = self._split(line, header.delimiter)
            if not lines and sum(cell.strip()[:1].isdigit() for cell in cells) < 2:
                continue  # a caption, or a row of units
            if len(cells) < needed:
                problem = f"a row of data needs at least {needed} fields, but this one has {len(cells)}."
                raise error_at(self.path, line, problem)
            lines.append(line)
            picked.append(pick(cells))
            widths.append((_width_without_padding(cells), len(cells)))
        if len(lines) < 2:
            raise self.error(header, f"at least two rows of data must follow, but the file has {len(lines)}.")
        self._check_widths(lines, widths)
        return Columns(self.path, lines, dict(zip(positions, zip(*picked, strict=True), strict=True)))

    def _check_widths(self, lines: list[int], widths: list[tuple[int, int]]) -> None:
        """A field too many or too few would put one variable's value in another's column."""
        usually_filled, usually_padded = Counter(widths).most_common(1)[0][0]
        for line, (filled, padded) in zip(lines, widths, strict=True):
            if padded < usually_filled or filled > usually_padded:
                raise error_at(
                    self.path, line, f"this row has {filled} fields, where the others have {usually_filled}."
                )

    def with_content(self, after: int) -> Iterator[tuple[int, str]]:
        for line, text in enumerate(self.lines[after:], after + 1):
            if (content := text.lstrip(' \t\xa0,;|"')) and not content.startswith("#"):
                yield line, text

    def _split(self, line: int, delimiter: str) -> list[str]:
        # Line by line, so that a stray quote in a comment cannot swallow the rows below it.
        text = self.lines[line - 1]
        if '"' not in text:
            return text.split(delimiter)
        try:
            return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise error_at(self.path, line, f"{error}.") from None


def _width_without_padding(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width
