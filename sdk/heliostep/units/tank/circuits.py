"""The four circuits of a tank: where each enters and leaves, and what it carries."""

from __future__ import annotations

import enum
from typing import TYPE_CHECKING, Any

import numpy as np

from heliostep.core.declaration import choice, parameter
from heliostep.kernel import kernel
from heliostep.materials.water import WATER_SPECIFIC_HEAT
from heliostep.units.tank.heights import HEIGHT, MAX_LAYERS, layer_at

if TYPE_CHECKING:
    from heliostep.units.tank.pcm_tank import PcmTank

NAMES = ("source", "second_source", "load", "heating")
SOURCE, SECOND_SOURCE, LOAD, HEATING = range(4)
CIRCUITS = len(NAMES)


class Inlet(enum.IntEnum):
    fixed = 0
    stratifying = 1


class Exchanger(enum.IntEnum):
    direct = 0
    coil = 1


PATHS = np.dtype(
    [(name, np.int64, CIRCUITS) for name in ("inlet", "outlet", "is_coil", "stratifies", "entry")]
    + [(name, float, CIRCUITS) for name in ("coil_factor", "flow_exponent", "temperature_exponent")]
    + [(name, float, CIRCUITS) for name in ("mass_flow", "rate", "direct_rate", "arriving", "entering", "leaving")]
    + [("coil_share", float, (CIRCUITS, MAX_LAYERS))],
    align=True,
)
"""By circuit. `inlet` and `outlet` are its ports' layers, and `entry` is the layer that its water now joins.

`rate` is its m cp in W/K, and `direct_rate` the same unless it stays in a coil. Its fluid is `arriving` at one
temperature, `entering` the water at another if it passes an outside exchanger, and `leaving` at a third.
"""


def inlet_height(default: float) -> Any:
    return parameter(default, "1", "Share of the height; of a stratifying inlet, the highest that it reaches", HEIGHT)


def outlet_height(default: float) -> Any:
    return parameter(default, "1", "Share of the height", HEIGHT)


INLET = choice(Inlet.fixed, "A stratifying inlet lets the water in where the tank is as warm")
EXCHANGER = choice(Exchanger.direct, "A coil runs from the inlet's height to the outlet's")


@kernel
def place_ports(s: PcmTank, circuit: int, inlet_height: float, outlet_height: float, inlet: Any) -> None:
    paths = s.paths
    paths.inlet[circuit] = paths.entry[circuit] = layer_at(s.layers, inlet_height)
    paths.outlet[circuit] = layer_at(s.layers, outlet_height)
    paths.stratifies[circuit], paths.is_coil[circuit] = inlet == Inlet.stratifying, False


@kernel
def read_inflows(s: PcmTank) -> None:
    paths = s.paths
    flow, rate, arriving = paths.mass_flow, paths.rate, paths.arriving
    flow[SOURCE], arriving[SOURCE] = s.source_mass_flow, s.source_temperature
    flow[SECOND_SOURCE], arriving[SECOND_SOURCE] = s.second_source_mass_flow, s.second_source_temperature
    flow[LOAD], arriving[LOAD] = s.load_mass_flow, s.mains_temperature
    flow[HEATING], arriving[HEATING] = s.heating_mass_flow, s.heating_return_temperature
    rate[SOURCE] = flow[SOURCE] * s.source_specific_heat
    rate[SECOND_SOURCE] = flow[SECOND_SOURCE] * s.second_source_specific_heat
    rate[LOAD], rate[HEATING] = flow[LOAD] * WATER_SPECIFIC_HEAT, flow[HEATING] * WATER_SPECIFIC_HEAT
    for circuit in range(CIRCUITS):
        paths.direct_rate[circuit] = 0.0 if paths.is_coil[circuit] else rate[circuit]
        paths.entering[circuit] = arriving[circuit]


@kernel
def find_entries(s: PcmTank) -> None:
    """Where each stream joins the water as it is now, and how warm it is."""
    paths, temperature = s.paths, s.water_temperature
    # The source's outside exchanger has the same capacity rate on both sides.
    excess = s.source_temperature - temperature[paths.outlet[SOURCE]]
    paths.entering[SOURCE] = s.source_temperature - (1 - s.source_effectiveness) * excess
    for circuit in range(CIRCUITS):
        if paths.stratifies[circuit]:
            layer = paths.inlet[circuit] if paths.rate[circuit] > 0 else 0
            while layer > 0 and temperature[layer] > paths.entering[circuit]:
                layer -= 1
            paths.entry[circuit] = layer
