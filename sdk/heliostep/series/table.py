"""The table inside delimited text: its separator, its header, and its rows between any title and footer."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from heliostep.series.dates import has_clock, has_date
from heliostep.series.numbers import is_number
from heliostep.series.quantities import find_measure, measure_in_header
from heliostep.series.record import DataError

_HEAD_LINES = 500
_FOOTER_LINES = 50
_NO_SEPARATOR = "\x1f"
# What is meant as a value though it is not one, and so must not pass for a header or a footer.
_BAD_VALUE = re.compile(
    r"(about|approx|ca|circa|[-+−<>~=(']*)[., ]*\d.*|[-–—?*.#]+|#(n/a|[a-z/0]+[!?])"
    r"|[-+]?(nan|inf|infinity)|n[/.]?a\.?|null|none|nil|missing|error",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|average|mean|min|max|minimum|maximum)\b", re.IGNORECASE)

_Row = tuple[int, list[str]]  # a line number, and cells


@dataclass(frozen=True)
class Table:
    names: list[str]  # "" where there is no header
    kinds: list[str]  # of each column: "number", "date", "clock", "text" or "empty"
    sample: list[list[str]]  # the first rows
    separator: str
    header_line: int | None
    first_line: int
    body: list[str]

    def read(self, columns: Sequence[int]) -> tuple[list[int], list[list[str]]]:
        """The line number of each row that is not empty, and the cells of these columns."""
        width, lines = len(self.names), []
        cells: list[list[str]] = [[] for _ in columns]
        appends = [(column, kept.append) for column, kept in zip(columns, cells, strict=True)]
        for line, row in split_rows(self.body, self.separator, self.first_line):
            if len(row) != width:
                raise DataError(
                    f"This row has {len(row)} cells, but the table has {width} columns. "
                    "Look for a stray or missing separator, perhaps inside a number.",
                    line=line,
                )
            lines.append(line)
            for column, append in appends:
                append(row[column].strip())
        if lines[-1] < self.first_line + len(self.body) - 1:
            raise DataError("A quote opens in this row and swallows the rows after it. Remove it.", line=lines[-1])
        return lines, cells


def find_table(text: str, decimal: str | None) -> Table:
    lines = text.rstrip().split("\n")
    separator = find_separator(lines, decimal)
    head = _rows_one_by_one(lines[:_HEAD_LINES], separator, 1)
    kinds = _usual_kinds(head)
    # The first column that is not text tells data from titles and footers.
    key = next(column for column, kind in enumerate(kinds) if kind not in ("text", "empty"))
    first = next(place for place, (_, row) in enumerate(head) if _kind(_cell(row, key)) == kinds[key])
    header_line, names = _header(head[:first], kinds, key)
    first_line, last_line = head[first][0], _last_line(lines, separator, key)
    if last_line < first_line:
        raise DataError("There are no rows of numbers.")
    sample = [row for line, row in head[first:] if line <= last_line and len(row) == len(kinds)]
    return Table(names, kinds, sample, separator, header_line, first_line, lines[first_line - 1 : last_line])


def split_rows(lines: Sequence[str], separator: str, first_line: int) -> Iterator[_Row]:
    """The rows that are not empty."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = first_line
    try:
        for row in reader:
            if row and (row[0].strip() or "".join(row).strip()):
                yield line, row
            line = first_line + reader.line_num
    except csv.Error as error:
        raise DataError(f"This row cannot be read ({error}). Look for an unclosed quote.", line=line) from None


def _rows_one_by_one(lines: Sequence[str], separator: str, first_line: int) -> list[_Row]:
    """Each line on its own, so that a stray quote in a title spoils nothing else."""
    return [
        (line, [cell.strip() for cell in row])
        for number, text in enumerate(lines, first_line)
        for line, row in split_rows([text], separator, number)
    ]


def find_separator(lines: list[str], decimal: str | None) -> str:
    head = lines[:_HEAD_LINES]
    unquoted = [re.sub(r'"[^"]*"', "0" if re.search(r"\d", line) else "x", line).strip(" ") for line in head]
    numeric = [line for line in unquoted if re.search(r"\d", line) and not line.startswith("#")]
    numeric = [line for line in numeric if not line[0].isalpha()] or numeric
    for separator in "\t;|":
        if 2 * sum(separator in line for line in numeric) > len(numeric):
            return separator
    if 2 * sum("," in line for line in numeric) <= len(numeric):
        return _NO_SEPARATOR
    if 2 * sum(is_number(line.strip()) for line in numeric) <= len(numeric):
        return ","
    # Lines such as 1,5 are one number or two.
    first = unquoted.index(numeric[0])
    header = next((line for line in reversed(unquoted[:first]) if line), "")
    if "," in header and decimal != ",":
        return ","
    if header or decimal or not all("," in line for line in numeric):
        return _NO_SEPARATOR
    raise DataError(
        f"'{numeric[0]}' may be one number or two columns. Add decimal=\",\" for a decimal comma, or a header line.",
        line=first + 1,
    )


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _kind(cell: str) -> str:
    if not cell:
        return "empty"
    if is_number(cell):
        return "number"
    return "date" if has_date(cell) else "clock" if has_clock(cell) and cell[0].isdigit() else "text"


def _usual_kinds(head: list[_Row]) -> list[str]:
    patterns = [tuple(map(_kind, row)) for _, row in reversed(head)]
    patterns = [kinds for kinds in patterns if "number" in kinds]
    if not head:
        raise DataError("The file is empty.")
    if not patterns:
        line, row = head[-1]
        raise DataError(
            f"Neither '{', '.join(row)[:60]}' nor any row above it has a plain number. "
            "Separate columns with commas, semicolons or tabs, and put units in the header.",
            line=line,
        )
    timed = [kinds for kinds in patterns if "date" in kinds or "clock" in kinds]
    return list(Counter(timed if len(timed) > 1 else patterns).most_common(1)[0][0])


def _header(above: list[_Row], kinds: list[str], key: int) -> tuple[int | None, list[str]]:
    """The header's line and names, from the rows above the data."""
    width = len(kinds)
    if not above:
        return None, [""] * width
    line, row = above[-1]
    if _is_meant_as_data(row, kinds, key):
        raise DataError(f"'{', '.join(row)[:60]}' is neither a header nor a valid row. Correct it.", line=line)
    if width > 1 and len(row) == 1:
        # A title or a comment. A header above it still counts.
        return _header(above[:-1], kinds, key)
    if any(row[width:]) or any(kind == "number" for kind in kinds[len(row) :]):
        raise DataError(
            f"The header has {len(row)} cells, but the rows have {width}. "
            "Look for a stray or missing separator, perhaps inside the numbers.",
            line=line,
        )
    names = [_cell(row, column).lstrip("# ") for column in range(width)]
    if len(above) > 1 and len(above[-2][1]) == len(row):
        upper = above[-2][1]
        if _is_row_of_units(names, kinds) and all(upper[column] for column in range(len(row)) if names[column]):
            pairs = ((_cell(upper, column), unit.strip("[]()-")) for column, unit in enumerate(names))
            return line, [f"{name} [{unit}]" if unit else name for name, unit in pairs]
        if width == 1 and above[-2][0] == line - 1 and not upper[0].startswith("#") and not measure_in_header(row[0]):
            raise DataError(
                f"'{row[0][:60]}' may be the header or a faulty first value. Keep one line above the numbers.",
                line=line,
            )
    return line, names


def _is_meant_as_data(row: list[str], kinds: list[str], key: int) -> bool:
    if len(kinds) == 1:
        return bool(_BAD_VALUE.fullmatch(row[0]))
    numbers = [_cell(row, column) for column, kind in enumerate(kinds) if kind == "number"]
    return len(row) == len(kinds) and (all(map(is_number, numbers)) or row[key][:1].isdigit())


def _is_row_of_units(names: list[str], kinds: list[str]) -> bool:
    return any(find_measure(name.strip("[]()")) for name, kind in zip(names, kinds, strict=True) if kind == "number")


def _last_line(lines: list[str], separator: str, key: int) -> int:
    """Footers are lines of words. Anything else at the end is data, and is checked as such."""
    start = max(len(lines) - _FOOTER_LINES, 0)
    for line, row in reversed(_rows_one_by_one(lines[start:], separator, start + 1)):
        cell = _cell(row, key)
        if _TOTAL.match(next(filter(None, row))) or re.fullmatch(r"([-=*_#])\1{3,}|\d+ (rows|records).*", cell):
            continue
        if has_date(cell) or _BAD_VALUE.fullmatch(cell) or (not cell and any(map(is_number, row))):
            return line
    return start
