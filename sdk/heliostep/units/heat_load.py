"""A demand for space heating."""

import math
from typing import ClassVar

from heliostep.core.declaration import Circuit, input, output, parameter
from heliostep.core.kernel_unit import KernelUnit
from heliostep.kernel import OK, ONE_SUBSTEP, kernel
from heliostep.materials.water import WATER_SPECIFIC_HEAT
from heliostep.units import ports
from heliostep.units.mixing import serve

NO_TEMPERATURE_DROP = -1


class HeatLoad(KernelUnit, kind="heat_load"):
    """Space heating: served from the tank as far as it is hot enough, and by a backup for the rest."""

    design_supply_temperature: float = parameter(40, "degC", "What the emitters need (assumed)", (0, 200))
    design_return_temperature: float = parameter(30, "degC", "What they send back (assumed)", (0, 200))

    demand_heat_flow: float = input(0, "W", "Heat that the building needs", ports.POWER, needed=True)
    supply_temperature: float = input(20, "degC", "Of the water from the tank", ports.FLUID, needed=True)

    tank_mass_flow: float = output("kg/s", "Drawn from the tank")
    return_temperature: float = output("degC", "Of the water sent back to the tank", weighted_by="tank_mass_flow")
    tank_heat_flow: float = output("W", "The tank's part of the demand")
    auxiliary_power: float = output("W", "The backup's part of the demand")
    demand_energy: float = output("J", "Heat needed since the start", counts_as="space_heating_demand")
    auxiliary_energy: float = ports.AUXILIARY_ENERGY

    circuits = (Circuit("supply_temperature", "tank_mass_flow", "return_temperature", WATER_SPECIFIC_HEAT),)
    failures: ClassVar = {NO_TEMPERATURE_DROP: "design_return_temperature is not below design_supply_temperature"}


@kernel
def deliver(s: HeatLoad) -> None:
    s.return_temperature = s.design_return_temperature
    # A tank that is colder than the return is bypassed: the backup would only heat the tank.
    asked = s.demand_heat_flow if s.supply_temperature > s.return_temperature else 0.0
    s.tank_mass_flow, s.tank_heat_flow = serve(
        asked, s.return_temperature, s.design_supply_temperature, s.supply_temperature, WATER_SPECIFIC_HEAT
    )
    s.auxiliary_power = s.demand_heat_flow - s.tank_heat_flow


@HeatLoad.kernel
def check(s: HeatLoad) -> int:
    return OK if s.design_return_temperature < s.design_supply_temperature else NO_TEMPERATURE_DROP


@HeatLoad.kernel
def initialize(s: HeatLoad) -> int:
    deliver(s)
    return OK


@HeatLoad.kernel
def step(s: HeatLoad, dt: float) -> int:
    deliver(s)
    s.demand_energy += s.demand_heat_flow * dt
    s.auxiliary_energy += s.auxiliary_power * dt
    return OK


@HeatLoad.kernel
def quiet_time(s: HeatLoad) -> float:
    return ONE_SUBSTEP if s.demand_heat_flow > 0 and s.supply_temperature > s.return_temperature else math.inf
