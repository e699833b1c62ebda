"""What heats a tank's water with no fluid: two electric elements with thermostats, and a heat pump's condenser."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from heliostep.core.declaration import parameter
from heliostep.kernel import kernel
from heliostep.units import ports
from heliostep.units.tank.circuits import HEATING, LOAD
from heliostep.units.tank.heights import HEIGHT, layer_at
from heliostep.units.tank.water_column import mix_inversions

if TYPE_CHECKING:
    from heliostep.units.tank.pcm_tank import PcmTank

NAMES = ("heater", "second_heater")
ELEMENTS = len(NAMES)
NONE = -1

POWER = parameter(0, "W", "Of an electric element; 0 for none", ports.POWER)
ELEMENT_HEIGHT = parameter(0.7, "1", "Share of the height (assumed)", HEIGHT)
SENSOR_HEIGHT = parameter(None, "1", "Of its thermostat; unset, the element's own", HEIGHT)
SET_TEMPERATURE = parameter(55, "degC", "It switches off at this (assumed)", (-50, 200))
DEAD_BAND = parameter(5, "K", "It switches on this far below that (assumed)", (0.01, 100))

HEATERS = np.dtype(
    [(name, np.int64, ELEMENTS) for name in ("layer", "sensor")]
    + [(name, float, ELEMENTS) for name in ("power", "set_temperature", "dead_band", "capacity_above", "reading")]
    + [("upper", np.int64)],
    align=True,
)
"""By element. `capacity_above` is that of all the water which it can heat, in J/K."""


@kernel
def place_element(
    s: PcmTank, element: int, power: float, height: float, sensor_height: float, wanted: float, dead_band: float
) -> None:
    elements = s.elements
    elements.power[element], elements.set_temperature[element], elements.dead_band[element] = power, wanted, dead_band
    elements.layer[element] = layer_at(s.layers, height)
    elements.sensor[element] = layer_at(s.layers, sensor_height if sensor_height > 0 else height)
    elements.capacity_above[element] = s.thermostat_closed[element] = s.thermostat_cooling[element] = 0.0
    for layer in range(elements.layer[element], s.layers):
        elements.capacity_above[element] += s.water_capacity[layer]


@kernel
def above_start(s: PcmTank, element: int) -> float:
    """In K, of a thermostat's reading above that at which it closes."""
    elements = s.elements
    start = elements.set_temperature[element] + s.heater_set_shift - elements.dead_band[element]
    return s.water_temperature[elements.sensor[element]] - start


@kernel
def calls_for_heat(s: PcmTank, element: int) -> bool:
    band = s.elements.dead_band[element] if s.thermostat_closed[element] > 0 else 0.0
    return s.elements.power[element] > 0 and above_start(s, element) < band


@kernel
def running_element(s: PcmTank) -> int:
    """The lower waits for the upper."""
    upper = s.elements.upper
    if s.heater_power_limit == 0:
        return NONE
    return upper if calls_for_heat(s, upper) else 1 - upper if calls_for_heat(s, 1 - upper) else NONE


@kernel
def power_of(s: PcmTank, element: int) -> float:
    return min(s.elements.power[element], s.heater_power_limit)


@kernel
def heat_wanted(s: PcmTank, element: int) -> float:
    """In J, until its thermostat opens. Heated water rises, so all above the element must reach the set point first."""
    elements = s.elements
    if elements.sensor[element] < elements.layer[element]:
        return math.inf
    wanted, heat = elements.set_temperature[element] + s.heater_set_shift, 0.0
    for layer in range(elements.layer[element], s.layers):
        heat += s.water_capacity[layer] * max(wanted - s.water_temperature[layer], 0.0)
    return heat


@kernel
def time_to_switch(s: PcmTank, running: int) -> float:
    """Until a thermostat opens or closes. A draw that has just begun is not yet in the trend, so it counts apart."""
    paths, temperature = s.paths, s.water_temperature
    soonest = math.inf if running == NONE else heat_wanted(s, running) / power_of(s, running)
    for element in range(ELEMENTS):
        if s.elements.power[element] > 0 and not calls_for_heat(s, element):
            sensor, drawn = s.elements.sensor[element], 0.0
            for circuit in range(LOAD, HEATING + 1):
                if paths.entry[circuit] <= sensor <= paths.outlet[circuit]:
                    colder = paths.arriving[circuit] if paths.entry[circuit] == sensor else temperature[sensor - 1]
                    drawn += paths.direct_rate[circuit] * (temperature[sensor] - colder)
            cooling = max(s.thermostat_cooling[element], drawn / s.water_capacity[sensor])
            if cooling > 0:
                soonest = min(soonest, above_start(s, element) / cooling)
    return soonest


@kernel
def read_thermostats(s: PcmTank) -> None:
    for element in range(ELEMENTS):
        s.thermostat_closed[element] = 1.0 if calls_for_heat(s, element) else 0.0
        s.elements.reading[element] = s.water_temperature[s.elements.sensor[element]]


@kernel
def run_element(s: PcmTank, running: int, dt: float) -> float:
    """Ends a sub-step that began with `read_thermostats`. Returns the heat given, in J."""
    elements = s.elements
    for element in range(ELEMENTS):
        s.thermostat_cooling[element] = (elements.reading[element] - s.water_temperature[elements.sensor[element]]) / dt
    if running == NONE:
        return 0.0
    heat, wanted = power_of(s, running) * dt, heat_wanted(s, running)
    if wanted <= heat:
        heat, s.thermostat_closed[running] = wanted, 0.0
    s.water_temperature[elements.layer[running]] += heat / s.water_capacity[elements.layer[running]]
    mix_inversions(s)
    return heat


@kernel
def run_condenser(s: PcmTank, dt: float) -> None:
    for layer in range(s.layers):
        s.water_temperature[layer] += s.condenser_heat_flow * dt * s.condenser_share[layer] / s.water_capacity[layer]
