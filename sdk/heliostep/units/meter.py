"""An electricity meter: generation against consumption."""

import math

from heliostep.core.declaration import input, output
from heliostep.core.kernel_unit import KernelUnit
from heliostep.kernel import OK, kernel


class Meter(KernelUnit, kind="meter"):
    """Electricity meter: what is used on site, imported and exported."""

    generation: float = input(0, "W", "Electricity generated on site", (0, 1e12))
    consumption: float = input(0, "W", "Electricity used on site", (0, 1e12))

    import_power: float = output("W", "Drawn from the grid")
    export_power: float = output("W", "Fed into the grid")
    self_consumed_power: float = output("W", "Generated and used on site")
    consumed_energy: float = output("J", "Used since the start", counts_as="electricity_consumed")
    import_energy: float = output("J", "Drawn from the grid since the start", counts_as="electricity_imported")
    export_energy: float = output("J", "Fed into the grid since the start", counts_as="electricity_exported")
    self_consumed_energy: float = output(
        "J", "Generated and used on site since the start", counts_as="electricity_self_consumed"
    )


@kernel
def net(s: Meter) -> None:
    s.self_consumed_power = min(s.generation, s.consumption)
    s.import_power = s.consumption - s.self_consumed_power
    s.export_power = s.generation - s.self_consumed_power


@Meter.kernel
def initialize(s: Meter) -> int:
    net(s)
    return OK


@Meter.kernel
def step(s: Meter, dt: float) -> int:
    net(s)
    s.consumed_energy += s.consumption * dt
    s.import_energy += s.import_power * dt
    s.export_energy += s.export_power * dt
    s.self_consumed_energy += s.self_consumed_power * dt
    return OK


@Meter.kernel
def quiet_time(s: Meter) -> float:
    return math.inf
