import numpy as np
import pandas as pd
import pvlib
import pytest

import heliostep as hs


@pytest.mark.parametrize(
    ("ours", "theirs"), [("isotropic", "isotropic"), ("hay_davies", "haydavies"), ("perez", "perez")]
)
@pytest.mark.parametrize(("tilt", "azimuth"), [(0, 180), (35, 180), (90, 90), (60, 0), (130, 250)])
def test_plane_equals_pvlib(ours, theirs, tilt, azimuth):
    signals = hs.read_weather("sample:greensboro").signals()
    plane = hs.Plane(tilt=tilt, azimuth=azimuth, sky_model=ours)
    sky = pd.DataFrame({name: signals[name].values for name in plane.inputs})
    table = hs.simulate(plane, sky, 3600)
    sun = (90 - sky["solar_altitude"], sky["solar_azimuth"])
    peer = pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, *sun, sky["dni"], sky["ghi"], sky["dhi"], sky["dni_extra"], albedo=0.2, model=theirs
    )
    np.testing.assert_allclose(table["beam_irradiance"], peer["poa_direct"], atol=1e-8)
    # With no diffuse light at all, pvlib's Perez gives NaN.
    diffuse = peer["poa_diffuse"].where(sky["dhi"] > 0, peer["poa_ground_diffuse"])
    np.testing.assert_allclose(table["diffuse_irradiance"], diffuse, atol=1e-8)
    np.testing.assert_allclose(table["incidence_angle"], pvlib.irradiance.aoi(tilt, azimuth, *sun), atol=1e-8)


@pytest.mark.parametrize(
    ("altitude", "azimuth", "expected"), [(30, 180, 20), (70, 180, -20), (45, 90, -40), (45, 0, -85)]
)
def test_transverse_angle_is_positive_toward_the_horizon_in_front(altitude, azimuth, expected):
    outputs = hs.Plane(tilt=40).step(1, solar_altitude=altitude, solar_azimuth=azimuth)
    assert outputs["transverse_angle"] == pytest.approx(expected)


def flows(pump, **columns):
    return hs.simulate(pump, columns, 60)["mass_flow"].tolist()


def test_pump_starts_at_seven_kelvin_and_stops_at_two():
    found = flows(hs.Pump(collector_area=5), collector_temperature=[26.9, 27, 22.1, 22, 26], tank_temperature=20)
    assert found == [0, 0.1, 0.1, 0, 0]


def test_pump_rests_from_the_high_limit_until_the_tank_has_cooled():
    found = flows(hs.Pump(nominal_mass_flow=1), collector_temperature=120, tank_top_temperature=[89, 90, 86, 84, 89])
    assert found == [1, 0, 0, 1, 1]


def test_pump_follows_the_studys_rule():
    pump = hs.Pump(rule="study", nominal_mass_flow=1)
    assert flows(pump, collector_temperature=[23, 25, 35, 35], tank_temperature=[20, 20, 34, 36]) == [0, 1, 1, 0]


def test_variable_speed_reaches_its_target_rise():
    system = hs.System(
        {
            "collector": hs.Collector(
                beam_irradiance=700, diffuse_irradiance=0, incidence_angle=0, air_temperature=20, inlet_temperature=30
            ),
            "pump": hs.Pump(speed="variable", target_rise=12, tank_temperature=30),
        },
        {"collector.mass_flow": "pump.mass_flow", "pump.collector_temperature": "collector.outlet_temperature"},
    )
    system.step(7200)
    outputs = system.step(600)
    assert outputs["collector.outlet_temperature"] == pytest.approx(42, abs=0.01)
    share = outputs["pump.mass_flow"] / 0.0534
    curve = (0.5726 * share - 0.301 * share**2 + 0.7347 * share**3) / 1.0063
    assert outputs["pump.electric_power"] == pytest.approx(25 * curve, rel=1e-3)


@pytest.mark.parametrize(
    ("supply", "drawn", "kelvin_short"), [(75, 0.05, 0), (45, 0.1, 0), (35, 0.1, 10), (10, 0.1, 35)]
)
def test_tap_tempers_or_boosts(supply, drawn, kelvin_short):
    outputs = hs.Tap().step(60, demand_mass_flow=0.1, mains_temperature=15, supply_temperature=supply)
    assert outputs["tank_mass_flow"] == pytest.approx(drawn)
    assert outputs["auxiliary_power"] == pytest.approx(418 * kelvin_short)
    assert outputs["demand_energy"] == pytest.approx(418 * 30 * 60)


def test_tap_needs_nothing_when_the_mains_are_warm_enough():
    outputs = hs.Tap(set_temperature=30).step(60, demand_mass_flow=0.1, mains_temperature=30, supply_temperature=30)
    assert set(outputs.values()) == {0}


@pytest.mark.parametrize(("supply", "drawn", "backup"), [(70, 0.025, 0), (35, 0.1, 2090), (30, 0, 4180), (15, 0, 4180)])
def test_heat_load_takes_what_the_tank_can_give(supply, drawn, backup):
    outputs = hs.HeatLoad().step(60, demand_heat_flow=4180, supply_temperature=supply)
    assert (outputs["tank_mass_flow"], outputs["auxiliary_power"]) == pytest.approx((drawn, backup))


def test_meter_nets_each_step():
    last = hs.simulate(hs.Meter(), {"generation": [500, 100], "consumption": [200, 400]}, 10).iloc[-1]
    assert last[["import_energy", "export_energy", "self_consumed_energy"]].tolist() == [3000, 3000, 3000]
