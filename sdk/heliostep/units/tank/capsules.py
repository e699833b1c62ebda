"""Spheres of PCM in layers of water: the film around them and conduction within them.

One capsule stands for all those in its layer. It is a nest of shells, numbered from the core, and is solved
implicitly together with the layer's water. The inner loops run across the layers, which do not depend on each other.
"""

from __future__ import annotations

import enum
import math
from typing import TYPE_CHECKING

from heliostep.kernel import Array, clip, kernel, scratch
from heliostep.materials.phase_change import (
    Method,
    enthalpy_at,
    find_segment,
    melting_line,
    resistivity,
    state_at,
    state_on,
)
from heliostep.materials.water import (
    WATER_CONDUCTIVITY,
    WATER_DENSITY,
    WATER_EXPANSION,
    WATER_SPECIFIC_HEAT,
    WATER_VISCOSITY,
)
from heliostep.units.tank.water_column import MAX_LAYERS

if TYPE_CHECKING:
    from heliostep.units.tank.pcm_tank import PcmTank

MAX_SHELLS = 16
MAX_ITERATIONS = 40
CONVERGED = 1e-7  # K

GRAVITY = 9.81
PRANDTL = WATER_VISCOSITY * WATER_SPECIFIC_HEAT / WATER_CONDUCTIVITY
RAYLEIGH_PER_KELVIN_M3 = GRAVITY * WATER_EXPANSION * (WATER_DENSITY / WATER_VISCOSITY) ** 2 * PRANDTL
CHURCHILL = 0.589 / (1 + (0.469 / PRANDTL) ** (9 / 16)) ** (4 / 9)
TYPICAL_FILM = 200.0  # W/m²K
STUDY_FILM_FROM = 40.0  # Reynolds number


class Film(enum.IntEnum):
    wakao_kaguei = 0
    study = 1


@kernel
def shell_radius(s: PcmTank, shells_within: float) -> float:
    """Shells thin toward the surface, where the heat flow is greatest."""
    return s.capsule_diameter / 2 * (shells_within / s.shell_count) ** (2 / 3)


@kernel
def build_shells(s: PcmTank) -> None:
    # The poorer the capsule conducts against its film, the more shells it takes to follow the front.
    biot = TYPICAL_FILM * s.capsule_diameter / 2 * max(resistivity(s, 0.0), resistivity(s, 1.0))
    s.shell_count = s.shells if s.shells > 0 else int(clip(2 * math.sqrt(biot) + 0.5, 2.0, 12.0))
    for shell in range(s.shell_count):
        inner, outer = shell_radius(s, shell), shell_radius(s, shell + 1)
        s.shell_mass[shell] = s.pcm.density * 4 / 3 * math.pi * (outer**3 - inner**3)
        beyond = mean_square_radius(s, shell + 1) if shell + 1 < s.shell_count else outer**2
        s.path_to_face[shell] = (outer**2 - mean_square_radius(s, shell)) / (8 * math.pi * outer**3)
        s.path_beyond_face[shell] = (beyond - outer**2) / (8 * math.pi * outer**3)


@kernel
def mean_square_radius(s: PcmTank, shell: int) -> float:
    """Differences in r² give the exact flux for a sphere that warms evenly, however few its shells."""
    inner, outer = shell_radius(s, shell), shell_radius(s, shell + 1)
    return 3 / 5 * (outer**5 - inner**5) / (outer**3 - inner**3)


@kernel
def forced_nusselt(s: PcmTank, mass_flow: float) -> float:
    """For a flow through the whole section of the tank."""
    if mass_flow == 0:
        return 0.0
    reynolds = mass_flow / s.section * s.capsule_diameter / WATER_VISCOSITY
    if s.film == Film.study and reynolds > STUDY_FILM_FROM:
        return 2.42 * (reynolds * PRANDTL) ** (1 / 3) + 0.129 * reynolds**0.8 * PRANDTL**0.4 + 1.4 * reynolds**0.4
    return 2 + 1.1 * reynolds**0.6 * PRANDTL ** (1 / 3)


@kernel
def find_conductances(s: PcmTank, forced: float, temperature: Array, conductance: Array) -> None:
    """W/K from each shell to the next, or to the water, as at the start of the step."""
    outer, solid = s.shell_count - 1, resistivity(s, 0.0)
    on_melting = resistivity(s, 1.0) - solid
    for shell in range(outer):
        for layer in range(s.layers):
            own = s.path_to_face[shell] * (solid + on_melting * s.shell_fraction[shell, layer])
            beyond = s.path_beyond_face[shell] * (solid + on_melting * s.shell_fraction[shell + 1, layer])
            conductance[shell, layer] = 1 / (own + beyond)
    # The film is forced or natural, whichever is stronger.
    rayleigh_per_kelvin = RAYLEIGH_PER_KELVIN_M3 * s.capsule_diameter**3
    film_per_nusselt = WATER_CONDUCTIVITY * math.pi * s.capsule_diameter
    for layer in range(s.layers):
        rayleigh = rayleigh_per_kelvin * abs(s.water_temperature[layer] - temperature[outer, layer])
        film = film_per_nusselt * max(forced, 2 + CHURCHILL * math.sqrt(math.sqrt(rayleigh)))
        own = s.path_to_face[outer] * (solid + on_melting * s.shell_fraction[outer, layer])
        conductance[outer, layer] = film / (1 + film * own)


@kernel
def look_up(s: PcmTank, shell: int, enthalpy: Array, temperature: Array, specific_heat: Array, fraction: Array) -> None:
    """The state of a shell in every layer, were it to come to these enthalpies."""
    common = find_segment(s.pcm, enthalpy[shell, s.layers // 2])
    line, floor, ceiling = melting_line(s.pcm, common), s.pcm.floor[common], s.pcm.ceiling[common]
    all_on_line = not s.pcm.has_hysteresis
    for layer in range(s.layers):
        own = enthalpy[shell, layer]
        temperature[shell, layer], specific_heat[shell, layer], fraction[shell, layer] = state_on(line, own)
        all_on_line &= (floor <= own) & (own < ceiling)
    if all_on_line:  # as they mostly are
        return
    for layer in range(s.layers):
        own = enthalpy[shell, layer]
        if s.pcm.has_hysteresis or not floor <= own < ceiling:
            state = state_at(s.pcm, own, s.shell_fraction[shell, layer])
            temperature[shell, layer], specific_heat[shell, layer], fraction[shell, layer] = state


@kernel
def greatest_lag(s: PcmTank) -> float:
    """In K, of any capsule's surface behind its water."""
    temperature, unused = scratch(MAX_SHELLS, MAX_LAYERS), scratch(MAX_SHELLS, MAX_LAYERS)
    outer, lag = s.shell_count - 1, 0.0
    look_up(s, outer, s.shell_enthalpy, temperature, unused, unused)
    for layer in range(s.layers):
        if s.capsule_count[layer] > 0:
            lag = max(lag, abs(s.water_temperature[layer] - temperature[outer, layer]))
    return lag


@kernel
def exchange(s: PcmTank, forced: float, dt: float) -> bool:
    """One step between the water and the capsules, in halves where need be. Returns whether it converged."""
    remaining = piece = dt
    while remaining > 0 and piece > 1e-6 * dt:
        if try_exchange(s, forced, piece):
            remaining -= piece
        else:
            piece /= 2
        piece = min(piece, remaining)
    return remaining <= 1e-6 * dt


@kernel
def try_exchange(s: PcmTank, forced: float, dt: float) -> bool:
    """Newton's method on the shells' enthalpies. If that fails, nothing changes."""
    enthalpy, temperature = scratch(MAX_SHELLS, MAX_LAYERS), scratch(MAX_SHELLS, MAX_LAYERS)
    specific_heat, fraction = scratch(MAX_SHELLS, MAX_LAYERS), scratch(MAX_SHELLS, MAX_LAYERS)
    conductance, predicted = scratch(MAX_SHELLS, MAX_LAYERS), scratch(MAX_SHELLS, MAX_LAYERS)
    for shell in range(s.shell_count):
        look_up(s, shell, s.shell_enthalpy, temperature, specific_heat, fraction)
        for layer in range(s.layers):
            enthalpy[shell, layer] = s.shell_enthalpy[shell, layer]
    find_conductances(s, forced, temperature, conductance)

    water = scratch(MAX_LAYERS)
    for _ in range(MAX_ITERATIONS):
        solve_linear(s, enthalpy, temperature, specific_heat, conductance, predicted, water, dt)
        converged = True
        for shell in range(s.shell_count):
            if s.method == Method.apparent_heat_capacity:
                for layer in range(s.layers):
                    enthalpy[shell, layer] = enthalpy_at(s.pcm, predicted[shell, layer])
            look_up(s, shell, enthalpy, temperature, specific_heat, fraction)
            for layer in range(s.layers):
                converged &= abs(temperature[shell, layer] - predicted[shell, layer]) < CONVERGED
        if converged:
            for layer in range(s.layers):
                s.water_temperature[layer] = water[layer]
            for shell in range(s.shell_count):
                for layer in range(s.layers):
                    s.shell_enthalpy[shell, layer] = enthalpy[shell, layer]
                    s.shell_fraction[shell, layer] = fraction[shell, layer]
            return True
    return False


@kernel
def solve_linear(
    s: PcmTank,
    enthalpy: Array,
    temperature: Array,
    specific_heat: Array,
    conductance: Array,
    predicted: Array,
    water: Array,
    dt: float,
) -> None:
    """Backward Euler, with each shell's enthalpy a straight line through its present guess.

    Going outward, all that lies within a shell is reduced to a sink that takes `uptake · T − release` from it.
    """
    follows, offset = scratch(MAX_SHELLS, MAX_LAYERS), scratch(MAX_SHELLS, MAX_LAYERS)
    uptake, release, outside = scratch(MAX_LAYERS), scratch(MAX_LAYERS), scratch(MAX_LAYERS)
    for layer in range(s.layers):
        uptake[layer] = release[layer] = 0.0
    for shell in range(s.shell_count):
        rate = s.shell_mass[shell] / dt
        for layer in range(s.layers):
            outward = conductance[shell, layer]
            gained = enthalpy[shell, layer] - s.shell_enthalpy[shell, layer]
            sink = uptake[layer] + rate * specific_heat[shell, layer]
            source = release[layer] + rate * (specific_heat[shell, layer] * temperature[shell, layer] - gained)
            resistance = 1 / (sink + outward)
            follows[shell, layer], offset[shell, layer] = outward * resistance, source * resistance
            uptake[layer], release[layer] = sink * follows[shell, layer], outward * offset[shell, layer]

    for layer in range(s.layers):
        before, count = s.water_temperature[layer], s.capsule_count[layer] * dt
        taken = count * (uptake[layer] * before - release[layer])
        water[layer] = outside[layer] = before - taken / (s.water_capacity[layer] + count * uptake[layer])
    for shell in range(s.shell_count - 1, -1, -1):
        for layer in range(s.layers):
            outside[layer] = offset[shell, layer] + follows[shell, layer] * outside[layer]
            enthalpy[shell, layer] += specific_heat[shell, layer] * (outside[layer] - temperature[shell, layer])
            predicted[shell, layer] = outside[layer]
