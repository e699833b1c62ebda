"""The examples are plants that run clean, at any step and in every host; and their summaries are true."""

import importlib.util
import re
import subprocess
import sys
from functools import cache

import numpy as np
import pytest

import heliostep as hs
from heliostep import examples
from heliostep_fmu import export
from hosting import Hosted
from support import ROOT, example, heliostep, require

each_example = pytest.mark.parametrize("name", examples.titles())
APRIL = {"simulation.start": "1 Apr", "simulation.duration": "2d"}


@cache
def year(name):
    return hs.run(example(name))


@each_example
def test_it_runs_its_year_with_no_warning(name):
    assert year(name).warnings == []
    assert year(name).summary["energy_residual_fraction"] < 1e-9


@pytest.mark.slow
@each_example
def test_minutes_give_the_year_that_hours_do(name):
    hours, minutes = year(name).summary, hs.run(example(name), overrides={"simulation.step": "1min"}).summary
    assert minutes["energy_residual_fraction"] < 1e-9
    # Leftovers, such as the heat that a backup gives on a few days, are held to a kWh.
    assert minutes == {
        figure: pytest.approx(value, rel=0.005, abs=1 if figure.endswith("_kwh") else 1e-9)
        for figure, value in hours.items()
    }


@each_example
@pytest.mark.parametrize("fmi", [pytest.param(1, marks=pytest.mark.slow), 2, pytest.param(3, marks=pytest.mark.slow)])
def test_its_fmu_equals_the_sdk(name, fmi, tmp_path):
    simulation = hs.load(example(name), overrides=APRIL)
    held = simulation.run().table[list(simulation.signals)]
    sky = ["sky_temperature"] if "weather.sky_temperature" in held else []
    hosted = Hosted(export(example(name), tmp_path / "plant.fmu", fmi=fmi, inputs=sky)[0]).start(90 * 86400)
    simulation.reset()
    for row in held.to_dict("records"):
        found = hosted.step(3600, {source.partition(".")[2]: value for source, value in row.items()})
        expected = simulation.step(row)
    assert found == pytest.approx({output: expected[output] for output in found}, rel=1e-9, abs=1e-6)


@each_example
def test_it_runs_on_a_server(name, server):
    assert server.load(example(name), overrides=APRIL).step(86400) == hs.load(example(name), overrides=APRIL).step(
        86400
    )


def total(result, column):
    return result.table[column].sum() / 1000


def test_an_element_in_the_tank_counts_against_the_solar_fraction():
    result = year("solar_water_heater")
    bought = total(result, "tank.heater_heat_flow") + total(result, "tap.auxiliary_power")
    assert result.summary["auxiliary_heat_kwh"] == pytest.approx(bought)
    assert result.summary["solar_fraction"] == pytest.approx(1 - bought / total(result, "tap.delivered_heat_flow"))


@pytest.mark.parametrize("start", [20, 70])
def test_an_electric_heater_has_no_solar_fraction_whether_it_makes_up_losses_or_starts_hot(start):
    dark = {"pump.enable": 0, "tank.initial_temperature": start}
    summary = hs.run(example("solar_water_heater"), overrides=APRIL | dark).summary
    assert summary["solar_fraction"] == 0
    assert (summary["auxiliary_heat_kwh"] > summary["hot_water_demand_kwh"]) == (start == 20)


def test_heat_that_is_left_unmet_is_not_the_suns():
    january = {"simulation.duration": "7d", "tank.heater_power": 0}
    result = hs.run(example("solar_combi"), overrides=january)
    given = total(result, "tap.tank_heat_flow") + total(result, "radiators.tank_heat_flow")
    demand = total(result, "series.heating") + total(result, "series.hot_water")
    assert result.summary["unmet_heat_kwh"] == pytest.approx(demand - given)
    assert result.summary["solar_fraction"] == pytest.approx(given / demand)


def test_a_heat_pumps_summary():
    result = year("pvt_heat_pump")
    summary, electricity = result.summary, total(result, "heat_pump.electric_power")
    assert summary["solar_fraction"] == 0
    assert result.monthly()["solar_fraction"].between(0, 0.01).all()
    assert summary["seasonal_performance"] == pytest.approx(total(result, "heat_pump.heat_flow") / electricity)
    plant = summary["electricity_consumed_kwh"] - total(result, "series.electricity")
    assert plant > electricity
    demand = total(result, "series.heating") + total(result, "series.hot_water")
    assert summary["system_seasonal_performance"] == pytest.approx(demand / plant)
    imported = total(result, "meter.import_power")
    assert summary["self_sufficiency"] == pytest.approx(1 - imported / summary["electricity_consumed_kwh"])


@each_example
def test_the_reports_balance_leaves_next_to_nothing_unexplained(name):
    (bars,) = year(name).plot("energy_balance").data
    parts = dict(zip(bars.y, bars.x, strict=True))
    # A heat pump's standby is electricity that heats nothing.
    assert abs(parts.get("Other streams and units", 0)) < 0.005 * np.sum(np.abs(bars.x))


def test_electricity_with_no_inverter_is_labelled_dc(tmp_path):
    direct = {"meter.generation": ["roof_pv.electric_power"], "inverter.dc_power": "collector.electric_power"}
    result = hs.run(example("house"), overrides=APRIL, connections=direct)
    assert result.summary["metered_as_dc_kwh"] == pytest.approx(total(result, "roof_pv.electric_power"))
    assert "Electricity exported (DC)" in result.save(tmp_path)[2].read_text("utf-8")
    assert "metered_as_dc_kwh" not in year("house").summary

    (tmp_path / "old.toml").write_text(
        (ROOT / "tests/compatibility/releases/0.1.0/house.toml").read_text("utf-8"), "utf-8"
    )
    printed = heliostep("run", "old.toml", "--set", "simulation.duration=9d", cwd=tmp_path).stdout
    assert re.search(r"Electricity exported \(DC\) +\d", printed)


@pytest.mark.slow
def test_the_sample_load_is_what_energyplus_writes(tmp_path):
    require(importlib.util.find_spec("pyenergyplus"), "EnergyPlus")
    subprocess.run([sys.executable, ROOT / "examples/buildings/sample_heating_load.py"], cwd=tmp_path, check=True)
    fresh = hs.read_series(tmp_path / "out/house_heating/eplusout.csv")
    np.testing.assert_allclose(year("pvt_heat_pump").table["series.heating"], 2 * fresh, atol=1)
