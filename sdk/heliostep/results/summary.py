"""The figures that sum up a run, from the counters that units keep."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from heliostep.core.variables import Output
from heliostep.system.imported import booked_outputs
from heliostep.system.parts import split
from heliostep.system.system import System

JOULES_PER_KWH = 3.6e6
ALWAYS = ("hot_water_demand", "auxiliary_heat", "collected_heat", "electricity_generated")
_TAKEN_FOR_AC = ("electricity_imported", "battery_charge")  # a unit that counts one of these takes its inputs for AC


def energy_figures(outputs: Mapping[str, Output], gained: Callable[[str], Any]) -> dict[str, Any]:
    """`gained` gives a counter's rise in J: one number for the run, or an array for its parts."""
    stored = gained("stored_energy") / JOULES_PER_KWH
    nothing = np.zeros_like(stored)
    totals = dict.fromkeys(ALWAYS, nothing)
    for name, port in outputs.items():
        if port.counts_as:
            totals[port.counts_as] = totals.get(port.counts_as, nothing) + gained(name) / JOULES_PER_KWH
    totals["auxiliary_heat"] = totals["auxiliary_heat"] + totals.get("heater_electricity", nothing)

    kwh = defaultdict(lambda: nothing, totals)
    ratios = {"solar_fraction": _solar_fraction(kwh)}
    if "heat_pump_heat" in totals:
        ratios["seasonal_performance"] = _ratio(kwh["heat_pump_heat"], kwh["heat_pump_electricity"])
        bought = kwh["heat_pump_electricity"] + kwh["auxiliary_heat"] + kwh["pump_electricity"]
        ratios["system_seasonal_performance"] = _ratio(_demand(kwh) - kwh["unmet_heat"], bought)
    if "electricity_consumed" in totals:
        ratios["self_sufficiency"] = _ratio(kwh["electricity_self_consumed"], kwh["electricity_consumed"])
    return {**ratios, **{f"{name}_kwh": each for name, each in totals.items()}, "stored_heat_kwh": stored}


def _ratio(part: Any, whole: Any, otherwise: float = 0.0) -> Any:
    return np.divide(part, whole, out=np.full_like(whole, otherwise), where=whole > 0)


def _demand(kwh: Mapping[str, Any]) -> Any:
    return kwh["hot_water_demand"] + kwh["space_heating_demand"]


def _solar_fraction(kwh: Mapping[str, Any]) -> Any:
    """The share of the demand that nothing else had to meet, so all losses count against the sun.

    What heats a tank makes up for its losses too, and can be more than the demand. The sun's share is then none, not
    less than none. Nor can it be more than the collectors gave, other than to a heat pump.
    """
    from_others = kwh["auxiliary_heat"] + kwh["heat_pump_heat"] + kwh["unmet_heat"]
    share = 1 - _ratio(from_others, _demand(kwh), otherwise=1.0)
    most = _ratio(np.maximum(kwh["collected_heat"] - kwh["heat_pump_source_heat"], 0.0), _demand(kwh))
    has_other_supply = kwh["heater_electricity"] + kwh["heat_pump_electricity"] > 0
    return np.where(has_other_supply, np.clip(share, 0.0, most), share)


def summarize(system: System) -> dict[str, float]:
    outputs = system.outputs
    summary = {
        name: float(each) for name, each in energy_figures(system.declaration.outputs, outputs.__getitem__).items()
    }
    if unconverted := _units_metered_as_dc(system):
        counters = (
            name for name, port in system.declaration.outputs.items() if port.counts_as == "electricity_generated"
        )
        summary["metered_as_dc_kwh"] = (
            sum(outputs[name] for name in counters if split(name)[0] in unconverted) / JOULES_PER_KWH
        )
    books = [booked_outputs(unit) for unit in system.units.values()]
    if masses := [each["pcm_mass"] for each in books if "pcm_mass" in each]:
        summary["pcm_mass_kg"] = sum(masses)
    # With no sun, what entered came from a source outside the system, or out of storage.
    supplied = sum(summary.get(f"{name}_kwh", 0.0) for name in ("solar_absorbed", "auxiliary_heat", "heat_pump_heat"))
    entered = JOULES_PER_KWH * max(supplied, abs(summary.get("tank_charge_kwh", 0.0)))
    released = sum(abs(each.get("stored_energy", 0.0)) for each in books)
    return summary | {"energy_residual_fraction": abs(outputs["energy_residual"]) / max(entered, released, 1.0)}


def _units_metered_as_dc(system: System) -> set[str]:
    """Those whose direct current reaches a meter or a battery with no inverter on the way."""
    ports = system.wiring.outputs
    metering = {split(name)[0] for name, port in ports.items() if port.counts_as in _TAKEN_FOR_AC}
    return {
        split(source)[0]
        for target, sources in system.wiring.sources.items()
        for source in sources
        if split(target)[0] in metering and source in ports and ports[source].direct_current
    }
