"""A load that draws on a tank through a mixing valve, with a heater to make up the rest."""

from heliostep.kernel import kernel


@kernel
def serve(demand: float, cold: float, wanted: float, supply: float, specific_heat: float) -> tuple[float, float]:
    """The flow drawn from the tank and the heat that it brings, for a `demand` in W to go from `cold` to `wanted`.

    A hotter supply is tempered, so less of it is drawn. A colder one is drawn in full.
    """
    if demand <= 0:
        return 0.0, 0.0
    flow = demand / (specific_heat * (max(supply, wanted) - cold))
    return flow, demand * min((supply - cold) / (wanted - cold), 1.0)
