"""Clear and dull days from monthly means, and the warning about PCM on mean days."""

import warnings

import numpy as np
import pandas as pd
import pytest

import heliostep as hs
from heliostep.weather.daily_radiation import extraterrestrial_radiation
from heliostep.weather.monthly import hourly_sun
from heliostep.weather.sun import Site
from support import first_example

MONTH = pd.date_range("2001", periods=8760, freq="h").month
DAY = {"simulation.duration": "1d"}
MEANS = {"latitude": 38, "clearness_index": [0.5] * 12, "air_temperature": [15] * 12}


def daily_clearness(weather):
    return weather.data["ghi"].to_numpy().reshape(365, 24).sum(axis=1) / extraterrestrial_radiation(weather.latitude)


def monthly(weather, column="ghi"):
    return weather.data[column].groupby(MONTH).sum().to_numpy()


@pytest.mark.parametrize("latitude", [-90, -67, 0, 38, 66.5, 78])
def test_each_month_keeps_its_radiation_and_every_hour_is_physical(latitude):
    sun, above = hourly_sun(Site(latitude, 0.0, 0.0)), extraterrestrial_radiation(latitude)
    for shift in range(0, 12, 2):
        means = np.roll([0, 0.03, 0.05, 0.065, 0.15, 0.3, 0.5, 0.7, 0.8, 0.86, 0.95, 1], shift)
        weather = hs.monthly_climate(latitude, means, [5] * 12, days="varied")
        assert monthly(weather) == pytest.approx(means * np.bincount(MONTH[::24] - 1, above), rel=1e-12)
        ghi, dni, dhi = (weather.data[name].to_numpy() for name in ("ghi", "dni", "dhi"))
        assert np.abs(ghi - dni * sun.cos_zenith - dhi).max() < 1e-9
        assert (dni < sun.dni_extra).all()
        # The sun at mid-hour adds up to 1 % less than the exact day, which a clearness near 1 must still reach.
        slack = np.where(means[MONTH - 1] > 0.9, 0.01 * sun.dni_extra, 0.1)
        assert (ghi <= sun.dni_extra * sun.cos_zenith + slack).all()


def test_the_days_follow_bendts_distribution():
    # Its mean is 0.5 for Kmax = 0.7646 and c = 2.272, by the integral of K exp(c K) from Kmin = 0.05.
    january = np.sort(daily_clearness(hs.monthly_climate(0, [0.5] * 12, [25] * 12, days="varied"))[:31])
    low, high = np.exp(2.272 * np.array([0.05, 0.7646]))
    assert (np.exp(2.272 * january) - low) / (high - low) == pytest.approx((np.arange(31) + 0.5) / 31, abs=0.005)


def test_dull_days_come_in_spells_in_an_order_that_never_changes():
    days = daily_clearness(hs.monthly_climate(0, [0.5] * 12, [25] * 12, days="varied"))
    assert np.corrcoef(days[1:], days[:-1])[0, 1] == pytest.approx(0.29, abs=0.01)
    # Users' results rest on this order, so it is held as it was first released.
    assert days[:31].argsort()[:10].tolist() == [4, 13, 1, 14, 3, 12, 25, 29, 5, 0]


@pytest.mark.parametrize("name", ["zone:grevena", "fit:athens_daily", "fit:athens_observatory"])
def test_built_in_climates(name):
    mean, varied = hs.read_weather(name), hs.read_weather(f"{name}:varied")
    pd.testing.assert_frame_equal(varied.data, hs.read_weather(name, days="varied").data)
    assert (mean.mean_days, varied.mean_days) == (True, False)
    for column in ("ghi", "air_temperature", *["dhi"] * name.endswith("observatory")):
        assert monthly(varied, column) == pytest.approx(monthly(mean, column), rel=1e-12)
    assert daily_clearness(varied)[:31].std() > 0.1 > 0.03 > daily_clearness(mean)[:31].std()
    assert varied.check_sun() == ()


@pytest.mark.parametrize(
    ("source", "days", "message"),
    [
        ("sample:greensboro", "varied", "has its own days"),
        ("athens.epw", "mean", "has its own days"),
        ("zone:athens:varied", "mean", "Keep one"),
        ("zone:athens", "vary", 'not one of "mean", "varied"'),
        ("zone:athens:vary", None, "Did you mean 'zone:athens:varied'"),
    ],
)
def test_mistakes(source, days, message):
    with pytest.raises(hs.HeliostepError, match=message):
        hs.read_weather(source, days=days)


def test_an_edit_or_a_users_own_table_is_not_marked():
    weather = hs.monthly_climate(**MEANS)
    assert weather.mean_days
    assert not hs.Weather(weather.data, latitude=38, longitude=0, utc_offset=0).mean_days
    weather.data.iloc[:240, :3] *= 0.2
    assert not weather.mean_days


def warnings_of(action):
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always")
        outcome = action()
    return outcome, [str(each.message) for each in issued if "mean days" in str(each.message)]


@pytest.mark.parametrize(
    ("table", "given", "overrides", "count"),
    [
        ({"source": "zone:athens"}, None, {}, 1),
        ({"monthly": MEANS}, None, {}, 1),
        ({"source": "zone:athens:varied"}, "fit:athens_daily", {}, 1),
        ({"source": "zone:athens"}, None, {"tank.pcm_fraction": 0}, 0),
        ({"source": "zone:athens", "days": "varied"}, None, {}, 0),
        ({"source": "zone:athens", "days": "varied"}, "zone:chania", {}, 0),
        ({"source": "zone:athens", "days": "varied"}, "sample:greensboro", {}, 0),
        ({"source": "zone:athens", "days": "mean"}, "zone:athens:varied", {}, 0),
        ({"monthly": MEANS | {"days": "varied"}}, None, {}, 0),
    ],
)
def test_pcm_on_mean_days_warns_once(table, given, overrides, count):
    scenario = first_example("solar_water_heater") | {"weather": table}
    overrides = DAY | {"tank.pcm_fraction": 0.3} | overrides
    result, issued = warnings_of(lambda: hs.run(scenario, weather=given, overrides=overrides))
    assert len(issued) == count
    assert [each for each in result.warnings if "zone:athens:varied" in each] == issued


def test_a_sweep_warns_once_and_again_when_it_resumes(tmp_path):
    grid = {"weather": ["zone:athens", "zone:athens:varied"], "tank.pcm_fraction": [0, 0.2, 0.3]}
    for _ in range(2):
        table, issued = warnings_of(
            lambda: hs.sweep(first_example("solar_water_heater"), grid, overrides=DAY, out=tmp_path)
        )
        assert len(issued) == 1
        assert table["warnings"].str.contains("mean days").tolist() == [False, True, True, False, False, False]
    assert "PCM is run on mean days" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(("weather", "count"), [("zone:athens", 1), ("zone:athens:varied", 0)])
def test_a_server_warns_its_client_once(server, weather, count):
    def load_and_step():
        unit = server.load(first_example("solar_water_heater"), weather=weather, overrides={"tank.pcm_fraction": 0.3})
        unit.step(3600)
        return unit

    unit, issued = warnings_of(load_and_step)
    assert len(issued) == count
    assert [each for each in unit.warnings if "mean days" in each] == issued
