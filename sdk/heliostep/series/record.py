"""What every format is asked, and what it hands back."""

from collections.abc import Sequence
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


@dataclass(frozen=True)
class Options:
    """What the user said about a file, once checked."""

    column: str | None = None
    time_column: str | None = None
    step: float | None = None
    date_order: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Stamps:
    """The times of rows, as written."""

    seconds: Array  # since 1 January 00:00; of 1970 if `dated`
    dated: bool = False
    utc_offsets: Array | None = None  # seconds
    marks: str | None = None  # "start" or "end", where the source says


@dataclass(frozen=True)
class Record:
    """One column of a file, in the file's own unit and time."""

    name: str
    values: Array
    lines: Sequence[int]
    stamps: Stamps | None
