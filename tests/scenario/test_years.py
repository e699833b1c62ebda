"""Whole systems over whole years."""

import numpy as np
import pandas as pd
import pytest

import heliostep as hs
from support import first_example, third_party_file

EXAMPLES = ["house", "solar_water_heater"]


def assert_sensible(result):
    assert np.isfinite(result.table.to_numpy()).all()
    assert np.isfinite(list(result.summary.values())).all()
    assert result.summary["energy_residual_fraction"] < 0.001
    assert result.summary["solar_fraction"] <= 1


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_year_conserves_energy(name):
    result = hs.run(first_example(name))
    assert_sensible(result)
    assert result.table.index.tolist() == [3600 * (hour + 1) for hour in range(8760)]
    assert result.table["heat_in_transit"].abs().max() < 1e-4 * result.table["collector.heat_energy"].iloc[-1]
    # The balance again, from the hourly flows alone.
    heat, last = result.table.sum() * 3600, result.table.iloc[-1]
    entered = heat["collector.absorbed_heat_flow"] + heat["tap.auxiliary_power"]
    left = heat["collector.loss_heat_flow"] + heat["tank.loss_heat_flow"] + heat["tap.delivered_heat_flow"]
    assert entered - left == pytest.approx(
        last["tank.stored_energy"] + last["collector.stored_energy"], abs=1e-5 * entered
    )


def test_demand_is_that_of_the_draws():
    summary = hs.run(first_example("solar_water_heater")).summary
    assert summary["hot_water_demand_kwh"] == pytest.approx(365 * 180 * 4180 * 25 / 3.6e6)
    assert summary["solar_fraction"] == pytest.approx(
        1 - summary["auxiliary_heat_kwh"] / summary["hot_water_demand_kwh"]
    )


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.slow
def test_solar_fraction_does_not_depend_on_the_step(name):
    hourly = hs.run(first_example(name)).summary["solar_fraction"]
    for overrides in ({"simulation.step": "1min"}, {"simulation.max_substep": "10s"}):
        assert hs.run(first_example(name), overrides=overrides).summary["solar_fraction"] == pytest.approx(
            hourly, abs=0.005
        )


def test_a_ten_minute_draw_stays_ten_minutes_inside_an_hour():
    scenario = {
        "format": 1,
        "simulation": {"duration": "1h"},
        "series": {"draw": {"draws": [{"at": "00:20", "litres": 120, "mass_flow": 0.2}]}},
        "units": {"tank": {"kind": "pcm_tank", "initial_temperature": 65, "mains_temperature": 10}},
        "connections": {"tank.load_mass_flow": "series.draw"},
    }
    row = hs.run(scenario).table.iloc[0]
    by_hand, smeared = (hs.PcmTank(initial_temperature=65, mains_temperature=10) for _ in range(2))
    for dt, flow in ((1200, 0), (600, 0.2), (1800, 0)):
        by_hand.step(dt, load_mass_flow=flow)
    smeared.step(3600, load_mass_flow=120 / 3600)
    assert row["tank.load_energy"] == pytest.approx(by_hand.load_energy, rel=2e-3)  # sub-steps of 20 and 25 s
    assert row["tank.load_energy"] < 0.98 * smeared.load_energy  # ten times that: capsules lag a real draw


def test_pump_off_in_full_sun_stagnates_and_says_when():
    july = {"pump.nominal_mass_flow": 0, "simulation.start": "1 Jul", "simulation.duration": "10d"}
    with pytest.warns(hs.HeliostepWarning, match=r"collector: the liquid went above 100 °C on \d Jul 1\d:"):
        result = hs.run(first_example("solar_water_heater"), overrides=july)
    assert_sensible(result)
    assert result.summary["collected_heat_kwh"] == 0
    # At 1100 W/m² the flat plate's curve reaches zero 122 K above the air.
    assert 100 < result.table["collector.outlet_temperature"].max() < 122 + 36


def test_frost_in_the_polar_night():
    dark = {"ghi": 0, "dni": 0, "dhi": 0, "air_temperature": -35, "wind_speed": 8}
    weather = hs.Weather(
        pd.DataFrame(dark, index=3600 * np.arange(1, 721)), latitude=78.2, longitude=15.6, utc_offset=1
    )
    result = hs.run(first_example("house"), weather=weather)
    assert_sensible(result)
    assert result.summary["electricity_generated_kwh"] == result.summary["collected_heat_kwh"] == 0
    assert result.table["collector.outlet_temperature"].iloc[-1] == pytest.approx(-35)
    assert any("collector: the liquid went below -25 °C on 1 Jan 0" in each for each in result.warnings)
    assert any("mains temperature is only guessed" in each for each in result.warnings)


def test_the_southern_hemisphere_mirrors_the_northern():
    def run(latitude, azimuth):
        weather = hs.monthly_climate(latitude, [0.55] * 12, [15] * 12)
        return hs.run(first_example("house"), weather=weather, overrides={"roof.azimuth": azimuth})

    north, south, facing_the_pole = run(35, 180), run(-35, 0), run(-35, 180)
    assert_sensible(south)
    generated = [each.summary["electricity_generated_kwh"] for each in (north, south, facing_the_pole)]
    assert generated[1] == pytest.approx(generated[0], rel=0.02)  # the orbit is not a circle
    assert generated[2] < 0.7 * generated[1]


@pytest.mark.parametrize("name", EXAMPLES)
def test_with_no_load_the_high_limit_holds_the_tank(name):
    result = hs.run(first_example(name), overrides={"series.hot_water.scale": 0})
    assert_sensible(result)
    assert result.summary["auxiliary_heat_kwh"] == result.summary["solar_fraction"] == 0
    assert 85 < result.table["tank.top_temperature"].max() < 100


def test_no_pcm():
    result = hs.run(first_example("house"), overrides={"tank.pcm_fraction": 0, "roof_pv.pcm_thickness": 0})
    assert_sensible(result)
    assert not result.table[["tank.liquid_fraction", "roof_pv.liquid_fraction", "tank.pcm_stored_energy"]].any(
        axis=None
    )


@pytest.mark.parametrize(
    ("name", "hours", "ghi"),
    [
        ("USA_CA_San.Francisco.Intl.AP.724940_TMY3.epw", 8760, 1716.4),
        ("tmy_45.000_8.000_2005_2023.epw", 8760, 1435.9),
        ("weather_30m.epw", 8760, 1692.6),
        ("oakridge_2016_leap.epw", 8784, 1520.3),
    ],
)
def test_real_weather_files(name, hours, ghi):
    result = hs.run(first_example("house"), weather=third_party_file(f"weather/{name}"))
    assert_sensible(result)
    assert len(result.table) == hours
    assert result.table["weather.ghi"].sum() / 1000 == pytest.approx(ghi, abs=0.1)
