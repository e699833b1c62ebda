"""Transient conduction through a PV module and its PCM, per m².

The stack is a chain of nodes from front to back. Each solid layer has a node on either face, and the PCM a node
in each cell. Steps are second-order, L-stable and conservative (two-stage SDIRK), and sized by their own error.
"""

from __future__ import annotations

import enum
import math
from typing import TYPE_CHECKING

from heliostep.kernel import Array, clip, kernel, scratch
from heliostep.materials.phase_change import (
    Method,
    conductivity_between,
    enthalpy_at,
    melted_at,
    resistivity,
    state_at,
)
from heliostep.units.panel.chain import solve_chain
from heliostep.units.radiation import KELVIN, black_body, derating, sky_temperature

if TYPE_CHECKING:
    from heliostep.units.panel.pv_pcm import PvPcm

# Nodes: the front, the middle of the glass, the cells, behind the PET, behind the pouch, then the PCM's cells.
FRONT = 0
CELL = 2
FIRST_PCM = 5
MAX_PCM_CELLS = 500
MAX_NODES = FIRST_PCM + MAX_PCM_CELLS + 2

GAMMA = 1 - math.sqrt(0.5)
MAX_ITERATIONS = 20
FIRST_SUBSTEP = 900.0  # s: the sunlight may just have jumped
LONGEST_SUBSTEP = 1800.0  # s
APPARENT_SUBSTEP = 60.0  # s
LEEWARD_FILM = 5.7  # W/m²K

Flows = tuple[float, float, float]  # W/m² out through the front, out through the back, and as electricity


class Mounting(enum.IntEnum):
    open = 0
    building = 1


@kernel
def node_state(s: PvPcm, node: int, enthalpy: float) -> tuple[float, float, float]:
    """Its temperature, specific heat and liquid fraction, were it to come to this enthalpy.

    A solid node's "enthalpy" is its temperature, and its "mass" is in J/m²K.
    """
    if not FIRST_PCM <= node < FIRST_PCM + s.cells:
        return enthalpy, 1.0, 0.0
    return state_at(s.pcm, enthalpy, s.node_fraction[node])


@kernel
def find_pcm_conductances(s: PvPcm) -> None:
    """Between each pair of nodes, as at the start of the sub-step."""
    last = FIRST_PCM + s.cells - 1
    for node in range(FIRST_PCM - 1, last + 1):
        here = node_state(s, node, s.node_enthalpy[node])[0]
        there = node_state(s, node + 1, s.node_enthalpy[node + 1])[0]
        fraction = (s.node_fraction[max(node, FIRST_PCM)] + s.node_fraction[min(node + 1, last)]) / 2
        distance = s.node_depth[node + 1] - s.node_depth[node]
        s.node_conductance[node] = conductivity_between(s, here, there, fraction) / distance


@kernel
def tolerance(s: PvPcm) -> float:
    """A material with hysteresis remembers any overshoot, as liquid that should not be there."""
    return s.step_tolerance / 10 if s.pcm.has_hysteresis else s.step_tolerance


@kernel
def surface_loss(surface: float, film: float, air: float, emissivity: float, radiant: float) -> tuple[float, float]:
    """The heat flux that leaves a surface, and how fast it grows with the surface's temperature."""
    emitted = black_body(surface)
    flux = film * (surface - air) + emissivity * (emitted - black_body(radiant))
    return flux, film + emissivity * 4 * emitted / (surface + KELVIN)


@kernel
def front_loss(s: PvPcm, surface: float) -> tuple[float, float]:
    if s.film_coefficient > 0:
        return s.film_coefficient * (surface - s.air_temperature), s.film_coefficient
    wind = 5.7 + 3.8 * s.wind_speed  # McAdams
    return surface_loss(surface, wind, s.air_temperature, s.front_emissivity, sky_temperature(s))


@kernel
def back_loss(s: PvPcm, surface: float) -> tuple[float, float]:
    on_building = s.mounting == Mounting.building
    if s.film_coefficient > 0 or on_building:
        film = s.film_coefficient if s.film_coefficient > 0 else s.back_coefficient
        return film * (surface - (s.back_temperature if on_building else s.air_temperature)), film
    return surface_loss(surface, LEEWARD_FILM, s.air_temperature, s.back_emissivity, s.air_temperature)


@kernel
def generation(s: PvPcm, cell_temperature: float) -> tuple[float, float]:
    """Electricity in W/m², and how fast it grows with the cells' temperature."""
    at_25 = s.rated_power / s.area * (s.beam_irradiance + s.diffuse_irradiance) / 1000
    power = at_25 * derating(s.power_coefficient, cell_temperature)
    return power, at_25 * s.power_coefficient if power > 0 else 0.0


@kernel
def solve_linear(
    s: PvPcm, start: Array, enthalpy: Array, temperature: Array, specific_heat: Array, dt: float
) -> tuple[Flows, float]:
    """Backward Euler from `start`, with everything a straight line through the present guess, which is updated.

    Also returns how far the surfaces moved.
    """
    back = s.nodes - 1
    at_front, at_cell, at_back = temperature[FRONT], temperature[CELL], temperature[back]
    front_flux, front_slope = front_loss(s, at_front)
    back_flux, back_slope = back_loss(s, at_back)
    electricity, electric_slope = generation(s, at_cell)
    absorbed = s.absorptance * (s.beam_irradiance + s.diffuse_irradiance)

    uptake, release, solved = scratch(MAX_NODES), scratch(MAX_NODES), scratch(MAX_NODES)
    for node in range(s.nodes):
        rate = s.node_mass[node] * (1 / dt)
        uptake[node] = rate * specific_heat[node]
        release[node] = uptake[node] * temperature[node] - rate * (enthalpy[node] - start[node])
    uptake[FRONT] += front_slope
    release[FRONT] += front_slope * at_front - front_flux
    uptake[CELL] += electric_slope
    release[CELL] += electric_slope * at_cell + absorbed - electricity
    uptake[back] += back_slope
    release[back] += back_slope * at_back - back_flux
    solve_chain(s.nodes, s.node_conductance, uptake, release, solved)
    for node in range(s.nodes):
        enthalpy[node] += specific_heat[node] * (solved[node] - temperature[node])
        temperature[node] = solved[node]

    front_moved, back_moved = temperature[FRONT] - at_front, temperature[back] - at_back
    flows = (
        front_flux + front_slope * front_moved,
        back_flux + back_slope * back_moved,
        electricity + electric_slope * (temperature[CELL] - at_cell),
    )
    return flows, max(abs(front_moved), abs(back_moved))


@kernel
def solve_stage(
    s: PvPcm, start: Array, enthalpy: Array, temperature: Array, specific_heat: Array, fraction: Array, dt: float
) -> tuple[Flows, bool]:
    """Newton's method on `solve_linear`. Whenever it stops, the enthalpies account exactly for the flows."""
    allowed = tolerance(s) / 5
    for _ in range(MAX_ITERATIONS):
        flows, moved = solve_linear(s, start, enthalpy, temperature, specific_heat, dt)
        converged = 0.003 * moved**2 < allowed  # in K, from taking the fourth power as a straight line
        if s.method == Method.enthalpy:
            for node in range(FIRST_PCM, FIRST_PCM + s.cells):
                on_curve, specific_heat[node], fraction[node] = state_at(s.pcm, enthalpy[node], s.node_fraction[node])
                converged &= abs(on_curve - temperature[node]) < allowed
                temperature[node] = on_curve
        if converged and flows[2] >= 0:
            return flows, True
    return flows, False


@kernel
def try_substep(s: PvPcm, dt: float) -> tuple[Flows, float]:
    """Returns the mean flows, and the error over the tolerance. The step is taken only if that is at most 1."""
    start, enthalpy, guess = scratch(MAX_NODES), scratch(MAX_NODES), scratch(MAX_NODES)
    temperature, specific_heat, fraction = scratch(MAX_NODES), scratch(MAX_NODES), scratch(MAX_NODES)
    for node in range(s.nodes):
        enthalpy[node] = start[node] = s.node_enthalpy[node]
        temperature[node], specific_heat[node], fraction[node] = node_state(s, node, enthalpy[node])
    if s.cells > 0 and resistivity(s, 0.0) != resistivity(s, 1.0):
        find_pcm_conductances(s)
    first, converged = solve_stage(s, start, enthalpy, temperature, specific_heat, fraction, GAMMA * dt)
    if not converged:
        return first, math.inf
    for node in range(s.nodes):
        change = (enthalpy[node] - start[node]) * (1 / GAMMA)
        guess[node] = start[node] + change  # first-order: the first stage's rate, kept up
        start[node] += (1 - GAMMA) * change
    second, converged = solve_stage(s, start, enthalpy, temperature, specific_heat, fraction, GAMMA * dt)
    if not converged:
        return second, math.inf

    error = 0.0
    for node in range(s.nodes):
        error = max(error, abs(enthalpy[node] - guess[node]) / specific_heat[node])
    if error <= tolerance(s):
        if s.method == Method.apparent_heat_capacity:
            for node in range(FIRST_PCM, FIRST_PCM + s.cells):
                enthalpy[node] = enthalpy_at(s.pcm, temperature[node])
                fraction[node] = melted_at(s.pcm, enthalpy[node])
        for node in range(s.nodes):
            s.node_enthalpy[node], s.node_fraction[node] = enthalpy[node], fraction[node]
    early = 1 - GAMMA
    flows = (
        early * first[0] + GAMMA * second[0],
        early * first[1] + GAMMA * second[1],
        early * first[2] + GAMMA * second[2],
    )
    return flows, error / tolerance(s)


@kernel
def conduct(s: PvPcm, dt: float) -> tuple[Flows, bool]:
    """Advances the stack by `dt`. Returns the mean flows, and whether it got there."""
    longest = APPARENT_SUBSTEP if s.method == Method.apparent_heat_capacity else LONGEST_SUBSTEP
    in_sun = s.beam_irradiance + s.diffuse_irradiance > 0
    remaining, wish = dt, min(FIRST_SUBSTEP, longest) if in_sun else longest
    front = back = electricity = 0.0
    while remaining > 0 and wish > 1e-9:
        substep = remaining / math.ceil(remaining / wish)
        flows, error = try_substep(s, substep)
        if error <= 1:
            remaining -= substep
            front += flows[0] * (substep / dt)
            back += flows[1] * (substep / dt)
            electricity += flows[2] * (substep / dt)
        wish = min(substep * clip(0.9 / math.sqrt(error), 0.2, 5.0), longest)
    return (front, back, electricity), remaining == 0
