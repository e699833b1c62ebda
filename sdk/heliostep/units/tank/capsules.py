"""Capsules of PCM in layers of water: the film around them, and conduction and convection within them.

One capsule stands for all those in its layer. It is a nest of shells, numbered from the core, and is solved
implicitly together with the layer's water. The inner loops run across the layers, which do not depend on each other.
"""

from __future__ import annotations

import enum
import math
from typing import TYPE_CHECKING

from heliostep.kernel import Array, kernel, scratch
from heliostep.materials.definition import GRAVITY
from heliostep.materials.melt import melt_flows, melt_rayleigh, nusselt_between_spheres, nusselt_in_a_layer
from heliostep.materials.phase_change import (
    Method,
    enthalpy_at,
    find_segment,
    has_memory,
    is_seedless,
    melting_line,
    resistivity,
    seedless_state,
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
from heliostep.units.tank.heights import MAX_LAYERS
from heliostep.units.tank.shells import MAX_SHELLS, Shape, area_at, dimensions, equivalent_diameter, pcm_radius

if TYPE_CHECKING:
    from heliostep.units.tank.pcm_tank import PcmTank

MAX_ITERATIONS = 40
CONVERGED = 1e-7  # K

PRANDTL = WATER_VISCOSITY * WATER_SPECIFIC_HEAT / WATER_CONDUCTIVITY
RAYLEIGH_PER_KELVIN_M3 = GRAVITY * WATER_EXPANSION * (WATER_DENSITY / WATER_VISCOSITY) ** 2 * PRANDTL
CHURCHILL = 0.589 / (1 + (0.469 / PRANDTL) ** (9 / 16)) ** (4 / 9)
STUDY_FILM_FROM = 40.0  # Reynolds number


class Film(enum.IntEnum):
    wakao_kaguei = 0
    study = 1


@kernel
def forced_nusselt(s: PcmTank, mass_flow: float) -> float:
    """For a flow through the whole section of the tank."""
    if mass_flow == 0:
        return 0.0
    reynolds = mass_flow / s.section * equivalent_diameter(s) / WATER_VISCOSITY
    if s.film == Film.study and reynolds > STUDY_FILM_FROM:
        return 2.42 * (reynolds * PRANDTL) ** (1 / 3) + 0.129 * reynolds**0.8 * PRANDTL**0.4 + 1.4 * reynolds**0.4
    return 2 + 1.1 * reynolds**0.6 * PRANDTL ** (1 / 3)


@kernel
def find_forced_films(s: PcmTank) -> None:
    """From the net flow through each layer. Neighbours mostly have the same, so the correlation is seldom needed."""
    passing = nusselt = 0.0
    for layer in range(s.layers if s.pcm_fraction > 0 else 0):
        if s.factorised.passing[layer] != passing:
            passing = s.factorised.passing[layer]
            nusselt = forced_nusselt(s, abs(passing) / WATER_SPECIFIC_HEAT)
        s.forced_nusselt[layer] = nusselt


@kernel
def melt_nusselt(s: PcmTank, layer: int, temperature: Array) -> float:
    """The melt is taken as a gap between the wall and a core of all that is still solid."""
    wall, core = temperature[s.shell_count - 1, layer], temperature[0, layer]
    if wall <= max(core, s.pcm.melting_point):
        return 1.0
    solid = 0.0
    for shell in range(s.shell_count):
        solid += s.shell_mass[shell] * (1 - s.shell_fraction[shell, layer])
    core_radius = pcm_radius(s) * max(solid / s.capsule_pcm_mass, 0.0) ** (1 / dimensions(s))
    gap = max(pcm_radius(s) - core_radius, 0.0)
    rayleigh = melt_rayleigh(s, wall, core, gap)
    if s.capsule_shape == Shape.sphere:
        return nusselt_between_spheres(rayleigh, gap, core_radius)
    return nusselt_in_a_layer(rayleigh)


@kernel
def find_conductances(s: PcmTank, temperature: Array, conductance: Array) -> None:
    """W/K from each shell to the next, or to the water, as at the start of the step."""
    outer, solid, liquid = s.shell_count - 1, resistivity(s, 0.0), resistivity(s, 1.0)
    on_melting = scratch(MAX_LAYERS)
    for layer in range(s.layers):
        on_melting[layer] = liquid - solid
    for layer in range(s.layers if melt_flows(s) else 0):
        on_melting[layer] = liquid / melt_nusselt(s, layer, temperature) - solid
    for shell in range(outer):
        for layer in range(s.layers):
            own = s.path_to_face[shell] * (solid + on_melting[layer] * s.shell_fraction[shell, layer])
            beyond = s.path_beyond_face[shell] * (solid + on_melting[layer] * s.shell_fraction[shell + 1, layer])
            conductance[shell, layer] = 1 / (own + beyond)
    # The film is forced or natural, whichever is stronger.
    rayleigh_per_kelvin = RAYLEIGH_PER_KELVIN_M3 * equivalent_diameter(s) ** 3
    film_per_nusselt = WATER_CONDUCTIVITY * area_at(s, s.capsule_diameter / 2) / equivalent_diameter(s)
    for layer in range(s.layers):
        rayleigh = rayleigh_per_kelvin * abs(s.water_temperature[layer] - temperature[outer, layer])
        film = film_per_nusselt * max(s.forced_nusselt[layer], 2 + CHURCHILL * math.sqrt(math.sqrt(rayleigh)))
        own = s.path_to_face[outer] * (solid + on_melting[layer] * s.shell_fraction[outer, layer])
        conductance[outer, layer] = film / (1 + film * (own + s.capsule_wall_resistance))


@kernel
def look_up(s: PcmTank, shell: int, enthalpy: Array, temperature: Array, specific_heat: Array, fraction: Array) -> None:
    """The state of a shell in every layer, were it to come to these enthalpies."""
    common = find_segment(s.pcm, enthalpy[shell, s.layers // 2])
    line, floor, ceiling = melting_line(s.pcm, common), s.pcm.floor[common], s.pcm.ceiling[common]
    all_on_line = not has_memory(s.pcm)
    for layer in range(s.layers):
        own = enthalpy[shell, layer]
        temperature[shell, layer], specific_heat[shell, layer], fraction[shell, layer] = state_on(line, own)
        all_on_line &= (floor <= own) & (own < ceiling)
    if all_on_line:  # as they mostly are
        return
    for layer in range(s.layers):
        own = enthalpy[shell, layer]
        if has_memory(s.pcm) or not floor <= own < ceiling:
            seedless, last_fraction = s.seedless[layer] > 0, s.shell_fraction[shell, layer]
            state = seedless_state(s.pcm, own) if seedless else state_at(s.pcm, own, last_fraction)
            temperature[shell, layer], specific_heat[shell, layer], fraction[shell, layer] = state


@kernel
def follow_seeds(s: PcmTank) -> None:
    """A capsule that nucleates keeps its enthalpy, so it jumps to the temperature at which it freezes."""
    for layer in range(s.layers):
        least, was_seedless = math.inf, s.seedless[layer] > 0
        for shell in range(s.shell_count):
            least = min(least, s.shell_enthalpy[shell, layer])
        s.seedless[layer] = 1.0 if is_seedless(s.pcm, was_seedless, least) else 0.0
        for shell in range(s.shell_count if was_seedless and s.seedless[layer] == 0 else 0):
            s.shell_fraction[shell, layer] = state_at(s.pcm, s.shell_enthalpy[shell, layer], 1.0)[2]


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
def exchange(s: PcmTank, dt: float) -> bool:
    """One step between the water and the capsules, in halves where need be. Returns whether it converged."""
    remaining = piece = dt
    while remaining > 0 and piece > 1e-6 * dt:
        if try_exchange(s, piece):
            remaining -= piece
        else:
            piece /= 2
        piece = min(piece, remaining)
    if s.pcm.supercools:
        follow_seeds(s)
    return remaining <= 1e-6 * dt


@kernel
def try_exchange(s: PcmTank, dt: float) -> bool:
    """Newton's method on the shells' enthalpies. If that fails, nothing changes."""
    enthalpy, temperature = scratch(MAX_SHELLS, MAX_LAYERS), scratch(MAX_SHELLS, MAX_LAYERS)
    specific_heat, fraction = scratch(MAX_SHELLS, MAX_LAYERS), scratch(MAX_SHELLS, MAX_LAYERS)
    conductance, predicted = scratch(MAX_SHELLS, MAX_LAYERS), scratch(MAX_SHELLS, MAX_LAYERS)
    for shell in range(s.shell_count):
        look_up(s, shell, s.shell_enthalpy, temperature, specific_heat, fraction)
        for layer in range(s.layers):
            enthalpy[shell, layer] = s.shell_enthalpy[shell, layer]
    find_conductances(s, temperature, conductance)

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
