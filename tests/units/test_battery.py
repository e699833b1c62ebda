"""The battery, and the meter's netting of it."""

import math

import numpy as np
import pytest

import heliostep as hs
from units.random_units import random_run

WH = 3600
ONE_WAY = math.sqrt(0.95)
# The default battery at 2 kW in and at 500 W out, whose converter then loses 98.6 and 32.6 W.
HOURS_TO_FILL, HOURS_TO_EMPTY = 5000 / ((2000 - 98.6) * ONE_WAY), 5000 * ONE_WAY / (500 + 32.6)


def a_day(step, generation=2500, whole=True, **battery):
    """Six hours of sun, and 500 W used throughout. `whole` tells the meter when the battery idles."""
    scenario = {
        "format": 1,
        "simulation": {"step": step, "duration": "1d"},
        "series": {"sun": {"values": [generation, 0, 0, 0], "unit": "W", "step": "6h"}},
        "units": {
            "battery": {"kind": "battery", "consumption": 500, **battery},
            "meter": {"kind": "meter", "consumption": 500, "inputs_from": ["battery"] * whole},
        },
        "connections": {
            "battery.generation": "series.sun",
            "meter.generation": "series.sun",
            "meter.battery_power": "battery.ac_power",
        },
    }
    return {name.removesuffix("_kwh"): 1000 * each for name, each in hs.run(scenario).summary.items()}


@pytest.mark.parametrize("step", ["10s", "7min", "1h", "1d"])
def test_worked_figures_at_any_step(step):
    day = a_day(step)
    assert [day["battery_charge"], day["battery_discharge"]] == pytest.approx([5395.9, 4575.1], abs=0.05)
    assert day["battery_loss"] == pytest.approx(day["battery_charge"] - day["battery_discharge"])
    assert day["stored_heat"] == 0


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("step", ["1min", "1h", "1d"])
def test_the_meter_nets_it_with_its_standby(step, whole):
    day = a_day(step, whole=whole, standby_power=14)
    assert day["electricity_consumed"] == pytest.approx(24 * 500)
    assert day["electricity_exported"] == pytest.approx((6 - HOURS_TO_FILL) * (2000 - 14))
    assert day["electricity_imported"] == pytest.approx((18 - HOURS_TO_EMPTY) * (500 + 14))
    if whole:
        assert day["electricity_self_consumed"] == pytest.approx((6 + HOURS_TO_EMPTY) * 500)


@pytest.mark.parametrize("step", ["1min", "1h", "1d"])
def test_import_and_export_in_one_step_do_not_cancel(step):
    """It buys 1 kW on top of a surplus of 1 kW, which is exported once it is full."""
    day = a_day(step, generation=1500, set_import_power=1000)
    assert day["electricity_imported"] == pytest.approx(HOURS_TO_FILL * 1000 + 18 * 500)
    assert day["electricity_exported"] == pytest.approx((6 - HOURS_TO_FILL) * 1000)
    assert day["electricity_self_consumed"] == pytest.approx(6 * 500)


@pytest.mark.parametrize(
    ("inputs", "power"),
    [
        ({"generation": 9000}, -2500),
        ({"consumption": 9000}, 2500),
        ({"generation": 9000, "charge_limit": 700, "discharge_limit": 0}, -700),
        ({"consumption": 9000, "discharge_limit": 700, "charge_limit": 0}, 700),
        ({"consumption": 9000, "discharge_limit": 0}, -14),
        ({"consumption": 25}, -14),  # less than the converter would lose
        ({"generation": 25}, -14),
        ({"consumption": 26}, 26),
        ({"consumption": 3000, "set_import_power": 2000}, 1000),
        ({"set_import_power": -800}, 800),
    ],
)
def test_limits_and_commands(inputs, power):
    assert hs.Battery(initial_state_of_charge=0.5, standby_power=14).step(60, inputs)["ac_power"] == power


def test_no_rated_power_is_no_battery():
    assert hs.Battery(rated_power=0, generation=900).step(60)["ac_power"] == 0


def test_energy_closes_and_no_step_matters():
    for seed in range(60):
        (battery, steps), (twin, _) = random_run("battery", seed), random_run("battery", seed)
        start, energies = battery.held_energy, []
        for dt, inputs in steps:
            end = battery.step(dt, inputs)
            for share in (0.3, 0.7) if dt > 1 else (1,):
                twin.step(share * dt, inputs)
            energies += [-end["ac_power"] * dt, -end["loss_power"] * dt]
            assert 0 <= end["state_of_charge"] <= 1 and end["loss_power"] >= 0, seed
        allowed = 1e-9 * (np.abs(energies).sum() + battery.capacity)
        assert sum(energies) == pytest.approx(battery.held_energy - start, abs=allowed), seed
        assert abs(battery.energy_residual) <= allowed, seed
        for name in ("charge_energy", "discharge_energy", "held_energy"):
            assert twin.outputs[name] == pytest.approx(end[name], abs=allowed), seed


def test_mistakes_are_named():
    with pytest.raises(hs.InvalidValueError, match=r"capacity = 5000 is outside its range, .* J"):
        hs.Battery(capacity=5000)
    with pytest.raises(hs.InvalidValueError, match="add up to less than 1"):
        hs.Battery(constant_loss=0.5, linear_loss=0.5)
