"""Water, and phase-change materials as tables of enthalpy against temperature.

The state of a PCM is its enthalpy. Temperature and liquid fraction follow from it, so no step can skip latent heat.
"""

from __future__ import annotations

import csv
import enum
import reprlib
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from heliostep.errors import InvalidValueError, suggest
from heliostep.kernel import Array, clip, kernel
from heliostep.variables import Parameter

WATER_DENSITY = 1000.0  # kg/m³
WATER_SPECIFIC_HEAT = 4180.0  # J/kgK
WATER_CONDUCTIVITY = 0.6  # W/mK
WATER_VISCOSITY = 5.5e-4  # Pa s, at 50 °C
WATER_EXPANSION = 4.6e-4  # 1/K, at 50 °C


class Method(enum.IntEnum):
    """How a unit follows a change of phase."""

    enthalpy = 0
    apparent_heat_capacity = 1  # as at the start of each sub-step, which does not conserve energy


@dataclass(frozen=True, eq=False)
class Material:
    """`enthalpies` (J/kg, from 0) at `temperatures` (°C) from the solidus to the liquidus, and linear between them."""

    density: float
    conductivity: float
    solid_specific_heat: float
    liquid_specific_heat: float
    temperatures: Array
    enthalpies: Array


NAMES = ("RT20", "RT27", "SP25A8", "sodium_acetate")


@cache
def material(name: str) -> Material:
    if name == "sodium_acetate":
        solidus, liquidus, latent_heat, solid, liquid = 57.31, 60.75, 173e3, 4020.0, 3680.0
        melting = latent_heat + (solid + liquid) / 2 * (liquidus - solidus)
        return Material(1300.0, 5.0, solid, liquid, np.array([solidus, liquidus]), np.array([0.0, melting]))
    properties = {
        "RT20": (880.0, 0.2, 1900.0, 2500.0),
        "RT27": (880.0, 0.2, 2000.0, 2300.0),
        "SP25A8": (1500.0, 0.6, 2600.0, 2700.0),
    }
    return Material(*properties[name], *_integrate_heat_capacity(name))


def _integrate_heat_capacity(name: str) -> tuple[Array, Array]:
    """Every 0.1 K, from the polynomials of Kravvaritis, Antonopoulos and Tzivanidis (2011), which are in kJ/kgK."""
    table = resources.files("heliostep").joinpath("data/effective_heat_capacity.csv").read_text("utf-8")
    pieces = [[float(cell) for cell in row[1:]] for row in csv.reader(table.splitlines()) if row[0] == name]
    temperatures, enthalpies = [pieces[0][0]], [0.0]
    for start, end, *coefficients in pieces:
        knots = np.linspace(start, end, round((end - start) / 0.1) + 1)[1:]
        temperatures.extend(knots)
        enthalpies.extend(enthalpies[-1] + 1e3 * Polynomial(coefficients).integ(lbnd=start)(knots))
    return np.array(temperatures), np.array(enthalpies)


MAX_SEGMENTS = 256
_TABLE = np.dtype(
    [
        ("density", np.float64),
        ("conductivity", np.float64),
        ("melting_enthalpy", np.float64),
        # Where each straight segment starts. The first is the solid, and the last the liquid.
        ("temperature", np.float64, MAX_SEGMENTS),
        ("enthalpy", np.float64, MAX_SEGMENTS),
        ("specific_heat", np.float64, MAX_SEGMENTS),
        ("warming", np.float64, MAX_SEGMENTS),  # 1 / specific_heat
        ("floor", np.float64, MAX_SEGMENTS),
        ("ceiling", np.float64, MAX_SEGMENTS),
        ("last", np.int64),
    ],
    align=True,
)


@dataclass(frozen=True, kw_only=True)
class MaterialParameter(Parameter):
    """Users give a material's name; kernels see its table."""

    def check(self, value: object) -> Any:
        if not isinstance(value, str) or value not in NAMES:
            raise InvalidValueError(f"{self.name} = {reprlib.repr(value)} is unknown. {suggest(value, NAMES)}")
        return value

    @property
    def dtype(self) -> np.dtype[Any]:
        return _TABLE

    def store(self, record: Any, value: Any) -> None:
        pcm, table = material(value), record[self.name]
        slopes = np.diff(pcm.enthalpies) / np.diff(pcm.temperatures)
        specific_heats = np.array([pcm.solid_specific_heat, *slopes, pcm.liquid_specific_heat])
        count = len(specific_heats)
        table["density"], table["conductivity"] = pcm.density, pcm.conductivity
        table["melting_enthalpy"], table["last"] = pcm.enthalpies[-1], count - 1
        table["temperature"][:count] = [pcm.temperatures[0], *pcm.temperatures]
        table["enthalpy"][:count] = [0.0, *pcm.enthalpies]
        table["floor"][:count], table["ceiling"][:count] = [-np.inf, *pcm.enthalpies], [*pcm.enthalpies, np.inf]
        table["specific_heat"][:count] = specific_heats
        table["warming"][:count] = 1 / specific_heats


def pcm_parameter(default: str) -> Any:
    return MaterialParameter(default=default, description=f"Phase-change material: {', '.join(NAMES)}")


@kernel
def find_segment(pcm: Any, enthalpy: float, nearby: int) -> int:
    """The segment that holds an enthalpy. The answer does not depend on where the search starts; its cost does."""
    if in_segment(pcm, enthalpy, nearby):
        return nearby
    segment = nearby
    while segment < pcm.last and enthalpy >= pcm.ceiling[segment]:
        segment += 1
    while segment > 0 and enthalpy < pcm.floor[segment]:
        segment -= 1
    return segment


@kernel
def in_segment(pcm: Any, enthalpy: float, segment: int) -> bool:
    return (pcm.floor[segment] <= enthalpy) & (enthalpy < pcm.ceiling[segment])


@kernel
def temperature_at(pcm: Any, enthalpy: float, segment: int) -> float:
    return pcm.temperature[segment] + (enthalpy - pcm.enthalpy[segment]) * pcm.warming[segment]


@kernel
def enthalpy_at(pcm: Any, temperature: float) -> float:
    segment = 0
    while segment < pcm.last and temperature >= pcm.temperature[segment + 1]:
        segment += 1
    return pcm.enthalpy[segment] + (temperature - pcm.temperature[segment]) * pcm.specific_heat[segment]


@kernel
def liquid_fraction_at(pcm: Any, enthalpy: float) -> float:
    """The share of the heat between solidus and liquidus that has been taken up."""
    return clip(enthalpy * (1 / pcm.melting_enthalpy), 0.0, 1.0)
