"""One test a topology."""

import math

import numpy as np
import pytest

import heliostep as hs
from heliostep.core.signal import Signal

SUN = {"beam_irradiance": 800, "diffuse_irradiance": 100, "incidence_angle": 0, "air_temperature": 20}
LOOP = {
    "collector.inlet_temperature": "tank.source_return_temperature",
    "tank.source_temperature": "collector.outlet_temperature",
}


def pumped_loop(collector_flow=0.05, tank_flow=0.05, **options):
    units = {
        "collector": hs.Collector(a2=0, a5=0, mass_flow=collector_flow, **SUN),
        "tank": hs.PcmTank(layers=1, pcm_fraction=0, loss_coefficient=0, source_mass_flow=tank_flow),
    }
    return hs.System(units, LOOP, **options)


class Thermostat(hs.PythonUnit):
    temperature = hs.input(20, "degC")
    mass_flow = hs.output("kg/s")

    def advance(self, dt):
        self.mass_flow = 0.05 if self.temperature < 50 else 0.0


class Doubler(hs.PythonUnit):
    power = hs.input(0, "W")
    doubled = hs.output("W")

    def advance(self, dt):
        self.doubled = 2 * self.power


@pytest.mark.parametrize("dt", [60, 3600, 4 * 3600])
def test_collector_loop_follows_the_analytic_solution_at_any_step(dt):
    table = hs.simulate(pumped_loop(), {"tank.room_temperature": [20] * (4 * 3600 // dt)}, dt)
    removal = 209 * (1 - math.exp(-4.6 * 2.67 / 209))  # W/K, by Hottel–Whillier
    stagnation = 20 + 0.735 * 900 / 4.6
    expected = stagnation + (25 - stagnation) * np.exp(-removal * table.index / (150 * 4180))
    # The heat in transit, a fifth of a kelvin in 3 L of fluid, is 0.003 K of the tank.
    np.testing.assert_allclose(table["tank.top_temperature"], expected, atol=0.005)


def test_a_loop_loses_no_heat():
    system = pumped_loop()
    outputs = system.step(4 * 3600)
    given, taken = outputs["collector.heat_energy"], outputs["tank.source_energy"]
    assert given - taken == pytest.approx(outputs["heat_in_transit"], abs=1e-3)
    assert abs(given - taken) < 1e-4 * given
    assert outputs["collector.heat_flow"] * 4 * 3600 == pytest.approx(given)


def test_unequal_flows_around_a_loop_show_in_the_residual():
    outputs = pumped_loop(tank_flow=0.04).step(3600)
    assert outputs["energy_residual"] == pytest.approx(0.2 * outputs["collector.heat_energy"], rel=0.01)


def test_outlet_temperature_is_weighted_by_flow_within_a_step():
    flow = Signal(np.array([0.0, 1800, 2400, 3600]), np.array([0, 0.05, 0]), "kg/s")
    collector = hs.Collector(inlet_temperature=30, **SUN)
    outputs = hs.System(
        {"collector": collector}, {"collector.mass_flow": "series.flow"}, signals={"series.flow": flow}
    ).step(3600)
    heat = outputs["series.flow"] * 4180 * (outputs["collector.outlet_temperature"] - 30)
    assert heat == pytest.approx(outputs["collector.heat_flow"])


def test_a_chain_has_no_lag_in_whatever_order_it_is_written():
    first, second = (hs.Collector(a5=0, mass_flow=0.05, **SUN, **more) for more in ({"inlet_temperature": 20}, {}))
    system = hs.System({"a": second, "z": first}, {"a.inlet_temperature": "z.outlet_temperature"})
    whole = hs.Collector(a5=0, area=2 * 2.67).step(1, mass_flow=0.05, **SUN)
    assert system.step(1)["a.outlet_temperature"] == pytest.approx(whole["outlet_temperature"], abs=1e-3)


def test_two_taps_and_space_heating_share_a_tank():
    units = {name: hs.Tap(demand_mass_flow=0.02, mains_temperature=15) for name in ("bath", "sink")}
    units["tank"] = hs.PcmTank(initial_temperature=80, mains_temperature=15, loss_coefficient=0)
    units["radiators"] = hs.HeatLoad(demand_heat_flow=3000)
    connections = {
        "tank.load_mass_flow": ["bath.tank_mass_flow", "sink.tank_mass_flow"],
        "tank.heating_mass_flow": "radiators.tank_mass_flow",
        "tank.heating_return_temperature": "radiators.return_temperature",
        "radiators.supply_temperature": "tank.heating_supply_temperature",
    }
    outputs = hs.System(units, connections, inputs_from={"bath": ["tank"], "sink": ["tank"]}).step(4 * 3600)
    delivered = sum(outputs[f"{name}.tank_heat_flow"] for name in ("bath", "sink", "radiators")) * 4 * 3600
    assert delivered == pytest.approx(-outputs["tank.stored_energy"] - outputs["heat_in_transit"])
    assert abs(outputs["heat_in_transit"]) < 0.002 * delivered
    assert abs(outputs["energy_residual"]) < 1e-9 * delivered


def thermostat_loop():
    units = {"collector": hs.Collector(**SUN), "tank": hs.PcmTank(), "thermostat": Thermostat()}
    wires = {"tank.source_mass_flow": "thermostat.mass_flow", "thermostat.temperature": "tank.bottom_temperature"}
    return hs.System(units, LOOP | wires, inputs_from={"collector": ["thermostat"]})


def test_a_python_controller_acts_on_the_last_step():
    table = hs.simulate(thermostat_loop(), {"tank.room_temperature": [20] * 40}, 600)
    expected = np.where(table["tank.bottom_temperature"].shift(fill_value=25) < 50, 0.05, 0)
    np.testing.assert_array_equal(table["thermostat.mass_flow"], expected)
    assert set(expected) == {0, 0.05}
    assert table["energy_residual"].abs().max() < 1e-3


def test_python_units_between_kernels_have_no_lag():
    units = {"first": hs.Meter(), "z": Doubler(), "second": hs.Meter(), "a": Doubler(), "third": hs.Meter()}
    wires = {
        "z.power": "first.import_power",
        "second.consumption": "z.doubled",
        "a.power": "second.import_power",
        "third.consumption": "a.doubled",
    }
    table = hs.simulate(hs.System(units, wires), {"first.consumption": [1, 5]}, 10)
    assert table[["first.import_energy", "third.import_power"]].to_numpy().tolist() == [[10, 4], [60, 20]]


def test_python_units_up_and_downstream_have_no_lag():
    power = Signal(np.array([0.0, 30, 60]), np.array([100.0, 300]), "W")
    units = {"before": Doubler(), "meter": hs.Meter(), "after": Doubler(), "a_last": Doubler()}
    wires = {
        "before.power": "series.power",
        "meter.consumption": "before.doubled",
        "after.power": "meter.import_power",
        "a_last.power": "after.doubled",
    }
    system = hs.System(units, wires, signals={"series.power": power})
    assert system.step(60)["a_last.doubled"] == 1600
    with pytest.raises(hs.StepError, match=r"series\.power has no value here"):
        system.step(60)


@pytest.mark.parametrize("build", [pumped_loop, thermostat_loop])
def test_save_restore_and_reset(build):
    system, other = build(), build()
    fresh = system.save()
    system.step(1234.5, {"tank.room_temperature": 10})
    other.restore(system.save())
    assert [other.step(900) for _ in range(20)] == [system.step(900) for _ in range(20)]
    system.reset()
    assert system.save() == fresh


def test_a_member_that_gives_an_impossible_value_fails_the_whole_step():
    system = hs.System({"source": Doubler(), "meter": hs.Meter()}, {"meter.generation": "source.doubled"})
    before = system.save()
    with pytest.raises(hs.StepError, match=r"source\.doubled gave meter\.generation = -2, which is outside"):
        system.step(60, {"source.power": -1})
    assert system.save() == before


def test_members_stay_readable_but_belong_to_the_system():
    system = pumped_loop()
    tank = system.units["tank"]
    assert system.step(600)["tank.top_temperature"] == tank.profile()["water_temperature"][-1]
    with pytest.raises(hs.StepError, match="'tank' in a system"):
        tank.step(60)
    with pytest.raises(hs.ScenarioError, match="already in a system"):
        hs.System({"again": tank})
    with pytest.raises(hs.InvalidValueError, match=r"comes from collector\.outlet_temperature"):
        system.step(60, {"tank.source_temperature": 50})


def test_a_system_is_a_unit_of_another():
    outer = hs.System({"solar": pumped_loop(), "after": Doubler()}, {"after.power": "solar.collector.heat_flow"})
    assert outer.step(3600)["after.doubled"] == 2 * pumped_loop().step(3600)["collector.heat_flow"]
