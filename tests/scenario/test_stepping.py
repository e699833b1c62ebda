import json

import numpy as np
import pandas as pd
import pytest

import heliostep as hs
from support import first_example, first_text

TWO_DAYS = {"simulation.start": "1 Jul", "simulation.duration": "2d"}


@pytest.fixture
def house():
    return hs.load(first_example("house"), overrides=TWO_DAYS)


def test_stepping_by_hand_equals_running(house):
    for _ in range(30):
        house.step()
    result = house.run()
    pd.testing.assert_frame_equal(
        result.table, hs.run(first_example("house"), overrides=TWO_DAYS).table, check_exact=True
    )
    assert result.table.index[0] == 181 * 86400 + 3600
    assert house.finished
    with pytest.raises(hs.StepError, match="The run ended on 3 Jul"):
        house.step()


def test_an_input_set_by_hand_holds_until_it_is_released(house):
    assert house.step({"series.electricity": 1234, "tank.room_temperature": 60})["tank.loss_heat_flow"] < 0
    saved = house.save()
    house.reset()
    house.restore(saved)
    assert house.step()["meter.import_power"] == pytest.approx(1234)
    house.release("series.electricity")
    assert house.step()["meter.import_power"] == pytest.approx(240)


def test_restoring_rewinds_the_table(house):
    house.step()
    saved = house.save()
    first = house.run()
    house.restore(saved)
    pd.testing.assert_frame_equal(house.run().table, first.table, check_exact=True)


def test_a_refused_input_leaves_the_series_in_charge(house):
    with pytest.raises(hs.InvalidValueError, match=r"series\.hot_water = -1"):
        house.step({"series.electricity": 0, "series.hot_water": -1})
    assert house.step()["series.electricity"] == 280


def test_a_run_that_is_not_whole_steps_ends_with_a_short_one():
    table = hs.run(first_example("house"), overrides={"simulation.duration": "150min"}).table
    assert table.index.tolist() == [3600, 7200, 9000]


def test_a_whole_year_of_weather_repeats():
    table = hs.run(
        first_example("solar_water_heater"), overrides={"simulation.duration": "2y", "simulation.step": "1d"}
    ).table
    np.testing.assert_allclose(table["weather.ghi"][:365], table["weather.ghi"][365:])


def test_loads_from_a_series_and_from_a_file_beside_the_scenario(tmp_path):
    load = pd.Series(np.arange(96.0), index=pd.date_range("2025-07-01", periods=96, freq="30min"), name="load [W]")
    load.rename_axis("time").to_csv(tmp_path / "meter.csv")
    text = first_text("house")
    daily = text[text.index("values = [") : text.index("[units.roof]")]
    (tmp_path / "house.toml").write_text(text.replace(daily, 'file = "meter.csv"\nstamps = "start"\n'))
    from_file = hs.run(tmp_path / "house.toml", overrides=TWO_DAYS)
    from_series = hs.run(first_example("house"), overrides=TWO_DAYS, series={"electricity": load})
    for result in (from_file, from_series):
        np.testing.assert_allclose(result.table["series.electricity"], 2 * np.arange(48) + 0.5)


def test_twelve_monthly_means_in_a_scenario():
    scenario = first_example("solar_water_heater")
    monthly = {"latitude": 38, "clearness_index": [0.5] * 12, "air_temperature": [15] * 12}
    scenario["weather"] = {"monthly": monthly, "mains_temperature": list(range(1, 13))}
    table = hs.run(scenario, overrides=TWO_DAYS).table
    assert set(table["weather.mains_temperature"].round(9)) == {7}
    assert table["weather.air_temperature"].mean() == pytest.approx(15, abs=0.01)


def test_an_unbalanced_run_says_so():
    with pytest.warns(hs.HeliostepWarning, match="Energy is not conserved"):
        result = hs.run(
            first_example("solar_water_heater"),
            overrides=TWO_DAYS | {"tank.source_mass_flow": 0.01},
            connections={"tank.source_mass_flow": None},
        )
    assert result.summary["energy_residual_fraction"] > 0.1


def test_saved_files_hold_the_result_and_names_stay_text(tmp_path):
    units = {'=1+1,"x"': {"kind": "meter", "generation": 1 / 3}}
    result = hs.run({"format": 1, "simulation": {"duration": "2h"}, "units": units})
    result.save(tmp_path / "new")
    table = pd.read_csv(tmp_path / "new" / "results.csv", index_col="time")
    assert table.columns[0] == '\'=1+1,"x".import_power'
    np.testing.assert_allclose(table, result.table, rtol=1e-11)
    assert json.loads((tmp_path / "new" / "summary.json").read_text())["electricity_exported_kwh"] == pytest.approx(
        2 / 3000
    )


def test_hot_water_as_heat_and_space_heating_from_a_file(tmp_path):
    rows = [f"{hour + 1},{4.18 * 25 * 60 / 3600 * (hour % 24 == 7)},0.5" for hour in range(24 * 365)]
    (tmp_path / "loads.csv").write_text("\n".join(["hour ending,water [kWh],heating [kW]", *rows]))
    as_flow, as_heat = first_example("solar_water_heater"), first_example("solar_water_heater")
    as_flow["series"]["hot_water"]["draws"] = [{"at": "07:00", "litres": 60, "mass_flow": 60 / 3600}]
    as_heat["series"]["hot_water"] = {"file": str(tmp_path / "loads.csv"), "column": "water"}
    as_heat["connections"]["tap.demand_heat_flow"] = as_heat["connections"].pop("tap.demand_mass_flow")
    for scenario in (as_flow, as_heat):
        scenario["series"]["heating"] = {"file": str(tmp_path / "loads.csv"), "column": "heating"}
        scenario["units"]["rooms"] = {"kind": "heat_load"}
        scenario["connections"] |= {
            "rooms.demand_heat_flow": "series.heating",
            "rooms.supply_temperature": "tank.heating_supply_temperature",
            "tank.heating_mass_flow": "rooms.tank_mass_flow",
            "tank.heating_return_temperature": "rooms.return_temperature",
        }
    flow, heat = (hs.run(each, overrides=TWO_DAYS).summary for each in (as_flow, as_heat))
    assert heat == pytest.approx(flow, abs=1e-6)
    assert heat["space_heating_demand_kwh"] == pytest.approx(24)
