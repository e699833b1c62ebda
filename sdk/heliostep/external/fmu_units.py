"""From an FMU's units of measurement to Heliostep's."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

ABSOLUTE_ZERO = -273.15  # °C


class Conversion(NamedTuple):
    """Ours, in `unit`, is theirs · factor + offset."""

    unit: str
    factor: float = 1.0
    offset: float = 0.0

    def to_ours(self, value: float) -> float:
        return value * self.factor + self.offset

    def to_theirs(self, value: float) -> float:
        return (value - self.offset) / self.factor

    def after(self, factor: float, offset: float) -> Conversion:
        """For a unit that `factor` and `offset` turn into the one that this converts."""
        return Conversion(self.unit, factor * self.factor, self.to_ours(offset))


_BY_NAME = {
    "K": Conversion("degC", 1.0, ABSOLUTE_ZERO),
    "°C": Conversion("degC"),
    "degF": Conversion("degC", 5 / 9, -160 / 9),
    "rad": Conversion("deg", 180 / math.pi),
    "kW": Conversion("W", 1e3),
    "W/m^2": Conversion("W/m2"),
    "W/m²": Conversion("W/m2"),
    "kg/h": Conversion("kg/s", 1 / 3600),
    "delta_K": Conversion("K"),
}
_BASE_UNITS = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
_DERIVED_UNITS = {
    "kg.m2/s3": "W",
    "kg/s3": "W/m2",
    "kg.m2/s2": "J",
    "kg/s2": "J/m2",
    "kg/(m.s2)": "Pa",
    "kg.m2/(s3.A)": "V",
    "kg.m2/(s3.K)": "W/K",
    "kg.m/(s3.K)": "W/(m.K)",
    "kg/(s3.K)": "W/(m2.K)",
    "kg.m2/(s2.K)": "J/K",
    "m2/s2": "J/kg",
    "m2/(s2.K)": "J/(kg.K)",
}
_KNOWN = {*_BY_NAME, *_DERIVED_UNITS.values(), "degC", "deg", "1", "kg", "kg/s", "m", "m2", "m3", "m/s", "m3/s", "s"}


def by_name(unit: str) -> Conversion:
    """All that release 0.1.0 converted."""
    return _BY_NAME.get(unit, Conversion(unit))


def conversion_of(unit: str, definitions: Mapping[str, Any], is_difference: bool) -> Conversion:
    """`definitions` are the FMU's, by name. A unit that is neither known nor defined stays as it is."""
    found = by_name(unit) if unit in _KNOWN or unit not in definitions else _as_defined(definitions[unit])
    return Conversion("K" if found.unit == "degC" else found.unit, found.factor) if is_difference else found


def _as_defined(definition: Any) -> Conversion:
    if base := definition.baseUnit:
        coherent, is_scaled = _in_si(base), (base.factor, base.offset) != (1, 0)
        # Some tools write an empty definition for a unit that they do not know.
        if base.factor and (is_scaled or coherent in _KNOWN - {"1"}):
            return by_name(coherent).after(base.factor, base.offset)
    for shown in definition.displayUnits:  # the only kind of definition in FMI 1
        if shown.name in _KNOWN and shown.factor:
            return by_name(shown.name).after(shown.factor, shown.offset)
    return Conversion(definition.name)


def _in_si(base: Any) -> str:
    def factors(sign: int) -> list[str]:
        powers = ((name, sign * getattr(base, name)) for name in _BASE_UNITS)
        return [name if power == 1 else f"{name}{power}" for name, power in powers if power > 0]

    name, below = ".".join(factors(1)) or "1", factors(-1)
    if below:
        name += f"/{below[0]}" if len(below) == 1 else f"/({'.'.join(below)})"
    return _DERIVED_UNITS.get(name, name)
