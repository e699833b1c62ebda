"""A stratified hot-water tank with capsules of PCM. Layers are numbered from the bottom."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from heliostep.core.declaration import Circuit, choice, derived, input, number_list, output, parameter, state
from heliostep.errors import HeliostepError, InvalidValueError
from heliostep.kernel import LONGEST_SUBSTEP, NOT_CONVERGED, OK, ONE_SUBSTEP, Array, clip, kernel, substep_count
from heliostep.materials.melt import MELT, MELTING_SHIFT, Melt, viscosity_hint
from heliostep.materials.phase_change import (
    FAILURES,
    HYSTERESIS_NEEDS_ENTHALPY,
    Method,
    enthalpy_at,
    has_memory,
    melted_at,
    shift_melting,
)
from heliostep.materials.table import pcm_parameter
from heliostep.materials.water import WATER_CONDUCTIVITY, WATER_DENSITY, WATER_SPECIFIC_HEAT
from heliostep.units import ports
from heliostep.units.liquid import HoldsLiquid, watch_liquid
from heliostep.units.tank.capsules import (
    Film,
    exchange,
    follow_seeds,
    forced_nusselt,
    greatest_lag,
    look_up,
)
from heliostep.units.tank.heights import HEIGHT, overlap, value_at
from heliostep.units.tank.shells import (
    DENSEST_CYLINDERS,
    DENSEST_SPHERES,
    MAX_SHELLS,
    Shape,
    build_shells,
    pcm_radius,
    volume_within,
)
from heliostep.units.tank.water_column import FACTORS, MAX_LAYERS, charge_temperature, mix_inversions, transport

SHORTEST_SUBSTEP = 1.0  # s
FLOWING_SUBSTEP = 60.0  # s
CALM_RISE = 1.0  # K from one layer to the next: any steeper is a front
RESTING_SUBSTEP = 900.0  # s
RESTING_LAG = 120.0  # K s: the most that a sub-step, times a capsule's lag behind its water, may come to
HEATED_RISE = 1.0  # K: the most that one sub-step's heating may warm a layer by

SENSORS = 4
START = (-50, 200)  # °C
EITHER_OR = {"loss_ua": ("loss_coefficient", 0.57), "initial_profile": ("initial_temperature", 25.0)}
"""Each parameter that stands in for another, and what that other is where neither is given."""

NO_PCM_ZONE = -1
OVERPACKED = -2
CAPSULES_TOO_LARGE = -3
WALL_TOO_THICK = -4
NO_ROOM_FOR_WATER = -5
TWO_LOSSES = -6
NO_CONDENSER_ZONE = -7


class PcmTank(HoldsLiquid, kind="pcm_tank"):
    """Stratified hot-water tank with capsules of phase-change material."""

    volume: float = parameter(0.15, "m3", "Of water and capsules together", (1e-4, 1e6))
    height: float = parameter(1.2, "m", "Of the upright cylinder", (0.01, 100))
    layers: int = parameter(20, "1", "Equal, mixed layers of water", (1, MAX_LAYERS), integer=True)
    loss_coefficient: float = parameter(None, "W/(m2.K)", "Of the wall, the lid and the floor; unset, 0.57", (0, 1000))
    pcm: Any = pcm_parameter("sodium_acetate")
    pcm_fraction: float = parameter(
        0.3, "1", "Share of the volume in capsules; 0 is a plain tank", (0, DENSEST_CYLINDERS)
    )
    pcm_from: float = parameter(0.05, "1", "Share of the height at which the capsules begin", (0, 1))
    pcm_to: float = parameter(0.95, "1", "Share of the height at which they end", (0, 1))
    pcm_conductivity: float = parameter(None, "W/(m.K)", "Overrides the material's", (1e-3, 1e4))
    capsule_diameter: float = parameter(0.05, "m", "Outside; of a plate, its thickness (assumed)", (1e-4, 10))
    capsule_shape: Shape | str = choice(Shape.sphere, "Cylinders are long, and plates wide and upright")
    capsule_wall_thickness: float = parameter(0, "m", "Within capsule_diameter", (0, 1))
    capsule_wall_conductivity: float = parameter(0.4, "W/(m.K)", "Polyethylene (assumed)", (1e-3, 1e4))
    capsule_wall_heat_capacity: float = parameter(1.8e6, "J/(m3.K)", "Polyethylene (assumed)", (0, 1e7))
    melt: Melt | str = MELT
    melting_shift: float = MELTING_SHIFT
    shells: int = parameter(None, "1", "In a capsule; unset, 2 to 12 by its Biot number", (1, MAX_SHELLS), integer=True)
    film: Film | str = choice(Film.wakao_kaguei, "Correlation for forced flow around the capsules")
    method: Method | str = choice(Method.enthalpy, "How the change of phase is followed")
    initial_temperature: float = parameter(None, "degC", "Of water and capsules; unset, 25", START)
    source_specific_heat: float = parameter(4180, "J/(kg.K)", "Of the source's fluid", ports.SPECIFIC_HEAT)
    source_effectiveness: float = parameter(1, "1", "Of the source's heat exchanger; 1 for none", (0, 1))
    loss_ua: float = parameter(None, "W/K", "Of the whole tank, in place of loss_coefficient", (0, 1e9))
    conductivity: float = parameter(
        WATER_CONDUCTIVITY, "W/(m.K)", "Effective, from layer to layer; about 1.2 with a steel wall", (0, 1e4)
    )
    initial_profile: Any = number_list(
        None, "degC", "At the middles of equal slices, from the bottom", START, capacity=MAX_LAYERS
    )
    sensor_heights: Any = number_list(
        None, "1", "Shares of the height; a sensor that is left out is at 0.5", HEIGHT, capacity=SENSORS
    )
    condenser_from: float = parameter(0, "1", "Share of the height at which a heat pump's condenser begins", HEIGHT)
    condenser_to: float = parameter(1 / 3, "1", "Share of the height at which it ends", HEIGHT)

    source_temperature: float = input(20, "degC", "Of the fluid that charges the top", ports.FLUID)
    source_mass_flow: float = input(0, "kg/s", "From the source", ports.FLOW)
    mains_temperature: float = input(15, "degC", "Of the water that enters the bottom for the load", ports.FLUID)
    load_mass_flow: float = input(0, "kg/s", "Drawn from the top by the load", ports.FLOW)
    heating_return_temperature: float = input(30, "degC", "Of the water that space heating returns", ports.FLUID)
    heating_mass_flow: float = input(0, "kg/s", "Drawn from the top by space heating", ports.FLOW)
    room_temperature: float = input(20, "degC", "Around the tank", ports.AIR)
    condenser_heat_flow: float = input(0, "W", "From a heat pump, spread evenly over the condenser", ports.POWER)

    source_return_temperature: float = output("degC", "Back to the source", weighted_by="source_mass_flow")
    supply_temperature: float = output("degC", "To the load", weighted_by="load_mass_flow")
    heating_supply_temperature: float = output("degC", "To space heating", weighted_by="heating_mass_flow")
    top_temperature: float = output("degC", "Of the top layer's water")
    middle_temperature: float = output("degC", "Of the water at half height")
    bottom_temperature: float = output("degC", "Of the bottom layer's water")
    mean_temperature: float = output("degC", "Of all the water")
    liquid_fraction: float = output("1", "Of all the PCM")
    source_heat_flow: float = output("W", "In from the source")
    load_heat_flow: float = output("W", "Out to the load")
    heating_heat_flow: float = output("W", "Out to space heating")
    loss_heat_flow: float = output("W", "Out to the room")
    source_energy: float = output("J", "In from the source since the start", counts_as="tank_charge")
    load_energy: float = output("J", "Out to the load since the start")
    heating_energy: float = output("J", "Out to space heating since the start")
    loss_energy: float = output("J", "Out to the room since the start", counts_as="tank_loss")
    pcm_stored_energy: float = output("J", "The capsules' part of stored_energy")
    stored_energy: float = ports.STORED_ENERGY
    energy_residual: float = ports.ENERGY_RESIDUAL
    pcm_mass: float = ports.PCM_MASS
    sensor_1_temperature: float = output("degC", "At the first of sensor_heights")
    sensor_2_temperature: float = output("degC", "At the second of sensor_heights")
    sensor_3_temperature: float = output("degC", "At the third of sensor_heights")
    sensor_4_temperature: float = output("degC", "At the fourth of sensor_heights")
    condenser_temperature: float = output("degC", "Of the water along the condenser")
    condenser_energy: float = output("J", "In from the condenser since the start", counts_as="tank_charge")

    water_temperature: Any = state(MAX_LAYERS, used=("layers",), recorded_over="height")
    shell_enthalpy: Any = state(MAX_SHELLS, MAX_LAYERS, used=("shell_count", "layers"))  # J/kg
    shell_fraction: Any = state(MAX_SHELLS, MAX_LAYERS, used=("shell_count", "layers"))
    seedless: Any = state(MAX_LAYERS, used=("layers",))  # 1 while a capsule has no crystal, and so can supercool

    shell_count: int = derived(dtype=int)
    section: float = derived()  # m²
    layer_conductance: float = derived()  # W/K, between neighbours
    flush_capacity: float = derived()  # J/K of water that may pass in one sub-step
    initial_enthalpy: float = derived()  # J/kg, at initial_temperature, from which heat is counted
    initially_in_water: float = derived()  # J, which only a profile makes other than 0
    initially_in_pcm: float = derived()
    initial_profile_length: int = derived(dtype=int)
    sensor_heights_length: int = derived(dtype=int)
    condenser_capacity: float = derived()  # J/K, of the water along it
    condenser_share: Any = derived(MAX_LAYERS)  # of its heat
    capsule_pcm_mass: float = derived()  # kg
    capsule_wall_resistance: float = derived()  # K/W
    whole_water_capacity: float = derived()  # J/K
    water_capacity: Any = derived(MAX_LAYERS)  # J/K, with the capsules' walls, which keep up with the water
    loss_conductance: Any = derived(MAX_LAYERS)  # W/K
    capsule_count: Any = derived(MAX_LAYERS)
    shell_mass: Any = derived(MAX_SHELLS)  # kg
    path_to_face: Any = derived(MAX_SHELLS)  # 1/m: times a resistivity, K/W from a shell to its outer face
    path_beyond_face: Any = derived(MAX_SHELLS)  # and on to the next shell
    factorised: Any = derived(dtype=FACTORS)

    circuits = (
        Circuit(
            "source_temperature",
            "source_mass_flow",
            "source_return_temperature",
            "source_specific_heat",
            True,
            "source",
            (("tank_temperature", "bottom_temperature"), ("tank_top_temperature", "top_temperature")),
        ),
        Circuit("mains_temperature", "load_mass_flow", "supply_temperature", WATER_SPECIFIC_HEAT, True, "load"),
        Circuit(
            "heating_return_temperature",
            "heating_mass_flow",
            "heating_supply_temperature",
            WATER_SPECIFIC_HEAT,
            True,
            "heating",
        ),
    )
    failures: ClassVar = {
        **FAILURES,
        NO_PCM_ZONE: "pcm_from is not below pcm_to",
        OVERPACKED: "pcm_fraction over (pcm_to - pcm_from) is above 0.64, the densest that spheres pack",
        NO_ROOM_FOR_WATER: "pcm_fraction over (pcm_to - pcm_from) is above 0.9, which leaves the water no way through",
        WALL_TOO_THICK: "capsule_wall_thickness is half of capsule_diameter or more, which leaves no room for PCM",
        CAPSULES_TOO_LARGE: "capsule_diameter is too large for a tank of this volume and height",
        TWO_LOSSES: "loss_ua stands in for loss_coefficient, so one of them must be 0",
        NO_CONDENSER_ZONE: "condenser_from is not below condenser_to",
    }

    @classmethod
    def implied_parameters(cls, values: Mapping[str, Any]) -> Mapping[str, Any]:
        return {other: usual for name, (other, usual) in EITHER_OR.items() if values[name] in (None, [])}

    @classmethod
    def check_settings(cls, settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, HeliostepError]]:
        values, problems = super().check_settings(settings)
        for name, (other, _) in EITHER_OR.items():
            if values[name] not in (None, []) and values[other] is not None:
                problems.pop(other, None)
                problems[name] = InvalidValueError(f"{name} stands in for {other}. Give only one of them.")
        return values, problems

    def _cautions(self, parameters: Mapping[str, Any]) -> dict[str, str]:
        return viscosity_hint(parameters, parameters["capsule_diameter"] / 2) if parameters["pcm_fraction"] > 0 else {}

    def profile(self) -> dict[str, Array]:
        """Each layer now, from the bottom, with the height of its middle in m. Where there is no PCM, it has NaN."""
        temperatures, unused = np.zeros((2, self.shell_count, self.layers))
        for shell in range(self.shell_count):
            look_up(self._kernel_record, shell, self.shell_enthalpy, temperatures, unused, unused)
        fractions = self.shell_fraction[: self.shell_count, : self.layers]
        masses = self.shell_mass[: self.shell_count]
        present = np.where(self.capsule_count[: self.layers] > 0, 1.0, np.nan)
        return {
            "height": (np.arange(self.layers) + 0.5) * self.height / self.layers,
            "water_temperature": self.water_temperature[: self.layers].copy(),
            "pcm_temperature": present * np.average(temperatures, axis=0, weights=masses),
            "liquid_fraction": present * np.average(fractions, axis=0, weights=masses),
        }


@kernel
def calm_substep(s: PcmTank) -> float:
    """How long the source alone may flow in one sub-step: up to two layers' worth, while it brings no front."""
    temperature, top = s.water_temperature, s.layers - 1
    steepest = abs(charge_temperature(s) - temperature[top])
    for layer in range(top):
        steepest = max(steepest, temperature[layer + 1] - temperature[layer])
    layers_passed = 2 * CALM_RISE / max(steepest, CALM_RISE)
    return min(layers_passed * s.flush_capacity / (s.source_mass_flow * s.source_specific_heat), LONGEST_SUBSTEP)


@kernel
def longest_substep(s: PcmTank) -> float:
    drawn = (s.load_mass_flow + s.heating_mass_flow) * WATER_SPECIFIC_HEAT
    stream = max(s.source_mass_flow * s.source_specific_heat, drawn)
    if stream > 0:
        longest = min(s.flush_capacity / stream, FLOWING_SUBSTEP)
        if drawn == 0 and s.method == Method.enthalpy:
            longest = max(longest, calm_substep(s))
        # Cool water that enters the top sinks only after each sub-step, and until then it would be drawn off.
        sinking = s.source_mass_flow > 0 and s.source_temperature < s.water_temperature[s.layers - 1]
        return max(longest / 4 if sinking and drawn > 0 else longest, SHORTEST_SUBSTEP)
    if s.pcm_fraction == 0:
        return RESTING_SUBSTEP
    if s.method == Method.apparent_heat_capacity:
        return FLOWING_SUBSTEP
    return clip(RESTING_LAG / (greatest_lag(s) + 1e-9), FLOWING_SUBSTEP, RESTING_SUBSTEP)


@kernel
def sensor_reading(s: PcmTank, index: int) -> float:
    if index >= s.sensor_heights_length:
        return s.middle_temperature
    return value_at(s.water_temperature, s.layers, s.sensor_heights[index])


@kernel
def report_state(s: PcmTank) -> None:
    temperature = s.water_temperature
    s.top_temperature, s.bottom_temperature = temperature[s.layers - 1], temperature[0]
    s.middle_temperature = (temperature[(s.layers - 1) // 2] + temperature[s.layers // 2]) / 2
    s.supply_temperature = s.heating_supply_temperature = s.top_temperature
    s.source_return_temperature = s.bottom_temperature

    s.sensor_1_temperature, s.sensor_2_temperature = sensor_reading(s, 0), sensor_reading(s, 1)
    s.sensor_3_temperature, s.sensor_4_temperature = sensor_reading(s, 2), sensor_reading(s, 3)

    in_water = in_pcm = liquid = at_condenser = 0.0
    for layer in range(s.layers):
        in_water += s.water_capacity[layer] * (temperature[layer] - s.initial_temperature)
        at_condenser += s.condenser_share[layer] * temperature[layer]
    for shell in range(s.shell_count if s.pcm_fraction > 0 else 0):
        gained = melted = 0.0
        for layer in range(s.layers):
            gained += s.capsule_count[layer] * (s.shell_enthalpy[shell, layer] - s.initial_enthalpy)
            melted += s.capsule_count[layer] * s.shell_fraction[shell, layer]
        in_pcm += s.shell_mass[shell] * gained
        liquid += s.shell_mass[shell] * melted
    s.mean_temperature = s.initial_temperature + in_water / s.whole_water_capacity
    s.liquid_fraction = clip(liquid / s.pcm_mass, 0.0, 1.0) if s.pcm_mass > 0 else 0.0
    s.condenser_temperature = at_condenser
    s.pcm_stored_energy = in_pcm - s.initially_in_pcm
    s.stored_energy = s.pcm_stored_energy + (in_water - s.initially_in_water)


@PcmTank.kernel
def check(s: PcmTank) -> int:
    if s.loss_ua > 0 and s.loss_coefficient > 0:
        return TWO_LOSSES
    if s.condenser_from >= s.condenser_to:
        return NO_CONDENSER_ZONE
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


@PcmTank.kernel
def initialize(s: PcmTank) -> int:
    s.section = s.volume / s.height
    thickness = s.height / s.layers
    wall = math.sqrt(4 * math.pi * s.section) * thickness
    s.layer_conductance = s.conductivity * s.section / thickness
    loss_coefficient = s.loss_coefficient + s.loss_ua / (s.layers * wall + 2 * s.section)
    shift_melting(s.pcm, s.melting_shift)
    s.initial_enthalpy = enthalpy_at(s.pcm, s.initial_temperature)
    build_shells(s)
    s.factorised.dt = 0.0
    s.flush_capacity = math.inf
    s.pcm_mass = s.whole_water_capacity = s.condenser_capacity = 0.0
    capsule_volume = volume_within(s, s.capsule_diameter / 2)
    wall_capacity = (capsule_volume - volume_within(s, pcm_radius(s))) * s.capsule_wall_heat_capacity
    for layer in range(s.layers):
        pcm_volume = s.volume * s.pcm_fraction * overlap(s, layer, s.pcm_from, s.pcm_to) if s.pcm_fraction > 0 else 0.0
        s.capsule_count[layer] = pcm_volume / capsule_volume
        s.water_capacity[layer] = (s.volume / s.layers - pcm_volume) * WATER_DENSITY * WATER_SPECIFIC_HEAT
        s.water_capacity[layer] += s.capsule_count[layer] * wall_capacity
        s.whole_water_capacity += s.water_capacity[layer]
        s.pcm_mass += s.capsule_count[layer] * s.capsule_pcm_mass
        ends = (layer == 0) + (layer == s.layers - 1)
        s.loss_conductance[layer] = loss_coefficient * (wall + ends * s.section)
        along_condenser = overlap(s, layer, s.condenser_from, s.condenser_to) * (s.condenser_to - s.condenser_from)
        s.condenser_share[layer] = along_condenser * s.layers * s.water_capacity[layer]
        s.condenser_capacity += s.condenser_share[layer]
        # A layer's worth, but never more than a twentieth of the tank.
        s.flush_capacity = min(s.flush_capacity, s.water_capacity[layer] * min(s.layers / 20, 1.0))
    for layer in range(s.layers):
        s.condenser_share[layer] /= s.condenser_capacity
        start = s.initial_temperature
        if s.initial_profile_length > 0:
            start = value_at(s.initial_profile, s.initial_profile_length, (layer + 0.5) / s.layers)
        s.water_temperature[layer], s.seedless[layer] = start, 0.0
        enthalpy = enthalpy_at(s.pcm, start)
        for shell in range(s.shell_count):
            s.shell_enthalpy[shell, layer], s.shell_fraction[shell, layer] = enthalpy, melted_at(s.pcm, enthalpy)
    follow_seeds(s)
    s.initially_in_water = s.initially_in_pcm = 0.0
    report_state(s)
    s.initially_in_water, s.initially_in_pcm = s.stored_energy - s.pcm_stored_energy, s.pcm_stored_energy
    s.stored_energy = s.pcm_stored_energy = 0.0
    return OK


@PcmTank.kernel
def step(s: PcmTank, dt: float) -> int:
    source = s.source_mass_flow * s.source_specific_heat
    forced = 0.0
    if s.pcm_fraction > 0:
        forced = forced_nusselt(s, abs(source / WATER_SPECIFIC_HEAT - s.load_mass_flow - s.heating_mass_flow))
    status, remaining = OK, dt
    top = charging = loss = 0.0  # means over the step
    while remaining > 0:
        longest = longest_substep(s)
        if s.condenser_heat_flow > 0:
            heated = HEATED_RISE * s.condenser_capacity / s.condenser_heat_flow
            longest = min(longest, clip(heated, SHORTEST_SUBSTEP, FLOWING_SUBSTEP))
        substep = remaining / substep_count(remaining, longest)
        for layer in range(s.layers if s.condenser_heat_flow > 0 else 0):
            heat = s.condenser_heat_flow * s.condenser_share[layer] * substep
            s.water_temperature[layer] += heat / s.water_capacity[layer]
        mean_top, mean_charging, mean_loss = transport(s, substep)
        if s.pcm_fraction > 0 and not exchange(s, forced, substep):
            return NOT_CONVERGED
        mix_inversions(s)
        remaining -= substep
        top += mean_top * (substep / dt)
        charging += mean_charging * (substep / dt)
        loss += mean_loss * (substep / dt)
        coldest, hottest = s.water_temperature[0], s.water_temperature[s.layers - 1]
        status = max(status, watch_liquid(s, coldest, hottest, s.time + dt - remaining, substep))

    report_state(s)
    if source > 0:
        s.source_return_temperature = s.source_temperature - charging / source
    if s.load_mass_flow > 0:
        s.supply_temperature = top
    if s.heating_mass_flow > 0:
        s.heating_supply_temperature = top
    s.source_heat_flow, s.loss_heat_flow = charging, loss
    s.load_heat_flow = s.load_mass_flow * WATER_SPECIFIC_HEAT * (top - s.mains_temperature)
    s.heating_heat_flow = s.heating_mass_flow * WATER_SPECIFIC_HEAT * (top - s.heating_return_temperature)
    s.source_energy += s.source_heat_flow * dt
    s.load_energy += s.load_heat_flow * dt
    s.heating_energy += s.heating_heat_flow * dt
    s.loss_energy += s.loss_heat_flow * dt
    s.condenser_energy += s.condenser_heat_flow * dt
    gained = s.source_energy + s.condenser_energy
    s.energy_residual = gained - s.load_energy - s.heating_energy - s.loss_energy - s.stored_energy
    return status


@PcmTank.kernel
def quiet_time(s: PcmTank) -> float:
    if s.load_mass_flow + s.heating_mass_flow > 0 or s.condenser_heat_flow > 0:
        return ONE_SUBSTEP
    return calm_substep(s) if s.source_mass_flow > 0 else math.inf
