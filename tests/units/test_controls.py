"""The thermostat, and the inputs by which a controller drives a tap or a heat load."""

import math
import tomllib

import pytest

import heliostep as hs
from heliostep import examples
from heliostep.core import registry

WATER = 4180


@pytest.mark.parametrize(("mode", "sign"), [("heating", 1), ("cooling", -1)])
def test_a_thermostat_starts_beyond_its_band_and_stops_at_its_set_point(mode, sign):
    readings = [40 - sign * shortfall for shortfall in (3, 3.01, 0.01, 0, 2.9, 5)]
    table = hs.simulate(hs.Thermostat(mode=mode, dead_band=3, set_temperature=40), {"temperature": readings}, 60)
    assert table["signal"].tolist() == [0, 1, 1, 0, 0, 1]
    assert table["starts"].iloc[-1] == 2


def test_a_thermostat_can_be_shifted_and_held_off():
    inputs = {"set_temperature_shift": [0, 10, 10], "enable": [1, 1, 0]}
    assert hs.simulate(hs.Thermostat(temperature=50), inputs, 60)["signal"].tolist() == [0, 1, 0]


@pytest.mark.parametrize("step", [60, 3600, 72000])
def test_a_thermostat_catches_its_switches_at_any_step(step):
    # A mixed tank cools from 50 to 45 °C, and 2 kW bring it back: 15,242 s and 2,423 s, so four cycles fit.
    tank = hs.PcmTank(volume=0.2, layers=1, pcm_fraction=0, loss_ua=10, initial_temperature=50, room_temperature=20)
    heat_pump = hs.HeatPump(condenser="tank", control="demand", demand_heat_flow=2000, air_temperature=20)
    wires = {
        "thermostat.temperature": "tank.middle_temperature",
        "heat_pump.enable": "thermostat.signal",
        "heat_pump.condenser_temperature": "tank.condenser_temperature",
        "tank.condenser_heat_flow": "heat_pump.heat_flow",
    }
    system = hs.System({"tank": tank, "heat_pump": heat_pump, "thermostat": hs.Thermostat(set_temperature=50)}, wires)
    for _ in range(72000 // step):
        found = system.step(step)
    assert found["thermostat.starts"] == 4
    heating = 200 * WATER / 10 * math.log((200 - 25) / (200 - 30))
    # Each run may end one sub-step of 15 s late, and start one late, which costs 2 s more.
    assert found["heat_pump.heat_energy"] / 2000 == pytest.approx(4 * heating, abs=4 * 17)


def test_a_users_own_thermostat_still_wins(monkeypatch):
    monkeypatch.setattr(registry, "_theirs", {})
    assert type(hs.create("thermostat")) is hs.Thermostat

    class Own(hs.PythonUnit, kind="thermostat"):
        set_point = hs.parameter(50, "degC")

        def advance(self, dt):
            pass

    assert type(hs.create("thermostat", set_point=40)) is Own
    assert hs.kinds().count("thermostat") == 1
    assert hs.Thermostat().step(60)["signal"] == 1


@pytest.mark.parametrize(("backup", "heater", "unmet"), [("heater", 1, 0), ("none", 0, 1)])
def test_a_shortfall_goes_to_the_backup_or_is_unmet(backup, heater, unmet):
    tap = hs.Tap(backup=backup, set_temperature_shift=5).step(10, demand_mass_flow=1 / WATER, supply_temperature=40)
    assert (tap["auxiliary_energy"], tap["unmet_energy"]) == pytest.approx((100 * heater, 100 * unmet))
    assert (tap["demand_energy"], tap["delivered_heat_flow"]) == pytest.approx((350, 35 - 10 * unmet))

    load = hs.HeatLoad(backup=backup, supply_temperature_shift=5).step(10, demand_heat_flow=100, supply_temperature=42)
    assert (load["auxiliary_energy"], load["unmet_energy"]) == pytest.approx((300 * heater, 300 * unmet))
    assert (load["set_temperature"], load["return_temperature"]) == (45, 35)


def test_a_heating_curve_gives_emitters_the_heat_that_the_weather_asks():
    load = hs.HeatLoad(heating_curve="outdoor", design_supply_temperature=55, design_return_temperature=45)
    table = hs.simulate(load, {"air_temperature": [-25, -10, 5, 14, 30]}, 60)
    supply, back = table["set_temperature"], table["return_temperature"]
    shares = pytest.approx([1, 1, 0.5, 0.2, 0.1])
    assert ((supply - back) / 10).tolist() == shares
    assert ((((supply + back) / 2 - 20) / 30) ** 1.3).tolist() == shares


@pytest.mark.parametrize("settings", [{"indoor_temperature": 30}, {"design_air_temperature": 20}])
def test_a_curve_that_cannot_heat_the_room_is_refused(settings):
    with pytest.raises(hs.InvalidValueError, match=r"is not \w+ indoor_temperature"):
        hs.HeatLoad(heating_curve="outdoor", **settings)


def test_only_a_curve_reads_the_air():
    scenario = tomllib.loads(examples.text("solar_water_heater"))
    scenario["units"]["house"] = {"kind": "heat_load", "demand_heat_flow": 0, "supply_temperature": 40}
    assert "house.air_temperature" not in hs.load(scenario).declaration.inputs
    scenario["units"]["house"]["heating_curve"] = "outdoor"
    with pytest.raises(hs.ScenarioError, match=r"house\.air_temperature has no source"):
        hs.load(scenario)
