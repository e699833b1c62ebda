"""Heat pumps in whole plants, wired with loops."""

import tomllib

import pytest

import heliostep as hs

AIR = """
format = 1
[weather]
source = "sample:greensboro"
[series.hot_water]
draws = [{ at = "07:00", litres = 80, mass_flow = 0.1 }, { at = "19:00", litres = 120, mass_flow = 0.1 }]

[units]
tank = { kind = "pcm_tank", volume = 0.3, pcm_fraction = 0, initial_temperature = 45, inputs_from = ["weather"] }
tap = { kind = "tap", backup = "none", inputs_from = ["tank", "weather"] }
thermostat = { kind = "thermostat", set_temperature = 50 }
pump = { kind = "pump", rule = "signal", nominal_mass_flow = 0.15, inputs_from = ["thermostat"] }
heat_pump = { kind = "heat_pump", rated_heat = 3000, inputs_from = ["thermostat", "weather"] }

[loops.charge]
through = ["tank.source", "pump", "heat_pump.load"]

[connections]
"thermostat.temperature" = "tank.middle_temperature"
"tank.load_mass_flow" = "tap.tank_mass_flow"
"tap.demand_mass_flow" = "series.hot_water"
"""
BRINE = """
[units]
roof = { kind = "plane", tilt = 35, inputs_from = ["weather"] }
brine_pump = { kind = "pump", rule = "signal", nominal_mass_flow = 0.15, inputs_from = ["thermostat"] }

[units.heat_pump]
kind = "heat_pump"
source = "brine"
points = [[0, 35, 4.69, 3050], [10, 35, 5.6, 4200], [0, 55, 3.0, 2850], [10, 55, 3.3, 3800]]
inputs_from = ["thermostat"]

[units.field]
kind = "collector"
area = 6
standard = "2013"
eta0 = 0.475
a1 = 7.411
a2 = 0
a3 = 1.7
a5 = 42200
rated_power = 1000
inputs_from = ["roof", "weather"]

[loops.brine]
through = ["heat_pump.source", "brine_pump", "field"]
fluid = "ethylene_glycol_45"
"""


def plant(source):
    scenario = tomllib.loads(AIR)
    if source == "brine":
        for table, entries in tomllib.loads(BRINE).items():
            scenario[table] |= entries
    return scenario


def run(source, step, days):
    simulation = hs.load(plant(source) | {"simulation": {"step": step, "duration": f"{days}d"}})
    simulation.run()
    return simulation.outputs


@pytest.mark.parametrize("days", [14, pytest.param(365, marks=pytest.mark.slow)])
@pytest.mark.parametrize("source", ["air", "brine"])
def test_a_plant_closes_its_balance_and_does_not_depend_on_the_step(source, days):
    hourly, by_minute = run(source, 3600, days), run(source, 60, days)
    for found in (hourly, by_minute):
        heat = found["heat_pump.heat_energy"]
        assert abs(found["energy_residual"]) < 1e-9 * heat
        assert found["tank.source_energy"] == pytest.approx(heat, rel=1e-3)
        assert found["heat_pump.air_energy" if source == "brine" else "heat_pump.source_energy"] == 0
        assert (found["heat_pump.cut_out_duration"] > 3600) == (source == "brine")
        # Each start beyond the thermostat's follows a rest of ten minutes.
        assert found["heat_pump.starts"] <= found["thermostat.starts"] + found["heat_pump.cut_out_duration"] / 600
    for name in ("heat_pump.heat_energy", "heat_pump.electric_energy", "tank.load_energy"):
        assert hourly[name] == pytest.approx(by_minute[name], rel=0.005), name


def test_it_feeds_a_load_directly_along_its_heating_curve():
    units = {
        "heat_pump": hs.HeatPump(control="outlet", air_temperature=5),
        "house": hs.HeatLoad(heating_curve="outdoor", air_temperature=5, demand_heat_flow=3000, backup="none"),
    }
    system = hs.System(
        units,
        {"heat_pump.set_temperature": "house.set_temperature"},
        loops={"heating": {"through": ["heat_pump.load", "house"]}},
    )
    system.step(3600)
    found = system.step(3600)
    assert found["heat_pump.heat_flow"] == pytest.approx(3000)
    assert found["heat_pump.load_outlet_temperature"] == pytest.approx(20 + 15 * 0.5 ** (1 / 1.3) + 2.5)
    assert found["house.unmet_heat_flow"] == pytest.approx(0, abs=1e-6)


def test_a_point_better_than_carnot_is_one_error_before_the_run():
    scenario = plant("air")
    scenario["units"]["heat_pump"]["points"] = [[7, 35, 4.5], [-7, 55, 5.4]]
    with pytest.raises(hs.ScenarioError, match=r"row 2: a COP of 5.4 from -7 to 55 °C .* Carnot's, 5.29") as caught:
        hs.load(scenario)
    assert len(caught.value.problems) == 1


def test_the_circuit_that_is_in_use_must_be_wired():
    scenario = plant("brine")
    del scenario["loops"]["brine"], scenario["units"]["field"]
    with pytest.raises(hs.ScenarioError, match=r"heat_pump\.source_mass_flow has no source"):
        hs.load(scenario)
