"""Years built from monthly means and from fits."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from heliostep.errors import FileError, InvalidValueError, UnknownNameError
from heliostep.weather import is_built_in, monthly_climate, read_weather

MONTH = pd.date_range("2001", periods=8760, freq="h").month
DAY_OF_YEAR = np.arange(1, 366)


def values(weather):
    return pd.DataFrame(
        {name: signal.values for name, signal in weather.signals().items() if signal.values.size == 8760}
    )


def daily(hourly):
    return hourly.to_numpy().reshape(365, 24).sum(axis=1)


def on_plane_at_latitude(weather, albedo=0.2):
    v = values(weather)
    return pvlib.irradiance.get_total_irradiance(
        weather.latitude, 180, 90 - v.solar_altitude, v.solar_azimuth, v.dni, v.ghi, v.dhi, albedo=albedo
    )["poa_global"]


def above_the_atmosphere(latitude):
    """Wh/m² a day on the horizontal, summed minute by minute."""
    declination = pvlib.solarposition.declination_spencer71(DAY_OF_YEAR)[:, None]
    hour_angle = np.radians((np.arange(1440) + 0.5) / 4 - 180)
    zenith = pvlib.solarposition.solar_zenith_analytical(np.radians(latitude), hour_angle, declination)
    return pvlib.irradiance.get_extra_radiation(DAY_OF_YEAR, 1367) * 24 * np.cos(zenith).clip(0).mean(axis=1)


@pytest.mark.parametrize("latitude", [-90, -67, -34, 0, 38, 66.5, 78, 90])
@pytest.mark.parametrize("clearness", [0, 0.15, 0.5, 0.85])
def test_radiation_adds_up_closes_and_stays_physical(latitude, clearness):
    v = values(monthly_climate(latitude, [clearness] * 12, [5] * 12, longitude=-70, daytime_means=True))
    assert daily(v.ghi) == pytest.approx(clearness * above_the_atmosphere(latitude), abs=0.1)  # the sum's own error
    assert np.abs(v.ghi - v.dni * np.sin(np.radians(v.solar_altitude)) - v.dhi).max() < 1e-9
    assert (v.dni < v.dni_extra).all()
    assert (v.dni[v.solar_altitude <= 0] == 0).all()


@pytest.mark.parametrize(("clearness", "share"), [(0.1, 0.99), (0.5, 0.602625), (0.78, 0.2108)])
def test_each_day_has_the_diffuse_share_of_collares_pereira_and_rabl(clearness, share):
    v = values(monthly_climate(38, [clearness] * 12, [15] * 12))
    assert daily(v.dhi) / daily(v.ghi) == pytest.approx(share)


def test_hourly_shares_at_the_equator():
    # With ωs = 90°, rt = π/24 cos ω (0.6598 + 0.4226 cos ω). On 15 April the sun keeps clock time.
    ghi = monthly_climate(0, [0.5] * 12, [25] * 12).data["ghi"].to_numpy().reshape(365, 24)[104]
    cosine = np.cos(np.radians(15 * (np.arange(24) - 11.5))).clip(0)
    rt = np.pi / 24 * cosine * (0.6598 + 0.4226 * cosine)
    assert ghi / ghi.sum() == pytest.approx(rt, abs=0.0015)  # rt itself adds up to only 0.994


def test_air_temperature_is_a_mean_of_the_day_or_of_daytime():
    means = np.arange(12.0)
    all_day = values(monthly_climate(-34, [0.5] * 12, means))
    assert all_day.air_temperature.groupby(MONTH).mean().to_numpy() == pytest.approx(means)
    athens = values(read_weather("zone:athens")).assign(month=MONTH)
    daytime = athens[athens.solar_altitude > 0].groupby("month").air_temperature.mean()
    assert daytime[[1, 7]].tolist() == pytest.approx([11.0, 29.8])


@pytest.mark.parametrize(
    ("city", "latitude", "january_mains"),
    [("chania", 35.29, 14.2), ("athens", 38.03, 11.3), ("thessaloniki", 40.31, 8.2), ("grevena", 40.13, 6.2)],
)
def test_zones(city, latitude, january_mains):
    weather = read_weather(f"zone:{city}")
    assert weather.latitude == latitude
    assert weather.signals()["mains_temperature"].mean(0, 31 * 86400) == pytest.approx(january_mains)
    assert weather.check_sun() == ()


def test_zone_b_on_a_plane():
    # 1635 is a round figure from twelve mean days. Shares that add up to the whole day, and the true declination
    # on each day, give 1 % more radiation on the ground; its reflection is another 2 % of the total.
    assert on_plane_at_latitude(read_weather("zone:athens")).sum() / 1000 == pytest.approx(1635, rel=0.025)


def test_observatory_fit():
    plane = on_plane_at_latitude(read_weather("fit:athens_observatory"))
    # The figures are for solar hours. Sharing these between clock hours smooths the day a little.
    assert plane.sum() / 1000 == pytest.approx(1670, rel=0.005)
    assert plane.max() == pytest.approx(825, rel=0.01)


def test_daily_fit():
    expected = 4348 + 2676 * np.sin(np.radians(360 * DAY_OF_YEAR / 365 - 86.41))
    assert daily(read_weather("fit:athens_daily").data["ghi"]) == pytest.approx(expected)


def test_names():
    assert all(map(is_built_in, ["zone:athens", "zones:athens", "sample:x"]))
    assert not any(map(is_built_in, ["athens.epw", "C:\\athens.epw", "C:athens", "data/zone:athens", "zone:a.epw"]))
    with pytest.raises(UnknownNameError, match="Did you mean 'zone:athens'"):
        read_weather("zone:athen")
    with pytest.raises(FileError, match="Did you mean 'sample:greensboro'"):
        read_weather("Greensboro")


def test_bad_means_are_refused():
    with pytest.raises(InvalidValueError, match=r"clearness_index needs a list of twelve values.* not 11"):
        monthly_climate(38, [0.5] * 11, [15] * 12)
    with pytest.raises(
        InvalidValueError, match="clearness_index of month 12 = 50 is outside the allowed range, 0 to 1"
    ):
        monthly_climate(38, [0.5] * 11 + [50], [15] * 12)
