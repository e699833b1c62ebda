"""The plane's Perez sky in a system, and its shade, against pvlib and against analysis."""

import math

import numpy as np
import pandas as pd
import pvlib
import pytest

import heliostep as hs


@pytest.fixture(scope="module")
def sky():
    signals = hs.read_weather("sample:greensboro").signals()
    return pd.DataFrame({name: signals[name].values for name in hs.Plane.declaration.inputs})


def pvlibs_perez(sky, tilt, azimuth):
    zenith = 90 - sky["solar_altitude"]
    air_mass = pvlib.atmosphere.get_relative_airmass(zenith)
    light = sky["dhi"], sky["dni"], sky["dni_extra"]
    parts = pvlib.irradiance.perez(
        tilt, azimuth, *light, zenith, sky["solar_azimuth"], air_mass, return_components=True
    )
    return parts.fillna(0)


def test_perez_in_a_scenario_equals_pvlib_and_reads_no_more_than_the_isotropic_sky(sky):
    def scenario(sky_model):
        roof = {"kind": "plane", "albedo": 0, "sky_model": sky_model, "inputs_from": ["weather"]}
        return {"format": 1, "weather": {"source": "sample:greensboro"}, "units": {"roof": roof}}

    found = hs.run(scenario("perez")).table["roof.diffuse_irradiance"]
    np.testing.assert_allclose(found, pvlibs_perez(sky, 35, 180)["poa_sky_diffuse"], atol=1e-8)
    assert hs.load(scenario("perez")).signals.keys() == hs.load(scenario("isotropic")).signals.keys()


@pytest.mark.parametrize(
    ("tilt", "azimuth", "ratio", "rows"),
    [(30, 180, 0.5, None), (60, 120, 1.2, 4), (10, 270, 0.9, 2), (30, 180, 0.5, 1)],
)
def test_rows_equal_pvlib(sky, tilt, azimuth, ratio, rows):
    plane = hs.Plane(tilt=tilt, azimuth=azimuth, albedo=0, sky_model="perez", ground_coverage_ratio=ratio, rows=rows)
    table = hs.simulate(plane, sky, 3600).reset_index(drop=True)
    sun, behind = (90 - sky["solar_altitude"], sky["solar_azimuth"]), 1 - 1 / (rows or math.inf)
    shaded = pvlib.shading.shaded_fraction1d(*sun, azimuth - 90, tilt, collector_width=ratio, pitch=1)
    view = pvlib.bifacial.utils.vf_row_sky_2d_integ(tilt, ratio) / ((1 + math.cos(math.radians(tilt))) / 2)
    parts, lit, day = pvlibs_perez(sky, tilt, azimuth), 1 - behind * shaded, sky["solar_altitude"] > 0
    beam = pvlib.irradiance.beam_component(tilt, azimuth, *sun, sky["dni"]) * lit
    at_large = (parts["poa_isotropic"] + parts["poa_horizon"]) * (1 - behind * (1 - view))
    diffuse = (at_large + parts["poa_circumsolar"] * lit).clip(lower=0)
    np.testing.assert_allclose(table["beam_irradiance"][day], beam[day], atol=1e-8)
    np.testing.assert_allclose(table["diffuse_irradiance"], diffuse, atol=1e-8)


def sky_seen(**parameters):
    return hs.Plane(**parameters).step(1, dhi=1)["diffuse_irradiance"]


@pytest.mark.parametrize(
    ("tilt", "altitude", "share"), [(0, 30, 0.75), (35, 10, 0.9163), (35, 20, 0.8070), (35, 90, 0), (35, -3, 1)]
)
def test_a_level_horizon_takes_its_share_of_the_sky(tilt, altitude, share):
    seen = sky_seen(tilt=tilt, horizon_azimuths=[0], horizon_altitudes=[altitude])
    assert seen / sky_seen(tilt=tilt) == pytest.approx(share, abs=1e-4)


def test_a_wall_does_not_see_the_hill_behind_it():
    hill = {"tilt": 90, "horizon_azimuths": [0, 90, 180], "horizon_altitudes": [0, 40, 0]}
    assert sky_seen(azimuth=270, **hill) == pytest.approx(0.5)
    assert sky_seen(azimuth=90, **hill) < 0.35


@pytest.mark.parametrize(("azimuth", "horizon"), [(0, 25), (360, 25), (-10, 27.5), (10, 22.5), (100, 12), (230, 17)])
def test_a_sun_below_the_horizon_gives_no_beam_and_no_circumsolar_light(azimuth, horizon):
    plane = hs.Plane(
        tilt=0, sky_model="hay_davies", horizon_azimuths=[20, 180, 280, 340], horizon_altitudes=[20, 4, 30, 30]
    )
    above, below = (
        plane.step(1, dni=1367 / 2, dhi=100, solar_azimuth=azimuth, solar_altitude=horizon + by) for by in (0.01, -0.01)
    )
    assert above["beam_irradiance"] == pytest.approx(1367 / 2 * math.sin(math.radians(horizon + 0.01)))
    assert below["beam_irradiance"] == 0
    assert above["diffuse_irradiance"] - below["diffuse_irradiance"] == pytest.approx(50)


def test_an_even_sky_passes_rows_and_horizon_as_its_beams_do():
    shade = {"ground_coverage_ratio": 0.7, "rows": 6, "horizon_azimuths": [90, 200], "horizon_altitudes": [35, 10]}
    sines, azimuths = np.meshgrid((np.arange(300) + 0.5) / 300, np.arange(1, 360, 2.0))
    beams = {"dni": 1, "solar_altitude": np.degrees(np.arcsin(sines)).ravel(), "solar_azimuth": azimuths.ravel()}
    as_beams = 2 * hs.simulate(hs.Plane(**shade), beams, 1)["beam_irradiance"].mean()
    assert sky_seen(**shade) == pytest.approx(as_beams, rel=1e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"horizon_azimuths": [0, 90], "horizon_altitudes": [5]}, "differ in length"),
        ({"horizon_azimuths": [90, 90], "horizon_altitudes": [5, 5]}, "must rise"),
        ({"rows": 3}, "need a ground_coverage_ratio"),
        ({"ground_coverage_ratio": 0.4, "tilt": 91}, "at most 90"),
        ({"ground_coverage_ratio": 1.2, "tilt": 30}, "reach over the next"),
    ],
)
def test_impossible_shade_is_refused(settings, message):
    with pytest.raises(hs.InvalidValueError, match=message):
        hs.Plane(**settings)
