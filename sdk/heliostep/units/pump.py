"""A collector loop's pump, with its differential controller."""

import enum
import math
from collections.abc import Mapping
from typing import Any, ClassVar

from heliostep.core.declaration import choice, input, output, parameter, state
from heliostep.core.kernel_unit import KernelUnit
from heliostep.kernel import OK, ONE_SUBSTEP, clip, kernel
from heliostep.units import ports

FLOW_PER_AREA = 0.02  # kg/s per m² of collector, assumed
LIMIT_DEADBAND = 5.0  # K that the tank must cool below its limit before the pump starts again
SPEED_RESPONSE = 180.0  # s at full speed: about twice the time that the fluid spends in a collector
SHORT_WAIT, ORDINARY_WAIT, LONGEST_WAIT = 15.0, 60.0, 1800.0  # s
STUDY_WARM = 34.0  # °C
STUDY_DIFFERENCE = 4.0  # K

DIFFERENCES_CROSSED = -1


class Rule(enum.IntEnum):
    differential = 0
    study = 1


class Speed(enum.IntEnum):
    fixed = 0
    variable = 1


class Pump(KernelUnit, kind="pump"):
    """Collector pump with a differential controller and a high limit for the tank."""

    collector_area: float = parameter(
        2.67, "m2", "Sets nominal_mass_flow where that is not given", (1e-3, 1e6), built_in=True
    )
    nominal_mass_flow: float = parameter(None, "kg/s", "At full speed; unset, 0.02 per m2 of collector", ports.FLOW)
    rated_power: float = parameter(25, "W", "Electricity at full speed", ports.POWER)
    rule: Rule | str = choice(Rule.differential, "study: run if hotter than the tank, and over 34 °C or 4 K hotter")
    on_difference: float = parameter(7, "K", "Starts when the collector is this much hotter than the tank", (0, 500))
    off_difference: float = parameter(2, "K", "Stops when it is no more than this much hotter", (0, 500))
    high_limit: float = parameter(90, "degC", "Stops when the tank reaches this, until it is 5 K cooler", ports.FLUID)
    speed: Speed | str = choice(Speed.fixed, "variable: slows down to reach target_rise")
    target_rise: float = parameter(10, "K", "Of the collector over the tank, at variable speed", (0.1, 500))
    minimum_speed: float = parameter(0.2, "1", "Least share of the nominal flow, at variable speed", (0.01, 1))

    collector_temperature: float = input(20, "degC", "At the collector's outlet", ports.FLUID, needed=True)
    tank_temperature: float = input(20, "degC", "At the bottom of the tank", ports.FLUID, needed=True)
    tank_top_temperature: float = input(20, "degC", "For the high limit, which also watches the bottom", ports.FLUID)

    mass_flow: float = output("kg/s", "Around the loop")
    electric_power: float = output("W", "Electricity used")
    electric_energy: float = output("J", "Electricity used since the start", counts_as="pump_electricity")
    running_duration: float = output("s", "Time spent running")

    present_speed: float = state()  # share of the nominal flow; 0 is off
    overheated: float = state()  # 1 from reaching the high limit until the tank has cooled
    last_margin: float = state()
    last_step: float = state()

    failures: ClassVar = {DIFFERENCES_CROSSED: "off_difference is above on_difference"}

    @classmethod
    def implied_parameters(cls, values: Mapping[str, Any]) -> Mapping[str, Any]:
        return {"nominal_mass_flow": FLOW_PER_AREA * values["collector_area"]}


@kernel
def start_margin(s: Pump) -> float:
    """In K, above 0 when the pump should run."""
    difference = s.collector_temperature - s.tank_temperature
    if s.rule == Rule.study:
        wanted = min(difference, max(s.collector_temperature - STUDY_WARM, difference - STUDY_DIFFERENCE))
    elif s.present_speed > 0:
        wanted = difference - s.off_difference
    else:
        wanted = difference - s.on_difference + 1e-9  # "on at 7 K" includes 7 K
    return min(wanted, s.high_limit - LIMIT_DEADBAND * s.overheated - hottest_in_tank(s))


@kernel
def hottest_in_tank(s: Pump) -> float:
    return max(s.tank_temperature, s.tank_top_temperature)


@kernel
def regulated_speed(s: Pump, dt: float) -> float:
    """Integral control of the fluid's time in the collector, to which its rise is proportional."""
    shortfall = 1 - (s.collector_temperature - s.tank_temperature) / s.target_rise
    slowness = 1 / max(s.present_speed, s.minimum_speed) + shortfall * dt / SPEED_RESPONSE
    return 1 / clip(slowness, 1.0, 1 / s.minimum_speed)


@Pump.kernel
def check(s: Pump) -> int:
    return DIFFERENCES_CROSSED if s.off_difference > s.on_difference else OK


@Pump.kernel
def initialize(s: Pump) -> int:
    return OK


@Pump.kernel
def step(s: Pump, dt: float) -> int:
    s.overheated = 1.0 if hottest_in_tank(s) >= s.high_limit - LIMIT_DEADBAND * s.overheated else 0.0
    if start_margin(s) <= 0:
        s.present_speed = 0.0
    else:
        s.present_speed = regulated_speed(s, dt) if s.speed == Speed.variable else 1.0
        s.running_duration += dt
    s.last_margin, s.last_step = start_margin(s), dt
    s.mass_flow = s.nominal_mass_flow * s.present_speed
    s.electric_power = s.rated_power * s.present_speed**3
    s.electric_energy += s.electric_power * dt
    return OK


@Pump.kernel
def quiet_time(s: Pump) -> float:
    """Until the pump would switch if the trend went on.

    A late stop costs more than a late start, since the flow stirs the tank: so a run begins with short sub-steps, and
    ends with them. A standing collector warms ever more slowly, so the wait for a start errs early.
    """
    margin = start_margin(s)
    if (margin > 0) != (s.present_speed > 0) or s.last_step == 0:
        return SHORT_WAIT if margin > 0 else ONE_SUBSTEP
    trend = (margin - s.last_margin) / s.last_step
    switch = -margin / trend if margin * trend < 0 else math.inf
    if margin > 0:
        return min(switch / 2, 2 * s.last_step)
    return clip(switch, ORDINARY_WAIT, LONGEST_WAIT)
