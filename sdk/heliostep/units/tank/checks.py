"""What a tank's parameters must not be, and what they are unlikely to be."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from heliostep.kernel import OK, Array, kernel
from heliostep.materials.phase_change import HYSTERESIS_NEEDS_ENTHALPY, Method, has_memory
from heliostep.units.tank import circuits, heaters
from heliostep.units.tank.circuits import LOAD, Exchanger, Inlet
from heliostep.units.tank.heights import layer_at
from heliostep.units.tank.shells import DENSEST_CYLINDERS, DENSEST_SPHERES, Shape, pcm_radius

if TYPE_CHECKING:
    from heliostep.units.tank.pcm_tank import PcmTank

SQUATTEST = 5.0  # diameter over height: even a pit store is less
SLIMMEST = 20.0  # height over diameter
WEAKEST_ELEMENT = 20.0  # W
SHORTEST_COIL = 1e-6  # share of the height

NO_PCM_ZONE = -1
OVERPACKED = -2
CAPSULES_TOO_LARGE = -3
WALL_TOO_THICK = -4
NO_ROOM_FOR_WATER = -5
TWO_LOSSES = -6
NO_CONDENSER_ZONE = -7
TWO_EXCHANGERS = -8

# Those of the first circuit. Each further circuit's lie NEXT_CIRCUIT on.
PORTS_MEET = -20
FLAT_COIL = -21
STRATIFYING_COIL = -22
STRATIFIER_TOO_LOW = -23
STRATIFIER_TOO_HIGH = -24
STRATIFIER_ON_FLOOR = -25
NO_COIL = -26
TWO_UAS = -27
UNSOUND_LAW = -28
NEXT_CIRCUIT = -10

_OF_A_CIRCUIT = {
    PORTS_MEET: "{0}_inlet_height equals {0}_outlet_height, so the water would leave where it enters",
    FLAT_COIL: "{0}_inlet_height equals {0}_outlet_height, so the coil between them has no height",
    STRATIFYING_COIL: "{0}_inlet cannot be stratifying where {0}_exchanger is a coil, whose fluid stays inside it",
    STRATIFIER_TOO_LOW: "the ports cross: a stratifying {0}_inlet_height must be above {0}_outlet_height",
    STRATIFIER_TOO_HIGH: "the ports cross: a stratifying {0}_inlet_height must not be above {0}_outlet_height",
    STRATIFIER_ON_FLOOR: "a stratifying inlet reaches only up to {0}_inlet_height, so that must be above 0",
    NO_COIL: "{0}_coil_ua or {0}_coil_law describes a coil, but {0}_exchanger is not 'coil'",
    TWO_UAS: "{0}_coil_law stands in for {0}_coil_ua: give only one of them",
    UNSOUND_LAW: "{0}_coil_law must be three numbers: k above 0, and then b1 and b2, each at most 2",
}
FAILURES = {
    NO_PCM_ZONE: "pcm_from is not below pcm_to",
    OVERPACKED: "pcm_fraction over (pcm_to - pcm_from) is above 0.64, the densest that spheres pack",
    NO_ROOM_FOR_WATER: "pcm_fraction over (pcm_to - pcm_from) is above 0.9, which leaves the water no way through",
    WALL_TOO_THICK: "capsule_wall_thickness is half of capsule_diameter or more, which leaves no room for PCM",
    CAPSULES_TOO_LARGE: "capsule_diameter is too large for a tank of this volume and height",
    TWO_LOSSES: "loss_ua stands in for loss_coefficient, so one of them must be 0",
    NO_CONDENSER_ZONE: "condenser_from is not below condenser_to",
    TWO_EXCHANGERS: "source_effectiveness is for an exchanger outside the tank, but source_exchanger is a coil",
} | {
    status + index * NEXT_CIRCUIT: text.format(name)
    for index, name in enumerate(circuits.NAMES)
    for status, text in _OF_A_CIRCUIT.items()
}


@kernel
def check_capsules(s: PcmTank) -> int:
    if pcm_radius(s) <= 0:
        return WALL_TOO_THICK
    if s.pcm_fraction == 0:
        return OK
    if has_memory(s.pcm) and s.method != Method.enthalpy:
        return HYSTERESIS_NEEDS_ENTHALPY
    if s.pcm_from >= s.pcm_to:
        return NO_PCM_ZONE
    if s.capsule_shape == Shape.sphere and s.pcm_fraction > DENSEST_SPHERES * (s.pcm_to - s.pcm_from) + 1e-12:
        return OVERPACKED
    if s.pcm_fraction > DENSEST_CYLINDERS * (s.pcm_to - s.pcm_from) + 1e-12:
        return NO_ROOM_FOR_WATER
    diameter = math.sqrt(4 * s.volume / (math.pi * s.height))
    return CAPSULES_TOO_LARGE if s.capsule_diameter > min(diameter, s.height) else OK


@kernel
def check_circuit(
    circuit: int,
    inlet_height: float,
    outlet_height: float,
    inlet: Any,
    exchanger: Any,
    ua: float,
    law: Array,
    terms: int,
) -> int:
    """`terms` is how many numbers `law` was given."""
    own, drop = circuit * NEXT_CIRCUIT, inlet_height - outlet_height
    if exchanger == Exchanger.coil:
        if abs(drop) < SHORTEST_COIL:
            return own + FLAT_COIL
        if inlet == Inlet.stratifying:
            return own + STRATIFYING_COIL
        if terms > 0 and (terms < 3 or law[0] == 0 or max(law[1], law[2]) > 2):
            return own + UNSOUND_LAW
        return own + TWO_UAS if terms > 0 and ua > 0 else OK
    if terms > 0 or ua > 0:
        return own + NO_COIL
    if inlet == Inlet.fixed:
        return own + PORTS_MEET if drop == 0 else OK
    if circuit < LOAD:
        return own + STRATIFIER_TOO_LOW if drop <= 0 else OK
    return own + STRATIFIER_TOO_HIGH if drop > 0 else own + STRATIFIER_ON_FLOOR if inlet_height == 0 else OK


def cautions(parameters: Mapping[str, Any]) -> dict[str, str]:
    return dict([*_of_the_shape(parameters), *_of_the_ports(parameters), *_of_the_elements(parameters)])


def _of_the_shape(parameters: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    volume, height = parameters["volume"], parameters["height"]
    diameter = math.sqrt(4 * volume / (math.pi * height))
    shape = f"a volume of {volume:g} m³ and a height of {height:g} m make a tank {diameter:.3g} m across."
    if diameter > SQUATTEST * height:
        yield "shape", f"{shape} If you meant {volume:g} litres, give volume = {volume / 1000:g}."
    elif height > SLIMMEST * diameter:
        yield "shape", f"{shape} Check that they are in m³ and m."


def _of_the_ports(parameters: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    layers = parameters["layers"]
    for index, name in enumerate(circuits.NAMES):
        inlet, outlet = parameters[f"{name}_inlet_height"], parameters[f"{name}_outlet_height"]
        if parameters[f"{name}_exchanger"] == "coil" or parameters[f"{name}_inlet"] == "stratifying":
            continue
        both = f"{name}_inlet_height = {inlet:g} and {name}_outlet_height = {outlet:g}"
        if (inlet < outlet) == (index < LOAD):
            usual = "A source usually enters above" if index < LOAD else "A load usually returns below"
            yield name, f"{both} suit a store of cold water. {usual} its outlet: are they swapped?"
        elif layers > 1 and layer_at(layers, inlet) == layer_at(layers, outlet):
            yield name, f"{both} lie in one of the {layers} layers, so the water passes through no other."


def _of_the_elements(parameters: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    layers, boiling = parameters["layers"], parameters["boiling_temperature"]
    highest_outlet = max(parameters[f"{name}_outlet_height"] for name in circuits.NAMES)
    for name in heaters.NAMES:
        power, height, sensor, wanted = (
            parameters[f"{name}_{each}"] for each in ("power", "height", "sensor_height", "set_temperature")
        )
        if power == 0:
            continue
        if power < WEAKEST_ELEMENT:
            yield f"{name}_power", f"{name}_power is only {power:g} W. If you meant kW, give {1000 * power:g}."
        if wanted > boiling:
            yield f"{name}_set", f"{name}_set_temperature is {wanted:g} °C, but the water boils at {boiling:g} °C."
        if sensor is not None and layer_at(layers, sensor) < layer_at(layers, height):
            yield (
                f"{name}_sensor",
                f"{name}_sensor_height is below {name}_height. Heated water rises, so the thermostat may never open.",
            )
        if layer_at(layers, height) > layer_at(layers, highest_outlet):
            yield f"{name}_height", f"{name}_height is above every outlet, so the water that it heats is never drawn."
