"""The water in a stratified tank: flow between its layers, conduction, losses and buoyancy."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from heliostep.kernel import kernel, scratch
from heliostep.materials.water import WATER_SPECIFIC_HEAT

if TYPE_CHECKING:
    from heliostep.units.tank.pcm_tank import PcmTank

MAX_LAYERS = 200
STABLE_WITHIN = 1e-10  # K: a smaller inversion is rounding

FACTORS = np.dtype(
    [(name, float) for name in ("dt", "source", "drawn", "from_above", "from_below", "implicit")]
    + [(name, float, MAX_LAYERS) for name in ("resistance", "follows_above", "follows_below")],
    align=True,
)
"""The layers' tridiagonal system, factorised. It is kept for as long as the flows and the sub-step stay the same."""


@kernel
def factorise(s: PcmTank, source: float, drawn: float, dt: float) -> None:
    """The step is Crank–Nicolson, leaning toward backward Euler only as far as it must to rule out any overshoot."""
    system, top = s.factorised, s.layers - 1
    system.dt, system.source, system.drawn = dt, source, drawn
    system.from_above = s.layer_conductance + max(source - drawn, 0.0)
    system.from_below = s.layer_conductance + max(drawn - source, 0.0)
    conductance, fastest = scratch(MAX_LAYERS), 0.0
    for layer in range(s.layers):
        above, below = system.from_above if layer < top else source, system.from_below if layer > 0 else drawn
        conductance[layer] = s.loss_conductance[layer] + above + below
        if conductance[layer] > fastest * s.water_capacity[layer]:
            fastest = conductance[layer] / s.water_capacity[layer]
    system.implicit = 1 - 1 / max(fastest * dt, 2.0)
    rate, resistance = 1 / (system.implicit * dt), 0.0
    coupling = system.from_above * system.from_below
    for layer in range(s.layers):
        resistance = 1 / (s.water_capacity[layer] * rate + conductance[layer] - coupling * resistance)
        system.resistance[layer] = resistance
        system.follows_above[layer] = system.from_above * resistance
        system.follows_below[layer] = system.from_below * resistance


@kernel
def charge_temperature(s: PcmTank) -> float:
    """Of the water that the source sends into the top. The exchanger has the same capacity rate on both sides."""
    return s.water_temperature[0] + s.source_effectiveness * (s.source_temperature - s.water_temperature[0])


@kernel
def transport(s: PcmTank, dt: float) -> tuple[float, float, float]:
    """Flow, conduction and losses. Returns the means of the top's temperature, the source's heat flow and the loss."""
    temperature, system, top = s.water_temperature, s.factorised, s.layers - 1
    source = s.source_mass_flow * s.source_specific_heat
    load, heating = s.load_mass_flow * WATER_SPECIFIC_HEAT, s.heating_mass_flow * WATER_SPECIFIC_HEAT
    if system.dt != dt or system.source != source or system.drawn != load + heating:
        factorise(s, source, load + heating, dt)
    charge = charge_temperature(s)

    # Solve for how far each layer's mean over the step lies from its start.
    shift, neighbour = scratch(MAX_LAYERS), 0.0
    below = load * (s.mains_temperature - temperature[0]) + heating * (s.heating_return_temperature - temperature[0])
    for layer in range(s.layers):
        rise = temperature[layer + 1] - temperature[layer] if layer < top else charge - temperature[top]
        above = (system.from_above if layer < top else source) * rise
        gain = above + below + s.loss_conductance[layer] * (s.room_temperature - temperature[layer])
        shift[layer] = neighbour = gain * system.resistance[layer] + system.follows_below[layer] * neighbour
        below = -system.from_below * rise
    mean_top = temperature[top] + shift[top]
    neighbour = loss = mean = 0.0
    for layer in range(top, -1, -1):
        neighbour = shift[layer] + system.follows_above[layer] * neighbour
        mean = temperature[layer] + neighbour
        loss += s.loss_conductance[layer] * (mean - s.room_temperature)
        temperature[layer] += neighbour * (1 / system.implicit)
    return mean_top, source * (charge - mean), loss


@kernel
def mix_inversions(s: PcmTank) -> None:
    """Water that is warmer than the water above it rises, and mixes with as many layers as it must."""
    temperature, top = s.water_temperature, s.layers - 1
    highest = 0
    while highest < top:
        if temperature[highest] > temperature[highest + 1] + STABLE_WITHIN:
            lowest, capacity = highest, s.water_capacity[highest]
            heat = capacity * temperature[highest]
            while True:
                if lowest > 0 and temperature[lowest - 1] * capacity > heat:
                    joining = lowest = lowest - 1
                elif highest < top and temperature[highest + 1] * capacity < heat:
                    joining = highest = highest + 1
                else:
                    break
                heat += s.water_capacity[joining] * temperature[joining]
                capacity += s.water_capacity[joining]
            for layer in range(lowest, highest + 1):
                temperature[layer] = heat / capacity
        highest += 1
