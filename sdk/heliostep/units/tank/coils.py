"""Coils in a tank's water. They hold no heat, and their fluid never mixes with the tank's."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from heliostep.core.declaration import number_list, parameter
from heliostep.kernel import Array, kernel
from heliostep.units.tank.heights import overlap

if TYPE_CHECKING:
    from heliostep.units.tank.pcm_tank import PcmTank

USUAL_UA = 400.0  # W/K, assumed
COLDEST_IN_LAW = 1.0  # °C: a power of the Celsius temperature means nothing below it

COIL_UA = parameter(None, "W/K", f"Of the whole coil; unset, {USUAL_UA:g} (assumed)", (1e-3, 1e9))
COIL_LAW = number_list([], "1", "k, b1 and b2 of UA = k m^b1 T^b2, in place of a constant UA", (0, 1e9), capacity=3)


@kernel
def place_coil(s: PcmTank, circuit: int, inlet_height: float, outlet_height: float, ua: float, law: Array) -> None:
    """A constant UA is the law with no exponents. The coil's ends are the first and last layers that it lies in."""
    paths = s.paths
    paths.is_coil[circuit] = s.has_coil = True
    paths.coil_factor[circuit] = law[0] if law[0] > 0 else ua if ua > 0 else USUAL_UA
    paths.flow_exponent[circuit], paths.temperature_exponent[circuit] = law[1], law[2]
    lowest, highest = s.layers, 0
    for layer in range(s.layers):
        share = overlap(s, layer, min(inlet_height, outlet_height), max(inlet_height, outlet_height))
        paths.coil_share[circuit, layer] = share
        if share > 0:
            lowest, highest = min(lowest, layer), layer
    falls = inlet_height > outlet_height
    paths.inlet[circuit] = paths.entry[circuit] = highest if falls else lowest
    paths.outlet[circuit] = lowest if falls else highest


@kernel
def coil_ua(s: PcmTank, circuit: int) -> float:
    """In the form used with EN 12977-3. T is halfway between the arriving fluid and the water along the coil."""
    paths = s.paths
    if paths.flow_exponent[circuit] == 0 and paths.temperature_exponent[circuit] == 0:
        return paths.coil_factor[circuit]
    water = 0.0
    for layer in range(s.layers):
        water += paths.coil_share[circuit, layer] * s.water_temperature[layer]
    mean = max((paths.arriving[circuit] + water) / 2, COLDEST_IN_LAW)
    by_flow = paths.mass_flow[circuit] ** paths.flow_exponent[circuit]
    return paths.coil_factor[circuit] * by_flow * mean ** paths.temperature_exponent[circuit]


@kernel
def pass_through_coil(s: PcmTank, circuit: int, dt: float) -> None:
    """Follows the fluid from its inlet. It meets each layer at that layer's mean temperature over the sub-step."""
    paths, temperature = s.paths, s.water_temperature
    rate, fluid = paths.rate[circuit], paths.arriving[circuit]
    ua, layer, last = coil_ua(s, circuit), paths.inlet[circuit], paths.outlet[circuit]
    onward = 1 if last > layer else -1
    for _ in range(abs(last - layer) + 1):
        effectiveness = 1 - math.exp(-ua * paths.coil_share[circuit, layer] / rate)
        response = effectiveness * rate * dt / s.water_capacity[layer]
        # The trapezoidal rule, held back where it would carry the layer past the fluid.
        difference = (fluid - temperature[layer]) / max(1 + response / 2, response)
        temperature[layer] += response * difference
        fluid -= effectiveness * difference
        layer += onward
    paths.leaving[circuit] = fluid
