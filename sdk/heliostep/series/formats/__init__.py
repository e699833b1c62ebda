"""File formats, told apart by content. A format is a module that turns text and `Options` into a `Record`."""

import os
import re
from collections.abc import Callable
from dataclasses import replace

from heliostep.files import read_text
from heliostep.series.formats import energyplus, modelica, plain, workbook
from heliostep.series.record import DataError, Options, Record

MAX_MEGABYTES = 200
MAX_LINES = 6_000_000

_Reader = Callable[[str, Options], Record]


def _refuse_eso(text: str, options: Options) -> Record:
    raise DataError("This is EnergyPlus's raw output. Have it write a CSV, with OutputControl:Files or ReadVarsESO.")


# The first whose pattern is in the head of the file reads it. The plain reader takes the rest.
_FORMATS: list[tuple[str, _Reader]] = [
    (energyplus.PATTERN, energyplus.read),
    (r"^Program Version,", _refuse_eso),
    (modelica.PATTERN, modelica.read),
]


def read_record(path: str | os.PathLike[str], options: Options) -> Record:
    if workbook.is_workbook(path):
        text = workbook.sheet_as_text(path, options, MAX_MEGABYTES)
        options = replace(options, sheet=None)
    else:
        text = read_text(path, MAX_MEGABYTES)
    if text.count("\n") > MAX_LINES:
        raise DataError(f"The file is longer than the limit of {MAX_LINES:,} lines.")
    head = text[:1_000_000]  # EnergyPlus's header alone can be very long
    reader = next((reader for pattern, reader in _FORMATS if re.search(pattern, head, re.MULTILINE)), plain.read)
    return reader(text, options)
