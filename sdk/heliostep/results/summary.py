"""The figures that sum up a run, from the counters that units keep."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from heliostep.core.variables import Output
from heliostep.system.system import System

JOULES_PER_KWH = 3.6e6
ALWAYS = ("hot_water_demand", "auxiliary_heat", "collected_heat", "electricity_generated")


def energy_figures(outputs: Mapping[str, Output], gained: Callable[[str], Any]) -> dict[str, Any]:
    """`gained` gives a counter's rise in J: one number for the run, or an array for its parts."""
    stored = gained("stored_energy") / JOULES_PER_KWH
    nothing = np.zeros_like(stored)
    totals = defaultdict(lambda: nothing, {f"{name}_kwh": nothing for name in ALWAYS})
    for name, port in outputs.items():
        if port.counts_as:
            totals[f"{port.counts_as}_kwh"] = totals[f"{port.counts_as}_kwh"] + gained(name) / JOULES_PER_KWH
    demand = totals["hot_water_demand_kwh"] + totals.get("space_heating_demand_kwh", 0.0)
    unmet = np.divide(totals["auxiliary_heat_kwh"], demand, out=np.ones_like(stored), where=demand > 0)
    return {"solar_fraction": 1 - unmet, **totals, "stored_heat_kwh": stored}


def summarize(system: System) -> dict[str, float]:
    outputs = system.outputs
    summary = {
        name: float(each) for name, each in energy_figures(system.declaration.outputs, outputs.__getitem__).items()
    }
    # With no sun, what entered came from a source outside the system, or out of storage.
    entered = JOULES_PER_KWH * max(
        summary.get("solar_absorbed_kwh", 0.0) + summary["auxiliary_heat_kwh"], abs(summary.get("tank_charge_kwh", 0.0))
    )
    released = sum(abs(unit.outputs.get("stored_energy", 0.0)) for unit in system.units.values())
    if masses := [unit.outputs["pcm_mass"] for unit in system.units.values() if "pcm_mass" in unit.outputs]:
        summary["pcm_mass_kg"] = sum(masses)
    return summary | {"energy_residual_fraction": abs(outputs["energy_residual"]) / max(entered, released, 1.0)}
