"""What every format is asked, and what it hands back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heliostep.errors import InvalidValueError

Array = NDArray[np.float64]


class DataError(InvalidValueError):
    """A fault in the data, at a `row` of values or a `line` of text. Whoever knows the source adds its name."""

    def __init__(self, message: str, *, row: int | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.row = row
        self.line = line


@contextmanager
def rows_on(lines: Sequence[int]) -> Iterator[None]:
    """Turns the row of a fault into its line."""
    try:
        yield
    except DataError as error:
        raise DataError(str(error), line=error.line if error.row is None else lines[error.row]) from None


@dataclass(frozen=True)
class Options:
    """What the user said about a file, once checked."""

    column: str | int | None = None
    time_column: str | None = None
    step: float | None = None
    date_order: str | None = None
    decimal: str | None = None
    marks: str | None = None
    sheet: str | None = None
    environment: int | None = None

    def refuse(self, kind: str, *names: str) -> None:
        """An option that a format passed over would hide a mistake."""
        for name in names:
            if getattr(self, name) is not None:
                raise DataError(f"{name}= does not apply to {kind}. Remove it.")


@dataclass(frozen=True)
class Stamps:
    """The times of rows, as written."""

    seconds: Array  # since 1 January 00:00; of 1970 if `dated`
    dated: bool = False
    utc_offsets: Array | None = None  # seconds
    marks: str | None = None  # "start" or "end", where the source says
    standard: bool = False  # the format never follows daylight saving
    start: float | None = None  # of the first interval, where the stamps are ends that need not be even


@dataclass(frozen=True)
class Record:
    """One column of a file, in the file's own unit and time."""

    name: str
    values: Array
    lines: Sequence[int]
    stamps: Stamps | None
