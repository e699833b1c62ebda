"""A material as its kernels see it: straight segments of its curves, by enthalpy."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from heliostep.core.variables import Parameter
from heliostep.errors import HeliostepError, InvalidValueError, suggest
from heliostep.kernel import Array
from heliostep.materials.built_in import NAMES, material
from heliostep.materials.definition import GRAVITY, Material, curves_of, fingerprint_of, pair

MAX_SEGMENTS = 160
INDEX_ENTRIES = 1024  # equal steps of enthalpy, each with the segment that it starts in

# Each line is its value where the segment starts, and its slope by enthalpy.
_LINES = {
    "temperature": "warming",
    "fraction": "melting",
    "freezing_temperature": "freezing_warming",
    "freezing_fraction": "freezing_melting",
}
_TABLE = np.dtype(
    [(name, float) for name in ("density", "solid_resistivity", "liquid_resistivity", "least_specific_heat")]
    + [
        (name, float)
        for name in ("melting_point", "buoyancy", "nucleation_temperature", "molten_enthalpy", "shifted_by")
    ]
    + [("last", np.int64), ("has_hysteresis", np.int64), ("supercools", np.int64)]
    + [("entries_per_enthalpy", float), ("index", np.uint8, INDEX_ENTRIES)]
    + [(name, float, MAX_SEGMENTS) for name in ("enthalpy", "floor", "ceiling", "specific_heat")]
    + [(name, float, MAX_SEGMENTS) for line in _LINES.items() for name in line],
    align=True,
)


@dataclass(frozen=True, kw_only=True)
class MaterialParameter(Parameter):
    """Users give a name or a `Material`; kernels see its table."""

    def check(self, value: object) -> Any:
        if isinstance(value, Mapping):
            try:
                return dict(Material(**{str(key): each for key, each in value.items()}))
            except HeliostepError as error:
                raise InvalidValueError(f"{self.name}: {error}") from None
        if not isinstance(value, str) or value not in NAMES:
            raise InvalidValueError(f"{self.name} = {reprlib.repr(value)} is unknown. {suggest(value, NAMES)}")
        return value

    @property
    def dtype(self) -> np.dtype[Any]:
        return _TABLE

    def store(self, record: Any, value: Any) -> None:
        record[self.name] = _named_table(value) if isinstance(value, str) else _tabulate(value)

    def fingerprint(self, value: Any) -> str | None:
        return fingerprint_of(material(value)) if isinstance(value, str) else None


def pcm_parameter(default: str) -> Any:
    return MaterialParameter(default=default, description=f"One of {', '.join(NAMES)}, or a material of your own")


@cache
def _named_table(name: str) -> Any:
    return _tabulate(material(name))


def _tabulate(definition: Mapping[str, Any]) -> Any:
    """The first segment is the solid and the last the liquid, and both go on for ever."""
    curves = curves_of(definition)
    melting, freezing = curves.melting, curves.freezing or curves.melting
    knots = np.union1d(melting.enthalpy, freezing.enthalpy)
    knots = knots[np.diff(knots, append=np.inf) > 1e-3]  # the two curves share some, but for rounding
    lines = np.array(
        [
            np.interp(knots, each.enthalpy, values)
            for each in (melting, freezing)
            for values in (each.temperature, each.fraction)
        ]
    )
    kept = _most_telling(knots, lines, MAX_SEGMENTS - 1)
    knots, lines, count = knots[kept], lines[:, kept], len(kept) + 1

    table = np.zeros((), _TABLE)
    table["density"], table["least_specific_heat"] = definition["density"], min(curves.specific_heat)
    table["solid_resistivity"], table["liquid_resistivity"] = (1 / each for each in pair(definition["conductivity"]))
    table["last"], table["has_hysteresis"] = count - 1, curves.freezing is not None
    table["melting_point"] = np.trapezoid(melting.temperature, melting.fraction)
    if "viscosity" in definition:  # times a resistivity, a difference in temperature and a width cubed, it is Ra
        drive = GRAVITY * definition["expansion"] * definition["density"] ** 2 * curves.specific_heat[1]
        table["buoyancy"] = drive / definition["viscosity"]
    if "nucleation_temperature" in definition:
        table["supercools"], table["nucleation_temperature"] = True, definition["nucleation_temperature"]
        table["molten_enthalpy"] = melting.enthalpy[np.argmax(melting.fraction >= 1)]
    table["enthalpy"][:count] = [knots[0], *knots]
    table["floor"][:count], table["ceiling"][:count] = [-np.inf, *knots], [*knots, np.inf]
    for (start, slope), values in zip(_LINES.items(), lines, strict=True):
        solid, liquid = (1 / each if start.endswith("temperature") else 0.0 for each in curves.specific_heat)
        table[start][:count] = [values[0], *values]
        table[slope][:count] = [solid, *(np.diff(values) / np.diff(knots)), liquid]
    starts, width = np.linspace(knots[0], knots[-1], INDEX_ENTRIES, retstep=True)
    table["entries_per_enthalpy"], table["index"] = 1 / width, np.searchsorted(knots, starts - 1e-6 * width)
    table["specific_heat"][:count] = 1 / table["warming"][:count]
    return table


def _most_telling(knots: Array, lines: Array, most: int) -> list[int]:
    """Thins a long table: keeps adding the point that the lines through those so far miss by most."""
    if len(knots) <= most:
        return list(range(len(knots)))
    kept = [0, len(knots) - 1]
    while len(kept) < most:
        misses = np.max([abs(each - np.interp(knots, knots[kept], each[kept])) for each in lines], axis=0)
        if misses.max() < 1e-9:
            break
        kept = sorted([*kept, int(misses.argmax())])
    return kept
