"""Hot water at a set temperature."""

import math

from heliostep.core.declaration import Circuit, input, output, parameter
from heliostep.core.kernel_unit import KernelUnit
from heliostep.kernel import OK, ONE_SUBSTEP, clip, kernel
from heliostep.materials.water import WATER_SPECIFIC_HEAT
from heliostep.units import ports
from heliostep.units.mixing import BACKUP, UNMET_ENERGY, UNMET_HEAT_FLOW, Backup, make_up, serve
from heliostep.units.switching import shift

COLDEST, HOTTEST = 0.0, 100.0  # °C


class Tap(KernelUnit, kind="tap"):
    """Hot-water tap: tempers hotter water with mains, and boosts colder water with an electric heater."""

    set_temperature: float = parameter(45, "degC", "Of the water delivered", (COLDEST, HOTTEST))
    backup: Backup | str = BACKUP

    demand_mass_flow: float = input(0, "kg/s", "Wanted at the set temperature", ports.FLOW, needed="demand")
    demand_heat_flow: float = input(
        0, "W", "Wanted as heat above the mains, on top of that", ports.POWER, needed="demand"
    )
    supply_temperature: float = input(20, "degC", "Of the water from the tank", ports.FLUID, needed=True)
    mains_temperature: float = input(15, "degC", "Of the cold water", ports.AIR, needed=True)
    set_temperature_shift: float = shift("set_temperature")

    tank_mass_flow: float = output("kg/s", "Drawn from the tank")
    delivered_heat_flow: float = output("W", "In the water delivered, above the mains")
    tank_heat_flow: float = output("W", "The tank's part of that")
    auxiliary_power: float = output("W", "The heater's part of that")
    demand_energy: float = output("J", "Heat needed since the start", counts_as="hot_water_demand")
    auxiliary_energy: float = ports.AUXILIARY_ENERGY
    unmet_heat_flow: float = UNMET_HEAT_FLOW
    unmet_energy: float = UNMET_ENERGY

    circuits = (Circuit("supply_temperature", "tank_mass_flow", None, WATER_SPECIFIC_HEAT),)


@kernel
def deliver(s: Tap) -> None:
    wanted = clip(s.set_temperature + s.set_temperature_shift, COLDEST, HOTTEST)
    rise = max(wanted - s.mains_temperature, 0.0)
    demand = s.demand_mass_flow * WATER_SPECIFIC_HEAT * rise + (s.demand_heat_flow if rise > 0 else 0.0)
    s.tank_mass_flow, s.tank_heat_flow = serve(
        demand, s.mains_temperature, wanted, s.supply_temperature, WATER_SPECIFIC_HEAT
    )
    s.auxiliary_power, s.unmet_heat_flow = make_up(demand - s.tank_heat_flow, s.backup)
    s.delivered_heat_flow = demand - s.unmet_heat_flow


@Tap.kernel
def initialize(s: Tap) -> int:
    deliver(s)
    return OK


@Tap.kernel
def step(s: Tap, dt: float) -> int:
    deliver(s)
    s.demand_energy += (s.delivered_heat_flow + s.unmet_heat_flow) * dt
    s.auxiliary_energy += s.auxiliary_power * dt
    s.unmet_energy += s.unmet_heat_flow * dt
    return OK


@Tap.kernel
def quiet_time(s: Tap) -> float:
    return ONE_SUBSTEP if s.demand_mass_flow + s.demand_heat_flow > 0 else math.inf
