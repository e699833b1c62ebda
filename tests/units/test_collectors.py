import math

import pytest

import heliostep as hs
from heliostep.units.collectors.pvt import transmittance

STUDY = {
    "beam_irradiance": 800,
    "diffuse_irradiance": 100,
    "incidence_angle": 10,
    "air_temperature": 25,
    "inlet_temperature": 20,
    "mass_flow": 70 / 3600,
}


def steady(unit, **inputs):
    unit.step(86400, **inputs)
    return unit.step(3600)


@pytest.mark.parametrize(("angle", "expected"), [(0, 0.9183), (60, 0.8435), (90, 0), (140, 0)])
def test_fresnel_transmittance(angle, expected):
    assert transmittance(angle, 1.52) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(("transverse", "expected"), [(10, (203.3, 1092.6, 1034.9)), (-10, (89.8, 420.7, 415.5))])
def test_pvt_steady_values(transverse, expected):
    outputs = steady(hs.Pvt(layout=[1], optics="study"), transverse_angle=transverse, **STUDY)
    found = [outputs[name] for name in ("electric_power", "absorbed_heat_flow", "heat_flow")]
    assert found == pytest.approx(expected, rel=0.01)
    assert outputs["electric_efficiency"] == pytest.approx(expected[0] / (1.97 * 900), rel=0.01)


@pytest.mark.parametrize("layout", [[5], [2, 2, 1], [1, 1, 1, 1, 1]])
def test_pvt_follows_hottel_whillier_in_any_layout(layout):
    outputs = steady(hs.Pvt(layout=layout, cell_efficiency=0), transverse_angle=-10, **STUDY)
    conductance, stream = 5 * 1.247 * 4.8, 70 / 3600 * 3625
    stagnation = 25 + outputs["absorbed_heat_flow"] / conductance
    expected = stagnation + (20 - stagnation) * math.exp(-0.96 * conductance / stream)
    assert outputs["outlet_temperature"] == pytest.approx(expected, abs=0.02)  # 1.247 m² is rounded


def test_pvt_stagnates_where_losses_meet_the_sun():
    with pytest.warns(hs.HeliostepWarning, match="above 100 °C on 1 Jan 00:"):
        outputs = steady(hs.Pvt(layout=[1]), transverse_angle=10, **STUDY | {"mass_flow": 0})
    assert outputs["heat_flow"] == 0
    assert outputs["outlet_temperature"] == pytest.approx(25 + outputs["absorbed_heat_flow"] / (1.247 * 4.8), rel=1e-3)


@pytest.mark.parametrize("inlet", [-5, 20, 50, 90])
@pytest.mark.parametrize(
    ("preset", "eta0", "a1", "a2"),
    [
        ("flat_plate", 0.735, 4.6, 0.0164),
        ("evacuated_tube", 0.821, 2.82, 0.0047),
        ("compound_parabolic", 0.66, 0.82, 0.0064),
    ],
)
def test_collector_is_on_its_efficiency_curve(preset, eta0, a1, a2, inlet):
    collector = hs.Collector(preset=preset, kd=1, iam_angles=[], iam_values=[])
    outputs = steady(collector, **STUDY | {"inlet_temperature": inlet, "mass_flow": 0.0534})
    excess = (inlet + outputs["outlet_temperature"]) / 2 - 25
    efficiency = eta0 - (a1 + a2 * abs(excess)) * excess / 900
    # The curve takes the fluid's mean as halfway; along the absorber it is slightly more.
    assert outputs["heat_flow"] / (2.67 * 900) == pytest.approx(efficiency, abs=5e-4)


def test_every_term_of_iso_9806_and_a_pvts_electricity():
    collector = hs.Collector(
        area=2, eta0=0.5, kd=0.9, a1=7, a2=0.01, a3=1.5, a4=0.4, a6=0.003, sky="input", standard="2013",
        iam_angles=[0, 40, 60, 90], iam_values=[1, 0.98, 0.9, 0],
        rated_power=300, power_coefficient=-0.004, electrical_loss=0.1,
    )  # fmt: skip
    inputs = STUDY | {"incidence_angle": 50, "inlet_temperature": 35, "mass_flow": 10}
    outputs = steady(collector, wind_speed=3, sky_temperature=5, **inputs)
    light, excess = 0.94 * 800 + 0.9 * 100, (35 + outputs["outlet_temperature"]) / 2 - 25
    sky = 5.670374e-8 * (278.15**4 - 298.15**4)
    useful = 0.5 * light - (7 + 0.01 * excess + 1.5 * 3) * excess + 0.4 * sky - 0.003 * 3 * 900
    cell = 25 + excess + useful / 32
    assert outputs["heat_flow"] == pytest.approx(2 * useful, rel=1e-4)
    assert outputs["cell_temperature"] == pytest.approx(cell, abs=1e-3)
    assert outputs["electric_power"] == pytest.approx(300 * light / 1000 * (1 - 0.004 * (cell - 25)) * 0.9, rel=1e-4)


@pytest.mark.parametrize("dt", [10, 1800])
def test_standing_collector_warms_with_its_time_constant(dt):
    collector = hs.Collector(a2=0)
    for _ in range(1800 // dt):
        collector.step(dt, beam_irradiance=400)
    rise = 0.735 * 400 / 4.6 * (1 - math.exp(-1800 * 4.6 / 7000))
    assert collector.outlet_temperature == pytest.approx(20 + rise, abs=0.01)


def test_collector_without_heat_capacity_is_steady_at_once():
    massless = hs.Collector(a5=0).step(1, **STUDY)
    assert massless["heat_flow"] == pytest.approx(steady(hs.Collector(), **STUDY)["heat_flow"], rel=1e-4)


def test_starting_the_pump_never_gives_more_than_the_standing_temperature():
    collector = hs.Collector(initial_temperature=95)
    outlets = [collector.step(dt, mass_flow=0.05)["outlet_temperature"] for dt in (0.001, 1, 10, 60, 60, 600, 600)]
    assert outlets == sorted(outlets, reverse=True)
    assert 20 - 1e-9 <= outlets[-1] < outlets[0] <= 95


@pytest.mark.parametrize("kind", ["collector", "pvt"])
def test_sun_behind_the_plane_gives_nothing(kind):
    assert hs.create(kind).step(60, beam_irradiance=1500, incidence_angle=120)["absorbed_heat_flow"] == 0


def test_a_field_of_ten_thousand_square_metres_scales():
    one, field = (steady(hs.Collector(area=a), **STUDY | {"mass_flow": 0.02 * a}) for a in (1, 10_000))
    assert field["heat_flow"] == pytest.approx(10_000 * one["heat_flow"])
