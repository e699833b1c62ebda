"""The figures that sum up a run, from the counters that units keep."""

from collections import defaultdict

from heliostep.system.system import System

JOULES_PER_KWH = 3.6e6
ALWAYS = ("hot_water_demand", "auxiliary_heat", "collected_heat", "electricity_generated")


def summarize(system: System) -> dict[str, float]:
    outputs = system.outputs
    totals: dict[str, float] = defaultdict(float, dict.fromkeys(ALWAYS, 0.0))
    for name, port in system.declaration.outputs.items():
        if port.counts_as:
            totals[port.counts_as] += outputs[name]
    in_kwh = {f"{name}_kwh": joules / JOULES_PER_KWH for name, joules in totals.items()}

    demand = totals["hot_water_demand"] + totals["space_heating_demand"]
    # With no sun, what entered came from a source outside the system, or out of storage.
    released = sum(abs(unit.outputs.get("stored_energy", 0.0)) for unit in system.units.values())
    entered = max(totals["solar_absorbed"] + totals["auxiliary_heat"], abs(totals["tank_charge"]), released, 1.0)
    return {
        "solar_fraction": 1 - totals["auxiliary_heat"] / demand if demand > 0 else 0.0,
        **in_kwh,
        "stored_heat_kwh": outputs["stored_energy"] / JOULES_PER_KWH,
        "energy_residual_fraction": abs(outputs["energy_residual"]) / entered,
    }
