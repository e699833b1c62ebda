"""A load that draws on a tank through a mixing valve, and the heater that may make up the rest."""

import enum

from heliostep.core.declaration import choice, output
from heliostep.kernel import kernel


class Backup(enum.IntEnum):
    heater = 0
    none = 1


BACKUP = choice(Backup.heater, "none: what the tank cannot give is left unmet")
UNMET_HEAT_FLOW = output("W", "The part of the demand that nothing meets")
UNMET_ENERGY = output("J", "Demand left unmet since the start", counts_as="unmet_heat")


@kernel
def make_up(shortfall: float, backup: Backup | str) -> tuple[float, float]:
    """The heater's part of what the tank does not give, and the part that is left unmet."""
    return (shortfall, 0.0) if backup == Backup.heater else (0.0, shortfall)


@kernel
def serve(demand: float, cold: float, wanted: float, supply: float, specific_heat: float) -> tuple[float, float]:
    """The flow drawn from the tank and the heat that it brings, for a `demand` in W to go from `cold` to `wanted`.

    A hotter supply is tempered, so less of it is drawn. A colder one is drawn in full.
    """
    if demand <= 0:
        return 0.0, 0.0
    flow = demand / (specific_heat * (max(supply, wanted) - cold))
    return flow, demand * min((supply - cold) / (wanted - cold), 1.0)
