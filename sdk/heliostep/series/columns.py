"""Which columns of a table hold the time, and which one the values."""

import re

from heliostep.core.clock import DAY, HOUR, MINUTE
from heliostep.errors import suggest
from heliostep.series.dates import has_clock, has_date
from heliostep.series.numbers import is_number
from heliostep.series.quantities import measure_in_header
from heliostep.series.record import DataError
from heliostep.series.table import Table

_SECONDS_IN = {
    **dict.fromkeys(["s", "sec", "second", "seconds"], 1.0),
    **dict.fromkeys(["min", "minute", "minutes"], MINUTE),
    **dict.fromkeys(["h", "hr", "hour", "hours", "hoy", "stunde"], HOUR),
    **dict.fromkeys(["d", "day", "days"], DAY),
}
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "datum", "zeit", "elapsed", "month", "year"}
_START_WORDS = {"start", "starting", "begin", "beginning", "from", "von"}
_END_WORDS = {"end", "ending", "to", "until", "bis"}


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def seconds_in_unit(name: str) -> float | None:
    """Of a column such as "time [h]", "time_s" or "hour of year"."""
    return next((_SECONDS_IN[word] for word in _words(name) if word in _SECONDS_IN), None)


def stated_marks(name: str) -> str | None:
    """Whether a header such as "interval start" or "hour ending" says what its stamps mark."""
    starts, ends = (not marks.isdisjoint(_words(name)) for marks in (_START_WORDS, _END_WORDS))
    if seconds_in_unit(name) and not {"from", "since", "to"}.isdisjoint(_words(name)):
        return None  # "seconds from start"
    return None if starts == ends else "start" if starts else "end"


def time_columns(table: Table, wanted: str | None) -> list[int]:
    """No column, one, or a date and then its time of day."""
    timed = [column for column in range(len(table.names)) if _holds_time(table, column)]
    dates = [column for column in timed if table.kinds[column] == "date"]
    days = [column for column in dates if not any(has_clock(row[column]) for row in table.sample)]
    clocks = [column for column in timed if table.kinds[column] == "clock"]
    within_day = clocks or [column for column in timed if column not in dates]
    if wanted is not None:
        chosen = _named(table, wanted, "time_column")
        if chosen in days:
            return [chosen, *_only(table, within_day)]
        return [*_only(table, days), chosen] if chosen in within_day else [chosen]
    if moments := [column for column in dates if column not in days]:
        return _only(table, moments)
    if not days and any({"date", "datum", "month"} & set(_words(table.names[column])) for column in timed):
        found = ", ".join(f"'{table.sample[0][column]}' under '{table.names[column]}'" for column in timed)
        raise DataError(f"No date can be made of {found}. Write one column as 2023-01-31 13:45.", line=table.first_line)
    return _only(table, days) + _only(table, within_day)


def value_column(table: Table, wanted: str | int | None, times: list[int]) -> int:
    if wanted is not None:
        if (column := _named(table, wanted, "column")) in times:
            raise DataError(f"column = {wanted!r} holds the times. Name the column of values.")
        return column
    others = [column for column in range(len(table.names)) if column not in times and not _holds_time(table, column)]
    found = [column for column in others if _holds_values(table, column)]
    if len(found) > 1:
        found = [column for column in found if not _counts_rows(table, column)] or found
    if len(found) == 1:
        return found[0]
    if not found:
        raise DataError("There is no column of numbers besides the times.", line=table.first_line)
    if table.header_line is None:
        raise DataError('There are several columns of numbers. Add a header line, such as "time [s],power [kW]".')
    raise _several(table.names, found)


def column_after_time(names: list[str], wanted: str | int | None) -> int:
    """In a format whose first column is the time, and all others values."""
    if wanted is None:
        if len(names) < 2:
            raise DataError("There is no column of numbers besides the times.")
        if len(names) > 2:
            raise _several(names, list(range(1, len(names))))
        return 1
    if (column := _find(names, wanted, "column", None)) == 0:
        raise DataError(f"column = {wanted!r} holds the times. The values begin at column = 2.")
    return column


def _several(names: list[str], columns: list[int]) -> DataError:
    return DataError(f"There are several columns of numbers. Add column= with one of {_listed(names, columns)}.")


def _listed(names: list[str], columns: list[int]) -> str:
    shown = [f"'{names[column]}' (or {column + 1})" if names[column] else str(column + 1) for column in columns[:30]]
    return ", ".join(shown) + ", ..." * (len(columns) > 30)


def _holds_time(table: Table, column: int) -> bool:
    name, kind = table.names[column], table.kinds[column]
    if kind in ("date", "clock"):
        return True
    if kind == "text":
        # A spelling that we cannot read must be refused, not passed over in favour of step=.
        cell = table.sample[0][column]
        named = not _TIME_WORDS.isdisjoint(_words(name)) and "zone" not in _words(name)
        return bool(re.search(r"\d", cell) and named) or has_date(cell) or has_clock(cell)
    words = _words(name)
    if kind == "empty" or not words or measure_in_header(name):
        return False
    if column == 0 and words[-1] in _SECONDS_IN and re.search(r"[\[(]\w+[\])]", name):
        return True  # "tid [s]", in any language
    filler = {"t", "of", "the", "in", "since", "interval", "simulation", "sim"} | _START_WORDS | _END_WORDS
    of_time = [word for word in words if word in _TIME_WORDS or word in _SECONDS_IN]
    return words[0] in _TIME_WORDS or (bool(of_time) and set(words) <= {*of_time, *filler})


def _holds_values(table: Table, column: int) -> bool:
    return bool(measure_in_header(table.names[column])) or any(is_number(row[column]) for row in table.sample)


def _counts_rows(table: Table, column: int) -> bool:
    """The nameless index that pandas and R write."""
    cells = [row[column] for row in table.sample]
    counts = ([str(number) for number in range(first, first + len(cells))] for first in (0, 1))
    return table.header_line is not None and not table.names[column] and cells in counts


def _only(table: Table, columns: list[int]) -> list[int]:
    """At most one of these. Of an interval's start and end, the start."""
    if [stated_marks(table.names[column]) for column in columns] == ["start", "end"]:
        return columns[:1]
    if len(columns) > 1:
        names = ", ".join(f"'{table.names[column]}'" for column in columns)
        raise DataError(f"There are several columns of times. Add time_column= with one of {names}.")
    return columns


def _named(table: Table, wanted: str | int, option: str) -> int:
    return _find(table.names, wanted, option, table.header_line)


def _find(names: list[str], wanted: str | int, option: str, line: int | None) -> int:
    """By number or exact header, else whatever the case and spacing, else without the frequency, else the unit too."""
    if isinstance(wanted, int):
        if not 1 <= wanted <= len(names):
            raise DataError(f"{option} = {wanted}, but the columns count from 1 to {len(names)}.")
        return wanted - 1
    if not any(names):
        raise DataError(f"{option} = {wanted!r}, but there is no header line. Remove {option}=, or add a header.")
    words = _words(str(wanted).lower())
    endings = ("$", r"(?<=\])\s*\(.*", r"\[.*", r"[\[(].*")
    for matches in (
        [name == wanted for name in names],
        *([_words(re.sub(ending, "", name).lower()) == words for name in names] for ending in endings),
    ):
        found = [column for column, match in enumerate(matches) if match]
        if len(found) == 1:
            return found[0]
        if found:
            raise DataError(f"{option} = {wanted!r} fits {_listed(names, found)}. Choose one of them.", line=line)
    raise DataError(f"There is no column {wanted!r}. {suggest(wanted, filter(None, names))}", line=line)
