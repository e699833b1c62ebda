"""An FMU's variables as ports, in Heliostep's units."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from heliostep.core.declaration import RATES
from heliostep.core.variables import Input, Output
from heliostep.errors import InvalidValueError, UnknownNameError, suggest
from heliostep.external.fmu_units import ABSOLUTE_ZERO, Conversion, by_name, conversion_of

UNSTATED = "no stated unit (give it one under `units`)"
REALS = ("Real", "Float32", "Float64")
_NOT_NUMBERS = ("String", "Binary", "Clock")
_FIXED_PARAMETER = ("parameter", "fixed")
_ENDS = (("min", -math.inf), ("max", math.inf))


@dataclass(frozen=True)
class Port:
    variable: Any
    conversion: Conversion
    first_conversion: Conversion  # that of release 0.1.0, whose saved states hold values by it

    @property
    def is_input(self) -> bool:
        return self.variable.causality == "input" or _is_tunable(self.variable)

    @property
    def start(self) -> float:
        """The FMU's own start value, in our unit."""
        start = {"true": 1, "false": 0, None: 0}.get(self.variable.start, self.variable.start)
        return self.conversion.to_ours(float(start))

    def is_absolute_zero(self, value: float) -> bool:
        return self.conversion.unit == "degC" and math.isclose(value, ABSOLUTE_ZERO, abs_tol=0.01)

    def from_first_release(self, value: float) -> float:
        if self.conversion == self.first_conversion:
            return value
        return self.conversion.to_ours(self.first_conversion.to_theirs(value))

    def declare(self) -> Input | Output:
        variable, unit = self.variable, self.conversion.unit
        common = {"name": variable.name, "unit": unit, "description": variable.description or ""}
        if not self.is_input:
            return Output(**common, mean=unit in RATES)
        ends = (self.conversion.to_ours(float(_attribute(variable, name) or end)) for name, end in _ENDS)
        lowest, highest = sorted(ends)
        return Input(**common, default=self.start, minimum=lowest, maximum=highest)


def is_number(variable: Any) -> bool:
    return variable.type not in _NOT_NUMBERS and not variable.dimensions


def _is_tunable(variable: Any) -> bool:
    return (variable.causality, variable.variability) == ("parameter", "tunable")


def _is_readable(variable: Any) -> bool:
    return variable.causality in ("output", "local", "calculatedParameter")


def _attribute(variable: Any, name: str) -> Any:
    own = getattr(variable, name)
    return getattr(variable.declaredType, name, None) if own is None else own


def ports_of(
    path: Path,
    description: Any,
    units: Mapping[str, str],
    inputs: Collection[str] = (),
    outputs: Collection[str] = (),
    wired: Collection[str] = (),
) -> dict[str, Port]:
    """Its inputs and outputs, and then the tunable parameters and local variables that any argument names.

    `units` says what the FMU's own units are, where it says nothing or is wrong. `wired` may name anything.
    """
    numbers = {each.name: each for each in description.modelVariables if is_number(each)}
    settable = [name for name, each in numbers.items() if each.causality == "input" or _is_tunable(each)]
    readable = [name for name, each in numbers.items() if _is_readable(each)]
    if not isinstance(units, Mapping) or not all(isinstance(each, str) for each in units.values()):
        raise InvalidValueError('Write units as a table, such as { "zone.T" = "K" }.')
    for setting, names, valid, what in (
        ("units", units, [*settable, *readable], "input or output"),
        ("inputs", inputs, settable, "input or tunable parameter"),
        ("outputs", outputs, readable, "output or local variable"),
    ):
        for name in sorted({*names} - {*valid}):
            is_fixed = name in numbers and (numbers[name].causality, numbers[name].variability) == _FIXED_PARAMETER
            advice = "It is a parameter that is fixed for the run." if is_fixed else suggest(name, valid)
            raise UnknownNameError(f"{setting}: the FMU has no {what} '{name}'. {advice}")

    asked_for = {*units, *inputs, *outputs, *wired} & {*settable, *readable}
    chosen = {name: each for name, each in numbers.items() if each.causality in ("input", "output")}
    chosen |= {name: each for name, each in numbers.items() if name in asked_for}
    definitions = {each.name: each for each in description.unitDefinitions}
    differences, ports = _marked_relative(path), {}
    for name, variable in chosen.items():
        unit = units.get(name) or _attribute(variable, "unit") or (UNSTATED if variable.type in REALS else "1")
        is_difference = name not in units and bool({name, getattr(variable.declaredType, "name", None)} & differences)
        first_conversion = by_name("delta_K" if is_difference and unit == "K" else unit)
        ports[name] = Port(variable, conversion_of(unit, definitions, is_difference), first_conversion)
    return ports


def _marked_relative(path: Path) -> set[str]:
    """The variables and types that are differences. FMPy does not read this in every version of FMI."""
    with zipfile.ZipFile(path) as archive:
        root = ElementTree.fromstring(archive.read("modelDescription.xml"))
    return {
        child.get("name") or parent.get("name", "")
        for parent in root.iter()
        for child in parent
        if child.get("relativeQuantity") in ("true", "1")
    }
