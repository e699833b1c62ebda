"""A solar collector, or a flat PVT, from its ISO 9806 datasheet."""

import enum
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from heliostep.core.declaration import choice, derived, input, number_list, parameter
from heliostep.kernel import OK, kernel
from heliostep.units import ports
from heliostep.units.collectors.absorber import Absorber, fill, mean_temperature, stepper
from heliostep.units.radiation import SKY, Sky, black_body, derating, radiation_in_front

SEGMENTS = 4
MAX_ANGLES = 32

IAM_UNPAIRED = -1
IAM_UNSORTED = -2
NOTHING_LIMITS_TEMPERATURE = -3
TOO_MUCH_POWER = -4

# Per m²: the light that counts, Kb Gb + kd Gd, and the heat gained at air temperature.
Light = tuple[float, float]


class Preset(enum.IntEnum):
    flat_plate = 0
    evacuated_tube = 1
    compound_parabolic = 2


CURVES = {
    "flat_plate": {"eta0": 0.735, "a1": 4.6, "a2": 0.0164},
    "evacuated_tube": {"eta0": 0.821, "a1": 2.82, "a2": 0.0047},
    "compound_parabolic": {"eta0": 0.660, "a1": 0.82, "a2": 0.0064},
}


class Collector(Absorber, kind="collector"):
    """Solar collector, or flat PVT, described by its ISO 9806 coefficients."""

    preset: Preset | str = choice(Preset.flat_plate, "Gives whichever of eta0, a1 and a2 are left unset")
    area: float = parameter(2.67, "m2", "Of the whole field, as the coefficients define it", (1e-3, 1e6))
    eta0: float = parameter(None, "1", "Peak efficiency for beam light", (0, 1))
    kd: float = parameter(1, "1", "Incidence angle modifier for diffuse light", (0, 2))
    a1: float = parameter(None, "W/(m2.K)", "Heat loss coefficient", (0, 1000))
    a2: float = parameter(None, "W/(m2.K2)", "Its growth with temperature", (0, 1))
    a3: float = parameter(0, "J/(m3.K)", "Its growth with wind", (0, 100))
    a4: float = parameter(0, "1", "Exchange with the sky", (0, 2))
    a5: float = parameter(7000, "J/(m2.K)", "Heat capacity (assumed)", (0, 1e7))
    a6: float = parameter(0, "s/m", "Fall of the peak efficiency with wind", (0, 1))
    iam_angles: Sequence[float] = number_list(
        [], "deg", "Rising angles of incidence at which Kb is given", (0, 90), capacity=MAX_ANGLES
    )
    iam_values: Sequence[float] = number_list(
        [], "1", "Kb, the modifier for beam light; none means 1", (0, 3), capacity=MAX_ANGLES
    )
    specific_heat: float = parameter(4180, "J/(kg.K)", "Of the fluid", ports.SPECIFIC_HEAT)
    sky: Sky | str = SKY
    rated_power: float = parameter(0, "W", "Of a PVT's whole field, at 1000 W/m2 and 25 °C", ports.POWER)
    power_coefficient: float = ports.POWER_COEFFICIENT
    electrical_loss: float = parameter(0, "1", "Share of a PVT's electricity that is lost", (0, 1))
    cell_conductance: float = parameter(32, "W/(m2.K)", "From a PVT's cells to the fluid (assumed)", (1, 1e6))

    wind_speed: float = input(1, "m/s", "Over the collector; it matters through a3 and a6", (0, 150))
    sky_temperature: float = ports.sky_temperature(matters_if=("a4",))
    surface_tilt: float = ports.SURFACE_TILT

    iam_angles_length: int = derived(dtype=int)
    iam_values_length: int = derived(dtype=int)

    failures: ClassVar = {
        IAM_UNPAIRED: "iam_angles and iam_values differ in length",
        IAM_UNSORTED: "iam_angles must rise",
        NOTHING_LIMITS_TEMPERATURE: "a1 and a5 cannot both be 0",
        TOO_MUCH_POWER: "rated_power is more than half of the sunlight on the area",
    }

    @classmethod
    def implied_parameters(cls, values: Mapping[str, Any]) -> Mapping[str, Any]:
        return CURVES[values["preset"]]


@kernel
def beam_modifier(s: Collector) -> float:
    """Kb, linear between the given angles, and from them to 1 at 0° and to 0 at 90°."""
    if s.incidence_angle >= 90:
        return 0.0
    if s.iam_angles_length == 0:
        return 1.0
    angle, value, next_angle, next_value = 0.0, 1.0, 90.0, 0.0
    for index in range(s.iam_angles_length):
        if s.iam_angles[index] > s.incidence_angle:
            next_angle, next_value = s.iam_angles[index], s.iam_values[index]
            break
        angle, value = s.iam_angles[index], s.iam_values[index]
    return value + (next_value - value) * (s.incidence_angle - angle) / (next_angle - angle)


@kernel
def useful_heat(s: Collector, light: Light, temperature: float) -> tuple[float, float]:
    """Per m², and how fast it falls with the fluid's temperature. Below the air's, losses become gains."""
    excess = temperature - s.air_temperature
    linear = s.a1 + s.a3 * s.wind_speed
    return light[1] - (linear + s.a2 * abs(excess)) * excess, linear + 2 * s.a2 * abs(excess)


@kernel
def gain(s: Collector, light: Light, segment: int, temperature: float) -> tuple[float, float, float, float]:
    useful, cooling = useful_heat(s, light, temperature)
    electricity = fading = 0.0
    if s.rated_power > 0:
        at_25 = s.rated_power / SEGMENTS * light[0] / 1000 * (1 - s.electrical_loss)
        electricity = at_25 * derating(s.power_coefficient, temperature + useful / s.cell_conductance)
        if electricity > 0:
            fading = -at_25 * s.power_coefficient * (1 - cooling / s.cell_conductance)
    return s.area / SEGMENTS * useful, s.area / SEGMENTS * cooling, electricity, fading


advance = stepper(gain)


@Collector.kernel
def check(s: Collector) -> int:
    if s.iam_angles_length != s.iam_values_length:
        return IAM_UNPAIRED
    for index in range(1, s.iam_angles_length):
        if s.iam_angles[index] <= s.iam_angles[index - 1]:
            return IAM_UNSORTED
    if s.a1 == 0 and s.a5 == 0:
        return NOTHING_LIMITS_TEMPERATURE
    return TOO_MUCH_POWER if s.rated_power > 500 * s.area else OK


@Collector.kernel
def initialize(s: Collector) -> int:
    s.segments = SEGMENTS
    for segment in range(SEGMENTS):
        s.segment_capacity[segment] = s.a5 * s.area / SEGMENTS
    fill(s)
    return OK


@Collector.kernel
def step(s: Collector, dt: float) -> int:
    irradiance = s.beam_irradiance + s.diffuse_irradiance
    effective = beam_modifier(s) * s.beam_irradiance + s.kd * s.diffuse_irradiance
    sky = s.a4 * (radiation_in_front(s, s.surface_tilt) - black_body(s.air_temperature)) if s.a4 > 0 else 0.0
    light = effective, s.eta0 * effective + sky - s.a6 * s.wind_speed * irradiance
    s.incident_power = s.area * irradiance
    # A PVT's eta0 is measured while it generates, so its electricity comes on top of the heat.
    status = advance(s, light, s.area * s.eta0 * effective, False, dt)

    fluid = 0.0
    for segment in range(SEGMENTS):
        fluid += mean_temperature(s, segment, s.area / SEGMENTS * (s.a1 + s.a3 * s.wind_speed)) / SEGMENTS
    s.cell_temperature = fluid + useful_heat(s, light, fluid)[0] / s.cell_conductance if s.rated_power > 0 else fluid
    return status
