"""The water in a stratified tank: flow between its layers, conduction, losses and buoyancy."""

from __future__ import annotations

from typing import TYPE_CHECKING

from heliostep.kernel import kernel, scratch
from heliostep.materials import WATER_SPECIFIC_HEAT

if TYPE_CHECKING:
    from heliostep.units.pcm_tank import PcmTank

MAX_LAYERS = 200


@kernel
def transport(s: PcmTank, dt: float) -> tuple[float, float, float]:
    """Flow, conduction and losses. Returns the means of the top's temperature, the source's heat flow and the loss.

    The step is Crank–Nicolson, leaning toward backward Euler only as far as it must to rule out any overshoot.
    """
    temperature, top = s.water_temperature, s.layers - 1
    source = s.source_mass_flow * s.source_specific_heat
    load, heating = s.load_mass_flow * WATER_SPECIFIC_HEAT, s.heating_mass_flow * WATER_SPECIFIC_HEAT
    from_above = s.layer_conductance + max(source - load - heating, 0.0)
    from_below = s.layer_conductance + max(load + heating - source, 0.0)
    # The exchanger has the same capacity rate on both sides.
    charge = temperature[0] + s.source_effectiveness * (s.source_temperature - temperature[0])

    gain, conductance = scratch(MAX_LAYERS), scratch(MAX_LAYERS)
    for layer in range(s.layers):
        conductance[layer] = s.loss_conductance[layer]
        gain[layer] = s.loss_conductance[layer] * (s.room_temperature - temperature[layer])
    for layer in range(top):
        conductance[layer] += from_above
        gain[layer] += from_above * (temperature[layer + 1] - temperature[layer])
    for layer in range(top):
        conductance[layer + 1] += from_below
        gain[layer + 1] += from_below * (temperature[layer] - temperature[layer + 1])
    conductance[top] += source
    gain[top] += source * (charge - temperature[top])
    conductance[0] += load + heating
    gain[0] += load * (s.mains_temperature - temperature[0]) + heating * (s.heating_return_temperature - temperature[0])

    implicit = 0.5
    for layer in range(s.layers):
        if conductance[layer] * dt * (1 - implicit) > s.water_capacity[layer]:
            implicit = 1 - s.water_capacity[layer] / (conductance[layer] * dt)

    # A tridiagonal system for how far each layer's mean over the step lies from its start.
    follows, shift = scratch(MAX_LAYERS), scratch(MAX_LAYERS)
    rate = 1 / (implicit * dt)
    below_follows = below_shift = 0.0
    for layer in range(s.layers):
        resistance = 1 / (s.water_capacity[layer] * rate + conductance[layer] - from_below * below_follows)
        below_follows = follows[layer] = from_above * resistance
        below_shift = shift[layer] = (gain[layer] + from_below * below_shift) * resistance
    above_shift = loss = 0.0
    for layer in range(top, -1, -1):
        above_shift = shift[layer] = shift[layer] + follows[layer] * above_shift
        loss += s.loss_conductance[layer] * (temperature[layer] + shift[layer] - s.room_temperature)
    mean_top, mean_bottom = temperature[top] + shift[top], temperature[0] + shift[0]
    for layer in range(s.layers):
        temperature[layer] += shift[layer] / implicit
    return mean_top, source * (charge - mean_bottom), loss


@kernel
def mix_inversions(s: PcmTank) -> None:
    """Water that is warmer than the water above it rises, and mixes with as many layers as it must."""
    temperature = s.water_temperature
    # Going up, a stack of well-mixed pools, each warmer than the last.
    heat, capacity, floor = scratch(MAX_LAYERS), scratch(MAX_LAYERS), scratch(MAX_LAYERS)
    pools = 0
    for layer in range(s.layers):
        own_heat, own_capacity = s.water_capacity[layer] * temperature[layer], s.water_capacity[layer]
        own_floor = float(layer)
        while pools > 0 and heat[pools - 1] * own_capacity > own_heat * capacity[pools - 1]:
            pools -= 1
            own_heat, own_capacity, own_floor = own_heat + heat[pools], own_capacity + capacity[pools], floor[pools]
        heat[pools], capacity[pools], floor[pools] = own_heat, own_capacity, own_floor
        pools += 1
    ceiling = s.layers
    for pool in range(pools - 1, -1, -1):
        if ceiling - floor[pool] > 1:
            for layer in range(int(floor[pool]), ceiling):
                temperature[layer] = heat[pool] / capacity[pool]
        ceiling = int(floor[pool])
