"""`[loops]`, and the warnings for wiring that is legal but unlikely."""

import copy

import pytest

import heliostep as hs
from heliostep.materials.fluids import fluid_properties
from heliostep_fmu import export
from hosting import Hosted
from support import first_example

WEEK = {"simulation.start": "1 Apr", "simulation.duration": "7d"}
SOLAR = ["tank.source", "pump", "collector"]


def heater(**solar):
    scenario = first_example("solar_water_heater")
    scenario["connections"] = {"tap.demand_mass_flow": "series.hot_water"}
    scenario["loops"] = {"solar": {"through": SOLAR, **solar}, "hot_water": {"through": ["tank.load", "tap"]}}
    return scenario


@pytest.mark.parametrize("start", range(3))
def test_a_loop_gives_what_its_connections_would_wherever_it_starts(start):
    by_hand = hs.run(first_example("solar_water_heater"), overrides=WEEK)
    by_loop = hs.run(heater(through=SOLAR[start:] + SOLAR[:start]), overrides=WEEK)
    assert by_loop.table.equals(by_hand.table)


def test_its_fluid_reaches_each_unit_but_not_the_tanks_own_water():
    settings = {"loops.solar.fluid": "propylene_glycol_40", "collector.boiling_temperature": 150}
    units = hs.load(heater(), overrides=settings).units
    assert units["collector"].specific_heat == units["tank"].source_specific_heat == 3771
    assert (units["collector"].freezing_temperature, units["collector"].boiling_temperature) == (-20.6, 150)
    assert (units["tank"].freezing_temperature, units["tank"].boiling_temperature) == (0, 100)


@pytest.mark.parametrize(
    ("fluid", "pressure", "boiling", "within"),
    # Water by IAPWS, which Antoine's equation follows to half a kelvin; the mixtures as makers of glycol tabulate them.
    [
        ("water", None, 100, 0),
        ("water", 3e5, 133.5, 0.5),
        ("water", 1e6, 179.9, 0.5),
        ("ethylene_glycol_50", None, 107, 2),
        ("propylene_glycol_40", None, 104, 2),
    ],
)
def test_boiling_points(fluid, pressure, boiling, within):
    assert fluid_properties(fluid, pressure)["boiling_temperature"] == pytest.approx(boiling, abs=within)


def test_a_system_takes_loops_and_keeps_their_fluid_through_resets_copies_and_export(tmp_path):
    sun = {"beam_irradiance": 800, "diffuse_irradiance": 0, "incidence_angle": 0, "air_temperature": 20}

    def system(fluid):
        units = {"tank": hs.PcmTank(), "pump": hs.Pump(), "first": hs.Collector(**sun), "last": hs.Collector(**sun)}
        return hs.System(units, loops={"solar": {"through": ["last", "tank.source", "pump", "first"], "fluid": fluid}})

    plant = system({"specific_heat": 2000})
    assert plant.parameters["connections"]["pump.collector_temperature"] == ["last.outlet_temperature"]
    hosted, twin = Hosted(*export(plant, tmp_path / "plant.fmu")).start(), copy.deepcopy(plant)
    twin.reset()
    outputs = plant.step(3600)
    assert twin.step(3600) == outputs
    assert hosted.step(3600) == pytest.approx(outputs, rel=1e-9)
    rise = outputs["last.outlet_temperature"] - outputs["first.outlet_temperature"]
    assert outputs["last.heat_flow"] == pytest.approx(outputs["pump.mass_flow"] * 2000 * rise)
    with pytest.raises(hs.StateError, match="specific_heat = 2000"):
        system("water").restore(plant.save())


def test_a_remote_unit_gets_the_fluid_too(process):
    scenario = heater(fluid="ethylene_glycol_30")
    with hs.load(scenario, overrides={"tank.server": process.address}) as simulation:
        assert simulation.units["tank"].parameters["source_specific_heat"] == 3775


def test_connections_may_repeat_a_loop_and_replace_its_sensors():
    own = {"tank.source_mass_flow": "pump.mass_flow", "pump.tank_temperature": "tank.middle_temperature"}
    connections = hs.load(heater(), connections=own).parameters["connections"]
    assert connections["pump.tank_temperature"] == ["tank.middle_temperature"]


@pytest.mark.parametrize(
    ("solar", "message"),
    [
        ({"through": ["tank.source", "collector"]}, "it has no pump"),
        ({"through": ["tank.source", "pump"]}, "two units or more"),
        ({"through": ["tank", "pump", "collector"]}, "Choose from: tank.source, "),
        ({"through": ["tank.sorce", "pump", "collector"]}, "names no one circuit"),
        ({"through": ["tank.source", "pump", "colector"]}, "Did you mean 'collector'"),
        ({"through": [*SOLAR, "tank.source"]}, "tank.source stands twice"),
        ({"through": [*SOLAR, "roof"]}, "no fluid passes through roof"),
        ({"through": "tank.source, pump"}, "list its units in the order of flow"),
        ({"fluid": "propylene_glycol_41"}, "Did you mean 'propylene_glycol_4"),
        ({"fluid": {"density": 900}}, "needs specific_heat"),
        ({"pressure": 3}, "pressure = 3 is outside its range"),
        ({"fuild": "water"}, "Did you mean 'fluid'"),
    ],
)
def test_a_mistake_in_a_loop_gives_one_message(solar, message):
    scenario = heater(**solar)
    scenario["units"]["collector"]["inputs_from"] = ["roof", "weather"]
    with pytest.raises(hs.ScenarioError, match=message) as caught:
        hs.load(scenario)
    assert len(caught.value.problems) == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"overrides": {"collector.specific_heat": 3600}}, "but collector.specific_heat is 3600"),
        ({"overrides": {"loops.hot_water.fluid": "ethylene_glycol_30"}}, "tank.load takes only a fluid of 4180"),
        (
            {"overrides": {"loops.hot_water.through": ["tank.load", "tap", "pump"]}},
            "pump stands here and in the loop 'solar'",
        ),
        ({"connections": {"tank.source_temperature": "weather.air_temperature"}}, "has two sources"),
    ],
)
def test_a_loop_that_contradicts_the_rest_is_refused(changes, message):
    with pytest.raises(hs.ScenarioError, match=message):
        hs.load(heater(), **changes)


def with_space_heating(**wiring):
    scenario = first_example("solar_water_heater")
    scenario["units"]["radiators"] = {"kind": "heat_load", "demand_heat_flow": 500, "inputs_from": ["tank"]}
    return scenario | {name: scenario.get(name, {}) | more for name, more in wiring.items()}


def test_a_circuit_that_reads_another_circuits_port_is_warned_of_before_the_run():
    by_hand = {
        "tank.heating_mass_flow": "radiators.tank_mass_flow",
        "tank.heating_return_temperature": "radiators.return_temperature",
    }
    with pytest.warns(hs.HeliostepWarning, match=r"radiators\.supply_temperature .* tank\.heating_supply_temperature"):
        hs.load(with_space_heating(connections=by_hand))
    assert hs.load(with_space_heating(loops={"heating": {"through": ["tank.heating", "radiators"]}})).warnings == []


@pytest.mark.parametrize(
    ("latitude", "plane", "advice"),
    [
        (36, {"azimuth": 0}, "azimuth = 180"),
        (-34, {}, "azimuth = 0"),
        (-34, {"azimuth": 350}, None),
        (36, {"azimuth": 90}, None),
        (36, {"azimuth": 0, "tilt": 5}, None),
        (5, {"azimuth": 0}, None),
    ],
)
def test_a_plane_that_faces_the_pole_is_warned_of(latitude, plane, advice):
    climate = {"latitude": latitude, "clearness_index": [0.5] * 12, "air_temperature": [15] * 12}
    units = {"roof": {"kind": "plane", "inputs_from": ["weather"], **plane}}
    said = hs.load({"format": 1, "weather": {"monthly": climate}, "units": units}).warnings
    assert [advice in each for each in said] == [True] * bool(advice)


@pytest.mark.parametrize("kind", ["heater", "Heater", "coil"])
def test_a_part_of_the_tank_is_not_taken_for_another_kind(kind):
    with pytest.raises(hs.UnknownNameError, match="part of a pcm_tank"):
        hs.create(kind)


def test_a_word_that_only_ends_alike_is_not_offered():
    scenario = heater(through=[*SOLAR, "heater"])
    scenario["units"]["meter"] = {"kind": "meter"}
    with pytest.raises(hs.ScenarioError, match=r"there is no unit 'heater'\. Choose from"):
        hs.load(scenario)
    with pytest.raises(hs.UnknownNameError, match="Did you mean 'meter'"):
        hs.create("metre")
