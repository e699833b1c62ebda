"""Every counter is the integral of its rate."""

import numpy as np
import pytest

import heliostep as hs
from heliostep.core.registry import BUILT_IN
from units.random_units import random_run

# The ports that add up to each counter's rate.
ABSORBER = {
    "heat_energy": ["heat_flow"],
    "electric_energy": ["electric_power"],
    "absorbed_energy": ["absorbed_heat_flow", "electric_power"],
    "loss_energy": ["loss_heat_flow"],
}
SHORTFALL = {"auxiliary_energy": ["auxiliary_power"], "unmet_energy": ["unmet_heat_flow"]}
RATES = {
    "collector": ABSORBER,
    "pvt": ABSORBER,
    "pv_pcm": {
        "electric_energy": ["electric_power"],
        "absorbed_energy": ["absorbed_heat_flow", "electric_power"],
        "loss_energy": ["front_heat_flow", "back_heat_flow"],
    },
    "pcm_tank": {
        f"{name}_energy": [f"{name}_heat_flow"]
        for name in ("source", "load", "heating", "loss", "second_source", "heater", "condenser")
    },
    "plane": {"irradiation": ["beam_irradiance", "diffuse_irradiance"]},
    "pump": {"electric_energy": ["electric_power"], "running_duration": ["is_running"]},
    "tap": {"demand_energy": ["delivered_heat_flow", "unmet_heat_flow"], **SHORTFALL},
    "heat_load": {"demand_energy": ["demand_heat_flow"], **SHORTFALL},
    "heat_pump": {
        "heat_energy": ["heat_flow"],
        "electric_energy": ["electric_power"],
        "unmet_energy": ["unmet_heat_flow"],
    },
    "thermostat": {},
    "pipe": {"heat_energy": ["heat_flow"], "loss_energy": ["loss_heat_flow"]},
    "inverter": {f"{name}_energy": [f"{name}_power"] for name in ("dc", "ac", "loss", "clipped")},
    "battery": {f"{name}_energy": [f"{name}_power"] for name in ("charge", "discharge", "loss")},
    "meter": {
        "consumed_energy": ["consumption"],
        "import_energy": ["import_power"],
        "export_energy": ["export_power"],
        "self_consumed_energy": ["self_consumed_power"],
    },
}
# These have no port for a rate. The energy balances check the first three, and test_liquid.py the others.
WITHOUT_A_RATE = {"stored_energy", "pcm_stored_energy", "energy_residual", "boiling_duration", "freezing_duration"}
OWN_TESTS = {"heat_pump": {"source_energy", "air_energy", "cut_out_duration"}}
WITHOUT_A_RATE |= {"held_energy"}  # test_battery.py checks it


@pytest.mark.parametrize("kind", BUILT_IN)
def test_no_counter_is_left_out(kind):
    outputs = hs.create(kind).declaration.outputs
    counters = {name for name, port in outputs.items() if port.unit in ("J", "J/m2", "s")}
    assert counters - WITHOUT_A_RATE - OWN_TESTS.get(kind, set()) == RATES[kind].keys()


@pytest.mark.parametrize("kind", RATES)
def test_counters_integrate_their_rates(kind):
    moved = set()
    for seed in range(8):
        unit, steps = random_run(kind, seed)
        rows = [inputs | dict(unit.step(dt, inputs)) for dt, inputs in steps]
        rows = [row | {"is_running": row.get("mass_flow", 0) > 0} for row in rows]
        for counter, ports in RATES[kind].items():
            gains = np.array([dt * sum(row[name] for name in ports) for (dt, _), row in zip(steps, rows, strict=True)])
            found = [row[counter] for row in rows]
            assert found == pytest.approx(gains.cumsum(), abs=1e-12 * np.abs(gains).sum()), (counter, seed)
            if gains.any():
                moved.add(counter)
    assert moved == RATES[kind].keys()
