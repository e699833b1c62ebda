"""Standard draws, and draws given as heat."""

import numpy as np
import pytest

import heliostep as hs
from heliostep.series import daily_heat_draws, standard_draws

DAY, KWH, GALLON = 86400, 3.6e6, 3.785412
STANDARDS = {
    "eu_s": (2.100 * KWH, 11),
    "EU_M": (5.845 * KWH, 23),
    "eu_L": (11.655 * KWH, 24),
    "eu_xl": (19.070 * KWH, 30),
    "us_very_small": (10 * GALLON, 9),
    "us_low": (38 * GALLON, 11),
    "US_Medium": (55 * GALLON, 12),
    "us_high": (84 * GALLON, 14),
}


def tapping(draws, port="demand_heat_flow", step="1h"):
    return {
        "format": 1,
        "simulation": {"step": step, "duration": "2d"},
        "series": {"hot_water": {"draws": draws}},
        "units": {"tap": {"kind": "tap", "supply_temperature": 60, "mains_temperature": 10}},
        "connections": {f"tap.{port}": "series.hot_water"},
    }


@pytest.mark.parametrize("name", STANDARDS)
def test_each_standard_has_its_regulations_total_and_draws(name):
    signal, (total, count) = standard_draws(name), STANDARDS[name]
    assert signal.unit == ("W" if name.lower().startswith("eu") else "kg/s")
    assert signal.mean(0, DAY) * DAY == pytest.approx(total)
    assert (np.diff(signal.values) > 0).sum() == count


def test_the_draws_times_and_rates():
    assert standard_draws("eu_m").mean(7 * 3600 + 300, 7 * 3600 + 360) == pytest.approx(6 / 60 * 4180 * (40 - 10))
    medium = standard_draws("us_medium")
    assert (medium.edges[1], medium.values[1]) == pytest.approx((6 * 3600, 1.7 * GALLON / 60))


@pytest.mark.parametrize("step", ["20s", "1h", "1d"])
@pytest.mark.parametrize(
    ("draws", "port", "kwh"),
    [
        ("eu_m", "demand_heat_flow", 5.845),
        ("us_medium", "demand_mass_flow", 55 * GALLON * 4180 * 35 / KWH),
        ([{"at": "23:58", "kwh": 1.4, "power": 14000}], "demand_heat_flow", 1.4),
    ],
)
def test_a_run_keeps_the_total_at_any_step(draws, port, kwh, step):
    assert hs.run(tapping(draws, port, step)).summary["hot_water_demand_kwh"] == pytest.approx(2 * kwh)


def test_heat_draws_from_python():
    signal = daily_heat_draws([(7 * 3600, 1.4, 14000)])
    assert (signal.edges.tolist(), signal.values.tolist()) == ([0, 25200, 25560, DAY], [0, 14000, 0])
    assert hs.run(tapping("eu_m"), series={"hot_water": signal}).summary["hot_water_demand_kwh"] == pytest.approx(2.8)


@pytest.mark.parametrize(
    ("draws", "message"),
    [
        ("eu_xxl", "no standard draws named 'eu_xxl'. Choose from: eu_s, eu_m, eu_l, eu_xl, us_very_small"),
        ([{"at": "07:00", "kwh": 1}], "Draw 1 has kwh. Give litres and mass_flow, or kwh and power"),
        ([{"at": "07:00"}], "Draw 1 has no size"),
        ([{"at": "07:00", "kwh": 1, "power": 9e3, "litres": 4}], "Draw 1 has litres and kwh and power"),
        ([{"at": "07:00", "kwh": 1, "power": 9e3}, {"at": "08:00", "litres": 4, "mass_flow": 1}], "series of its own"),
        ([{"at": "07:00", "kwh": 1.4, "power": 14}], "1.4 kwh at 14 W lasts more than a day. Raise its power"),
        ([{"at": "07:00", "kwh": -1, "power": 9e3}], r"draws\.0\.kwh = -1 should be greater"),
        ([{"at": "07:00", "kWh": 1, "power": 9e3}], "Did you mean 'kwh'"),
    ],
)
def test_mistakes_are_named(draws, message):
    with pytest.raises(hs.ScenarioError, match=message):
        hs.load(tapping(draws))


@pytest.mark.parametrize(
    ("draws", "wrong", "right"),
    [("eu_m", "demand_mass_flow", "demand_heat_flow"), ("us_low", "demand_heat_flow", "demand_mass_flow")],
)
def test_draws_on_the_wrong_input_are_told_the_right_one(draws, wrong, right):
    with pytest.raises(hs.ScenarioError, match=rf"tap\.{wrong} is in .* Connect it to tap\.{right}\."):
        hs.load(tapping(draws, wrong))
