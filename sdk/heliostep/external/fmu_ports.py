"""An FMU's variables as ports, in Heliostep's units."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from heliostep.core.declaration import RATES
from heliostep.core.variables import Input, Output
from heliostep.errors import InvalidValueError, UnknownNameError, suggest

UNSTATED = "no stated unit (give it one under `units`)"
_NOT_NUMBERS = ("String", "Binary", "Clock")
# Ours = theirs · factor + offset
_CONVERSIONS = {
    "K": ("degC", 1.0, -273.15),
    "°C": ("degC", 1.0, 0.0),
    "degF": ("degC", 5 / 9, -160 / 9),
    "rad": ("deg", 180 / math.pi, 0.0),
    "kW": ("W", 1e3, 0.0),
    "W/m^2": ("W/m2", 1.0, 0.0),
    "W/m²": ("W/m2", 1.0, 0.0),
    "kg/h": ("kg/s", 1 / 3600, 0.0),
    "delta_K": ("K", 1.0, 0.0),
}


@dataclass(frozen=True)
class Port:
    variable: Any
    unit: str
    factor: float = 1.0
    offset: float = 0.0

    def to_ours(self, value: float) -> float:
        return value * self.factor + self.offset

    def to_theirs(self, value: float) -> float:
        return (value - self.offset) / self.factor

    def declare(self) -> Input | Output:
        variable = self.variable
        common = {"name": variable.name, "unit": self.unit, "description": variable.description or ""}
        if variable.causality == "output":
            return Output(**common, mean=self.unit in RATES)
        start = {"true": 1, "false": 0, None: 0}.get(variable.start, variable.start)
        lowest, highest = (self.to_ours(float(_attribute(variable, name) or end)) for name, end in _ENDS)
        return Input(**common, default=self.to_ours(float(start)), minimum=lowest, maximum=highest)


_ENDS = (("min", -math.inf), ("max", math.inf))


def is_number(variable: Any) -> bool:
    return variable.type not in _NOT_NUMBERS and not variable.dimensions


def _attribute(variable: Any, name: str) -> Any:
    own = getattr(variable, name)
    return getattr(variable.declaredType, name, None) if own is None else own


def ports_of(path: Path, description: Any, units: Mapping[str, str]) -> dict[str, Port]:
    """`units` says what the FMU's own units are, where it says nothing or is wrong."""
    variables = {v.name: v for v in description.modelVariables if v.causality in ("input", "output") and is_number(v)}
    if not isinstance(units, Mapping) or not all(isinstance(each, str) for each in units.values()):
        raise InvalidValueError('Write units as a table, such as { "zone.T" = "K" }.')
    for name in units.keys() - variables:
        raise UnknownNameError(f"units: the FMU has no input or output '{name}'. {suggest(name, variables)}")
    differences, ports = _marked_relative(path), {}
    for name, variable in variables.items():
        is_real = variable.type in ("Real", "Float32", "Float64")
        unit = _attribute(variable, "unit") or (UNSTATED if is_real else "1")
        if unit == "K" and {name, getattr(variable.declaredType, "name", None)} & differences:
            unit = "delta_K"
        unit = units.get(name, unit)
        ports[name] = Port(variable, *_CONVERSIONS.get(unit, (unit, 1.0, 0.0)))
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
