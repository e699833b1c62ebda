"""An on/off controller with a dead band."""

import enum
import math

from heliostep.core.declaration import choice, input, output, parameter, state
from heliostep.core.kernel_unit import KernelUnit
from heliostep.kernel import OK, clip, kernel
from heliostep.units import ports
from heliostep.units.switching import ENABLE, LONGEST_WAIT, ORDINARY_WAIT, SHORT_WAIT, STARTS, is_enabled, shift


class Mode(enum.IntEnum):
    heating = 0
    cooling = 1


class Thermostat(KernelUnit, kind="thermostat"):
    """On/off thermostat with a dead band, for heating or cooling."""

    mode: Mode | str = choice(Mode.heating, "heating: on when too cold; cooling: on when too warm")
    dead_band: float = parameter(5, "K", "It starts this far from the set point, and stops there (assumed)", (0, 500))

    temperature: float = input(20, "degC", "At its sensor", ports.FLUID, needed=True)
    set_temperature: float = input(50, "degC", "At which it switches off", ports.FLUID, needed=True)
    set_temperature_shift: float = shift("set_temperature")
    enable: float = ENABLE

    signal: float = output("1", "1 while on, and 0 while off", mean=True)
    starts: float = STARTS

    switched_on: float = state()
    last_temperature: float = state()
    last_step: float = state()


@kernel
def toward_set_point(s: Thermostat, rise: float) -> float:
    return rise if s.mode == Mode.heating else -rise


@kernel
def margin(s: Thermostat) -> float:
    """In K, above 0 when it should be on."""
    shortfall = toward_set_point(s, s.set_temperature + s.set_temperature_shift - s.temperature)
    return shortfall if s.switched_on > 0 else shortfall - s.dead_band


@kernel
def wanted_signal(s: Thermostat) -> float:
    return 1.0 if is_enabled(s.enable) and margin(s) > 0 else 0.0


@Thermostat.kernel
def initialize(s: Thermostat) -> int:
    s.signal = wanted_signal(s)  # but not latched, since a system's first readings are provisional
    return OK


@Thermostat.kernel
def step(s: Thermostat, dt: float) -> int:
    s.signal = wanted_signal(s)
    if s.signal > s.switched_on:
        s.starts += 1
    s.switched_on, s.last_temperature, s.last_step = s.signal, s.temperature, dt
    return OK


@Thermostat.kernel
def quiet_time(s: Thermostat) -> float:
    """Half the time until it would switch if the trend went on. A trend is trusted for twice as long as it was seen."""
    if wanted_signal(s) != s.switched_on or s.last_step == 0:
        return SHORT_WAIT
    if not is_enabled(s.enable):
        return math.inf
    closing = toward_set_point(s, s.temperature - s.last_temperature) / s.last_step
    switch = margin(s) / closing if margin(s) * closing > 0 else math.inf
    return clip(switch / 2, SHORT_WAIT, clip(2 * s.last_step, ORDINARY_WAIT, LONGEST_WAIT))
