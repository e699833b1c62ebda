"""`Weather` built by hand, and its signals."""

import dataclasses
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pvlib
import pytest

from heliostep.errors import InvalidValueError
from heliostep.weather import Weather, monthly_signal
from support import ROOT

DAY = 86400


def table(days=2, air_temperature=10.0):
    columns = {"ghi": 0, "dni": 0, "dhi": 0, "air_temperature": air_temperature, "wind_speed": 1}
    return pd.DataFrame(columns, index=3600 * np.arange(1, 24 * days + 1))


def at(data, latitude=45, longitude=0, utc_offset=0):
    return Weather(data, latitude=latitude, longitude=longitude, utc_offset=utc_offset)


@pytest.mark.parametrize(
    ("latitude", "longitude", "utc_offset", "year"), [(-33.9, 151.2, 10, 2001), (78.2, 15.6, 1, 2004)]
)
def test_the_sun_is_that_of_nrel_at_mid_interval(latitude, longitude, utc_offset, year):
    weather = at(table(366 if year == 2004 else 365), latitude, longitude, utc_offset)
    utc = pd.date_range(f"{year}-01-01 00:30", periods=len(weather.data), freq="h") - pd.Timedelta(hours=utc_offset)
    peer = pvlib.solarposition.spa_python(utc, latitude, longitude)
    signals, up = weather.signals(), peer["elevation"].to_numpy() > 1
    # The same algorithm, so only the times are on trial: a second moves the sun by 0.004°.
    assert np.abs(signals["solar_altitude"].values - peer["apparent_elevation"])[up].max() < 0.001
    assert np.abs((signals["solar_azimuth"].values - peer["azimuth"] + 180) % 360 - 180)[up].max() < 0.001
    assert all(signal.repeats and signal.end == weather.end for signal in signals.values())
    assert weather.leap == (year == 2004)


@pytest.mark.parametrize(("latitude", "coldest_day"), [(40, 44), (-40, 226.5)])
def test_mains_temperature_follows_burch_and_christensen(latitude, coldest_day):
    # A mean of 50 °F and months 36 °F apart: 56 ± 0.46 × 18 °F, coldest 29 days after 15 January.
    month = pd.date_range("2001", periods=8760, freq="h").month
    air = 10.0 + 10 * (month == 7) - 10 * (month == 1)
    mains = at(table(365, air), latitude).signals()["mains_temperature"].values
    assert np.array([mains.min(), mains.max()]) * 1.8 + 32 == pytest.approx([47.72, 64.28], abs=0.01)
    assert mains.argmin() + 1 == pytest.approx(coldest_day, abs=0.5)


def test_mains_water_does_not_freeze():
    assert at(table(365, -25.0), 78).signals()["mains_temperature"].extremes == (0, 0)


def test_edits_reach_later_signals_and_not_earlier_ones():
    weather = at(table(365))
    before = weather.signals()
    weather.data["air_temperature"] += 5
    weather.data.loc[3600, "wind_speed"] = 7
    weather.signals()["solar_altitude"].values[:] = 0
    after = weather.signals()
    assert (before["wind_speed"].values[0], after["wind_speed"].values[0]) == (1, 7)
    assert after["mains_temperature"].values == pytest.approx(before["mains_temperature"].values + 5)
    assert after["solar_altitude"].values[12] > 0
    assert dataclasses.replace(weather, latitude=80).signals()["solar_altitude"].values[12] < 0
    assert dataclasses.replace(weather, data=weather.data.iloc[24:48]).start == DAY

    weather.data.loc[7200, "ghi"] = np.nan
    with pytest.raises(InvalidValueError, match=r"ghi = nan at time 7200 \(1 Jan 02:00\)"):
        weather.signals()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (table().drop(columns="dni"), "lacks dni"),
        (table().assign(sky_temp=0), "Did you mean 'sky_temperature'"),
        (table().assign(ghi="0"), "ghi must be numbers"),
        (table(air_temperature=283.15), "air_temperature = 283.15 .* -90 to 70 degC"),
        (table().set_axis(pd.date_range("2001", periods=48, freq="h")), "must be seconds since 1 January"),
        (table().set_axis(3600 * np.arange(48)), "end of each interval .* cannot start at 0"),
        (table().set_axis(np.arange(1, 49)), "step is 1 s"),
        (table().drop(index=10800), "14400 follows 7200"),
        (table(400), "a year at most"),
        (table(0), "at least two rows"),
        ({"ghi": [0]}, "must be a pandas DataFrame"),
    ],
)
def test_bad_data_is_refused(data, words):
    with pytest.raises(InvalidValueError, match=words):
        at(data)


def test_a_bad_site_is_refused():
    with pytest.raises(InvalidValueError, match="utc_offset = 3600 is outside the allowed range, -12 to 14 h"):
        at(table(), utc_offset=3600)


@pytest.mark.parametrize("leap", [False, True])
def test_monthly_signal(leap):
    signal = monthly_signal(range(1, 13), "degC", leap)
    assert signal.mean(59 * DAY, 60 * DAY) == (2 if leap else 3)
    assert signal.mean(366 * DAY, 367 * DAY) == pytest.approx(1)


def test_importing_leaves_pvlib_alone():
    code = "import sys, heliostep.weather; sys.exit('pvlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_manual_runs():
    namespace = {}
    for snippet in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "weather.md").read_text("utf-8"), re.DOTALL):
        exec(snippet, namespace)
