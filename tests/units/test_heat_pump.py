"""The heat pump's map, its controls and its limits."""

import math

import numpy as np
import pytest

import heliostep as hs
from units.random_units import random_run
from validation.measured_heat_pumps import BENCH, as_points

WATER = 4180


def bench(**settings):
    flows = {"source_mass_flow": 0.5, "load_mass_flow": 0.3, "source_inlet_temperature": 0, "signal": 1}
    return hs.HeatPump(**{"source": "brine", "points": as_points(BENCH)} | flows | settings)


@pytest.mark.parametrize(
    ("source", "outlet", "heat", "cop"),
    [(5, 45, 6867, 3.900), (20, 50, 9876, 4.896), *((a, b, heat, heat / power) for a, b, heat, power in BENCH)],
)
def test_it_passes_through_its_points_and_the_worked_figures(source, outlet, heat, cop):
    back = outlet - heat / (0.3 * WATER)
    found = bench().step(60, source_inlet_temperature=source, load_inlet_temperature=back)
    assert (found["heat_flow"], found["cop"]) == pytest.approx((heat, cop), rel=1.3e-4)
    assert found["load_outlet_temperature"] == pytest.approx(outlet, abs=1e-3)
    assert found["source_outlet_temperature"] == pytest.approx(source - heat * (1 - 1 / cop) / (0.5 * WATER), abs=1e-3)


def test_a_preset_takes_its_size_from_the_rated_heat():
    machine = hs.HeatPump(rated_heat=8000, condenser="tank", signal=1)
    assert machine.step(60, air_temperature=7, condenser_temperature=35)["heat_flow"] == pytest.approx(8000)
    found = machine.step(60, air_temperature=-7, condenser_temperature=52)
    assert (found["heat_flow"], found["cop"]) == pytest.approx((8000 * math.exp(-0.025 * 14 - 0.005 * 17), 2.14))


def test_a_rated_heat_rescales_a_datasheet():
    found = bench(rated_heat=3050, condenser="tank").step(60, source_inlet_temperature=10, condenser_temperature=55)
    assert found["heat_flow"] == pytest.approx(3800)


def test_points_that_coincide_give_their_mean():
    machine = hs.HeatPump(points=[[0, 35, 4], [0, 35, 5], [0, 55, 3]], rated_heat=5000, condenser="tank", signal=1)
    assert machine.step(60, air_temperature=0, condenser_temperature=35)["cop"] == pytest.approx(4.5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"points": [[0, 35, 8.81]]}, "better than Carnot's, 8.8"),
        ({"points": [[0, 35, 6100, 4.7]]}, "row 1: the COP = 6100 is outside"),
        ({"points": [0, 35, 4.7]}, "is not a list of rows"),
        ({"points": []}, "is not a list of rows"),
        ({"points": [[0, 35, "4"]]}, "is not a number"),
        ({"points": [[0, 35, 4.7]]}, "its capacity is unknown"),
        ({"condenser": "tank", "control": "outlet"}, "no outlet to control"),
    ],
)
def test_what_cannot_be_is_refused(settings, message):
    with pytest.raises(hs.InvalidValueError, match=message):
        hs.HeatPump(**settings)


def test_kilowatts_are_warned_of():
    with pytest.warns(hs.HeliostepWarning, match="not in kW"):
        hs.HeatPump(points=[[7, 35, 4.7, 6.1]])


def test_it_modulates_up_to_its_capacity():
    machine = bench(control="demand", load_inlet_temperature=35 - 6100 / (0.3 * WATER))
    assert machine.step(60, demand_heat_flow=2000)["heat_flow"] == pytest.approx(2000)
    found = machine.step(60, demand_heat_flow=9000)
    assert (found["heat_flow"], found["unmet_heat_flow"], found["cut_out_duration"]) == pytest.approx((6100, 2900, 0))

    machine = bench(control="outlet", load_inlet_temperature=machine.load_inlet_temperature)
    reached = hs.simulate(machine, {"set_temperature": [33, 50, 20]}, 60)["load_outlet_temperature"]
    assert reached.tolist() == pytest.approx([33, 35, machine.load_inlet_temperature])


@pytest.mark.parametrize("lacking", ["signal", "enable", "load_mass_flow", "source_mass_flow"])
def test_at_rest_it_draws_only_its_standby_power(lacking):
    found = bench().step(100, {lacking: 0})
    assert (found["heat_flow"], found["electric_energy"], found["starts"]) == (0, 1500, 0)
    assert (found["load_outlet_temperature"], found["source_outlet_temperature"]) == (20, 0)


def test_small_flows_carry_only_what_they_can():
    found = bench(load_mass_flow=1e-3).step(60)
    assert (found["heat_flow"], found["load_outlet_temperature"]) == pytest.approx((1e-3 * WATER * 45, 65))
    assert bench(source_mass_flow=1e-3).step(60)["source_outlet_temperature"] == pytest.approx(-15)
    assert bench(source_freezing_temperature=-1).step(60)["source_heat_flow"] == pytest.approx(0.5 * WATER)


def test_after_a_cut_out_it_rests_and_waits_for_the_brine_to_recover():
    brine = [-10, -10.1, 0, 0, -10.1, -8, -8, -7.1, -7]
    table = hs.simulate(bench(control="demand", demand_heat_flow=1000), {"source_inlet_temperature": brine}, 400)
    assert table["heat_flow"].tolist() == pytest.approx([1000, 0, 500, 1000, 0, 0, 0, 0, 1000])
    last = table.iloc[-1]
    assert (last["starts"], last["cut_out_duration"], last["unmet_energy"]) == pytest.approx((3, 2200, 2200e3))


def test_cold_air_or_a_hot_tank_stops_it():
    inputs = {"air_temperature": [-20, -20.1, -20, 0, 0, 0], "condenser_temperature": [40, 40, 40, 65.1, 63, 62]}
    table = hs.simulate(hs.HeatPump(condenser="tank", signal=1), inputs, 3600)
    assert (table["heat_flow"] > 0).tolist() == [True, False, True, False, False, True]


def test_it_keeps_the_second_law_and_counts_its_source():
    for seed in range(60):
        machine, steps = random_run("heat_pump", seed)
        taken = 0
        for dt, inputs in steps:
            found = machine.step(dt, inputs)
            taken += dt * found["source_heat_flow"]
            if found["heat_flow"] > 0:
                cold = inputs["air_temperature" if machine.source == "air" else "source_inlet_temperature"]
                hot = found["load_outlet_temperature"]
                assert hot <= machine.highest_outlet_temperature + 1e-6
                assert found["compressor_power"] >= found["heat_flow"] * (hot - cold) / (hot + 273.15)
        expected = [taken, 0] if machine.source == "air" else [0, taken]
        np.testing.assert_allclose([found["air_energy"], found["source_energy"]], expected)
