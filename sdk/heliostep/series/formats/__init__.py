"""File formats, told apart by content. A format is a module that turns text and `Options` into a `Record`."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from heliostep.files import read_text
from heliostep.series.formats import plain
from heliostep.series.record import DataError, Options, Record

MAX_MEGABYTES = 200
MAX_LINES = 6_000_000

_Reader = Callable[[str, Options], Record]


def _refusal(kind: str) -> _Reader:
    def refuse(text: str, options: Options) -> Record:
        raise DataError(f"This is {kind}, which cannot be read. Save it as a plain CSV, with full dates or seconds.")

    return refuse


# The first whose pattern is in the head of the file reads it. The plain reader takes the rest.
_FORMATS: list[tuple[str, _Reader]] = [
    (r'^[ "]*\d\d/\d\d +\d\d:\d\d:\d\d', _refusal("a table with EnergyPlus's stamps (no year)")),
    (r"^Program Version,", _refusal("an EnergyPlus output file")),
    (r"^[ \t]*(double|float) +\w+ *\( *\d+ *, *\d+ *\)", _refusal("a Modelica table")),
]


def read_record(path: str | os.PathLike[str], options: Options) -> Record:
    if Path(path).suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
        raise DataError("A spreadsheet workbook cannot be read. Save the sheet as CSV.")
    text = read_text(path, MAX_MEGABYTES)
    if text.count("\n") > MAX_LINES:
        raise DataError(f"The file is longer than the limit of {MAX_LINES:,} lines.")
    head = text[:100_000]
    reader = next((reader for pattern, reader in _FORMATS if re.search(pattern, head, re.MULTILINE)), plain.read)
    return reader(text, options)
