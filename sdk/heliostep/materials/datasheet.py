"""A phase-change material from the table in its datasheet."""

from __future__ import annotations

import os
import re
from typing import Any

import numpy as np

from heliostep.errors import FileError, HeliostepError, InvalidValueError, suggest
from heliostep.files import read_text
from heliostep.kernel import Array
from heliostep.materials.definition import Material
from heliostep.series.numbers import parse_numbers
from heliostep.series.record import DataError, rows_on
from heliostep.series.table import Table, find_table

MAX_MEGABYTES = 10
_FREEZING = "freez|cool|solidif|crystal|congeal"
_MELTING = "melt|heating|fusion"
_TEMPERATURE = r"temp|^t([\W_]|$)"
# The form of a curve, and the factor to SI, by the unit with its punctuation taken out.
_UNITS = {
    **{
        f"{prefix}{per}": ("heat_capacity", factor)
        for prefix, factor in (("j", 1), ("kj", 1e3))
        for per in ("kgk", "kgc")
    },
    **dict.fromkeys(("jgk", "jgc"), ("heat_capacity", 1e3)),
    "jkg": ("enthalpy", 1),
    **dict.fromkeys(("kjkg", "jg"), ("enthalpy", 1e3)),
    "whkg": ("enthalpy", 3600),
    "%": ("liquid_fraction", 0.01),
}


def read_material(
    path: str | os.PathLike[str], *, name: str | None = None, decimal: str | None = None, **properties: Any
) -> Material:
    """A CSV file of temperature and one or two curves, each with its unit in the header.

    `properties` are the other keys of a `Material`, such as `density`. `name` chooses among several in one file.
    """
    if decimal not in (None, ".", ","):
        raise InvalidValueError(f'decimal = {decimal!r} is neither "." nor ",".')
    text = read_text(path, MAX_MEGABYTES)
    try:
        curves = _curves(find_table(text, decimal), name, decimal)
        if clash := properties.keys() & curves:
            raise DataError(f"It gives {clash.pop()}, and so does the call.")
        return Material(**curves, **properties)
    except HeliostepError as error:
        line = getattr(error, "line", None)
        raise FileError(f"{path}, line {line}: {error}" if line else f"{path}: {error}") from None


def _curves(table: Table, name: str | None, decimal: str | None) -> dict[str, Any]:
    lines, cells = table.read(range(len(table.names)))
    headers = [each.lower() for each in table.names]
    texts = [np.array(cells[column]) for column, kind in enumerate(table.kinds) if kind == "text"]
    numbers = [column for column, kind in enumerate(table.kinds) if kind != "text" and any(cells[column])]
    temperatures = [column for column in numbers if re.search(_TEMPERATURE, headers[column])]
    if len(temperatures) != 1 or len(numbers) not in (2, 3):
        raise DataError(
            "It needs a header, with one column of temperature and one or two of a curve.", line=table.header_line
        )
    if re.search(r"[\[(_ °](k|f|degf|kelvin)[\])]?$", headers[temperatures[0]]):
        raise DataError("Give the temperatures in °C.", line=table.header_line)

    chosen, on_cooling = np.ones(len(lines), bool), np.zeros(len(lines), bool)
    for words in texts:
        if all(re.search(f"{_FREEZING}|{_MELTING}", each, re.IGNORECASE) for each in set(words)):
            on_cooling = np.array([bool(re.search(_FREEZING, each, re.IGNORECASE)) for each in words])
        elif name in words or len(set(words)) == 1:
            chosen &= words == (name if name in words else words[0])
        else:
            raise DataError(f"It holds several materials: say which with name=. {suggest(name, dict.fromkeys(words))}")
    if name is not None and not any(name in words for words in texts):
        raise DataError(f"It names no material '{name}'.")

    def values(column: int, rows: Any) -> Array:
        with rows_on(np.array(lines)[rows].tolist()):
            return parse_numbers(np.array(cells[column])[rows].tolist(), decimal, table.separator == ",")

    branches: dict[bool, dict[str, Any]] = {}
    for column in (each for each in numbers if each != temperatures[0]):
        form, factor = _meaning(table.names[column], table.header_line)
        cooling = on_cooling | bool(re.search(_FREEZING, headers[column]))
        for branch in set(cooling[chosen].tolist()):
            if branch in branches:
                raise DataError(
                    "Two columns give one curve. Head the second 'freezing' or 'cooling'.", line=table.header_line
                )
            rows = chosen & (cooling == branch)
            branches[branch] = {"temperature": values(temperatures[0], rows), form: values(column, rows) * factor}
    if False not in branches:
        raise DataError("It has a freezing curve, but no melting curve.")
    return branches[False] | ({"freezing": branches[True]} if True in branches else {})


def _meaning(header: str, line: int | None) -> tuple[str, float]:
    match = re.search(r"[\[(].*[\])]", header)
    unit = re.sub(r"[^a-z%]", "", match[0].lower()) if match else ""
    if unit in _UNITS:
        # A datasheet's "partial enthalpy" is the heat taken up in each kelvin.
        form, factor = _UNITS[unit]
        if form == "enthalpy" and "partial" in header.lower():
            raise DataError(f"If '{header}' is the heat in each kelvin, give its unit as [kJ/(kg K)].", line=line)
        return form, factor
    if "fraction" in header.lower() and not unit:
        return "liquid_fraction", 1.0
    raise DataError(
        f"'{header}' needs a unit in brackets: [kJ/kg] for an enthalpy, [kJ/(kg K)] for a heat capacity, or "
        "the same in J. Head a liquid fraction 'liquid fraction'.",
        line=line,
    )
