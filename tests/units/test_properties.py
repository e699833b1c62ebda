"""What must hold for every unit, over random parameters, inputs and step sizes."""

import numpy as np
import pvlib
import pytest

import heliostep as hs
from heliostep.core.registry import BUILT_IN
from units.random_units import random_run

WATER = 4180


def panel_flows(unit, x, y):
    beam, diffuse = 1, 1
    if unit.optics == "full":
        beam = pvlib.iam.martin_ruiz(x["incidence_angle"])
        # pvlib rounds 4/(3π).
        diffuse = max(pvlib.iam.martin_ruiz_diffuse(x["surface_tilt"], c1=4 / (3 * np.pi)).values())
    sun = unit.count * unit.area * 0.96 * (beam * x["beam_irradiance"] + diffuse * x["diffuse_irradiance"])
    return [sun, -y["electric_power"], -y["front_heat_flow"], -y["back_heat_flow"]]


def absorber_flows(unit, x, y):
    stream = x["mass_flow"] * unit.specific_heat * (x["inlet_temperature"] - y["outlet_temperature"])
    return [y["absorbed_heat_flow"], -y["loss_heat_flow"], stream]


def tank_flows(unit, x, y):
    return [
        x["source_mass_flow"] * unit.source_specific_heat * (x["source_temperature"] - y["source_return_temperature"]),
        x["load_mass_flow"] * WATER * (x["mains_temperature"] - y["supply_temperature"]),
        x["heating_mass_flow"] * WATER * (x["heating_return_temperature"] - y["heating_supply_temperature"]),
        x["second_source_mass_flow"] * WATER * (x["second_source_temperature"] - y["second_source_return_temperature"]),
        x["condenser_heat_flow"],
        y["heater_heat_flow"],
        -y["loss_heat_flow"],
    ]


def tap_flows(unit, x, y):
    wanted = unit.set_temperature + x["set_temperature_shift"]
    return [
        y["tank_mass_flow"] * WATER * (x["supply_temperature"] - x["mains_temperature"]),
        y["auxiliary_power"],
        y["unmet_heat_flow"],
        -x["demand_mass_flow"] * WATER * max(wanted - x["mains_temperature"], 0),
        -x["demand_heat_flow"] * (wanted > x["mains_temperature"]),
    ]


def heat_load_flows(unit, x, y):
    stream = y["tank_mass_flow"] * WATER * (x["supply_temperature"] - y["return_temperature"])
    return [stream, y["auxiliary_power"], y["unmet_heat_flow"], -x["demand_heat_flow"]]


def heat_pump_flows(unit, x, y):
    def stream(side):
        rise = y[f"{side}_outlet_temperature"] - x[f"{side}_inlet_temperature"]
        return x[f"{side}_mass_flow"] * unit.parameters[f"{side}_specific_heat"] * rise

    taken = -stream("source") if unit.source == "brine" else y["source_heat_flow"]
    return [taken, y["compressor_power"], -stream("load") if unit.condenser == "loop" else -y["heat_flow"]]


def meter_flows(unit, x, y):
    return [x["generation"], x["battery_power"], y["import_power"], -x["consumption"], -y["export_power"]]


def pipe_flows(unit, x, y):
    stream = x["mass_flow"] * unit.specific_heat
    return [stream * (x["inlet_temperature"] - y["outlet_temperature"]), -y["loss_heat_flow"]]


def inverter_flows(unit, x, y):
    return [x["dc_power"], -y["ac_power"], -y["loss_power"], -y["clipped_power"]]


FLOWS_IN = {
    "pv_pcm": panel_flows,
    "pvt": absorber_flows,
    "collector": absorber_flows,
    "pcm_tank": tank_flows,
    "tap": tap_flows,
    "heat_load": heat_load_flows,
    "meter": meter_flows,
    "heat_pump": heat_pump_flows,
    "pipe": pipe_flows,
    "inverter": inverter_flows,
}


@pytest.mark.parametrize("kind", FLOWS_IN)
def test_energy_balance_from_the_ports_closes(kind):
    for seed in range(60):
        unit, steps = random_run(kind, seed)
        energies = np.array([np.multiply(FLOWS_IN[kind](unit, x, unit.step(dt, x)), dt) for dt, x in steps])
        allowed = 1e-6 * np.abs(energies).sum()
        assert abs(energies.sum() - unit.outputs.get("stored_energy", 0)) <= allowed, seed
        assert abs(unit.outputs.get("energy_residual", 0)) <= allowed, seed


def test_tank_stays_between_the_temperatures_that_it_has_met():
    for seed in range(60):
        tank, steps = random_run("pcm_tank", seed)
        met = [tank.initial_temperature]
        for dt, inputs in steps:
            tank.step(dt, inputs | {"condenser_heat_flow": 0, "heater_power_limit": 0})
            met += [value for name, value in inputs.items() if name.endswith("temperature")]
            water = tank.water_temperature[: tank.layers]
            assert (np.diff(water) >= -1e-9).all(), seed
            assert min(met) - 1e-6 <= water[0] <= water[-1] + 1e-9 <= max(met) + 1e-6, seed


@pytest.mark.parametrize("kind", BUILT_IN)
def test_save_restore_and_replay_is_bit_identical(kind):
    for seed in range(15):
        unit, steps = random_run(kind, seed)
        for dt, inputs in steps[:6]:
            unit.step(dt, inputs)
        saved, outputs = unit.save(), unit.outputs
        first = [unit.step(7), *(unit.step(dt, inputs) for dt, inputs in steps[6:])]
        for target in (unit, hs.create(kind, **unit.parameters)):
            target.restore(saved)
            assert target.outputs == outputs
            assert [target.step(7), *(target.step(dt, inputs) for dt, inputs in steps[6:])] == first, seed


@pytest.mark.parametrize("kind", BUILT_IN)
def test_reset_equals_a_fresh_unit(kind):
    for seed in range(15):
        unit, steps = random_run(kind, seed)
        fresh = unit.save()
        first = [unit.step(dt, inputs) for dt, inputs in steps]
        unit.reset()
        assert unit.save() == fresh
        assert [unit.step(dt, inputs) for dt, inputs in steps] == first, seed


@pytest.mark.parametrize("kind", BUILT_IN)
def test_simulate_equals_stepping(kind):
    unit, steps = random_run(kind, seed=1)
    table = hs.simulate(unit, [inputs for _, inputs in steps], 900)
    unit.reset()
    assert table.to_dict("records") == [unit.step(900, inputs) for _, inputs in steps]
    assert table.index.tolist() == [900 * (row + 1) for row in range(len(steps))]


@pytest.mark.parametrize("kind", BUILT_IN)
def test_outputs_are_physical_before_the_first_step(kind):
    unit = hs.create(kind)
    for name, port in unit.declaration.outputs.items():
        if port.unit == "degC" and name != "set_temperature":
            assert 20 <= unit.outputs[name] <= 30, name
    assert np.isfinite(list(unit.step(86400).values())).all()
