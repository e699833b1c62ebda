"""The PVT's reflector, and the collector's editions, angle tables and presets."""

import math
import warnings

import numpy as np
import pytest

import heliostep as hs

PRESETS = ["flat_plate", "evacuated_tube", "compound_parabolic"]
TUBES = {"iam_angles": [20, 40, 60], "iam_along": [0.99, 0.95, 0.8], "iam_across": [1.05, 1.2, 1.5]}


@pytest.fixture(scope="module")
def even_sky():
    """Beams from all over the sky, whose mean is 300 W/m² on the plane. Each holds an equal solid angle."""
    transverse, sideways = np.meshgrid(np.arange(-89.75, 90, 0.5), np.arange(-0.975, 1, 0.05))
    cosine = (np.sqrt(1 - sideways**2) * np.cos(np.radians(transverse))).ravel()
    return {
        "beam_irradiance": 300 * cosine / cosine.mean(),
        "incidence_angle": np.degrees(np.arccos(cosine)),
        "transverse_angle": transverse.ravel(),
    }


def open_circuit(**parameters):
    return hs.Pvt(layout=[1], cell_efficiency=0, boiling_temperature=1000, **parameters)


def absorbed(unit, beams):
    return hs.simulate(unit, beams, 0.01)["absorbed_heat_flow"].mean()


@pytest.mark.parametrize(
    ("low", "high"),
    [(0, 90), (-90, 90), (-90, 0), (-40, 40), (-2, 2), (10, 11), (30, 30), (-60, -20), (80, 90), (90, 90), (-90, -90)],
)
def test_an_even_sky_gives_a_pvt_the_same_heat_as_diffuse_light_and_as_beams(even_sky, low, high):
    pvt = open_circuit(acceptance_from=low, acceptance_to=high)
    # Diffuse light passes the glass as at 60°, wherever it comes from.
    assert pvt.step(1, diffuse_irradiance=300)["absorbed_heat_flow"] == pytest.approx(
        absorbed(pvt, even_sky | {"diffuse_irradiance": 0}), rel=0.04
    )


@pytest.mark.parametrize(("low", "high"), [(0, 90), (-2, 2), (-89, -70), (45, 88)])
@pytest.mark.parametrize("edge", [10, 30])
def test_soft_edges_keep_the_light_of_sharp_ones(even_sky, low, high, edge):
    # Glass of index 1 reflects nothing, which leaves the geometry alone.
    soft, sharp = (
        absorbed(open_circuit(acceptance_from=low, acceptance_to=high, refractive_index=1, **how), even_sky)
        for how in ({"acceptance_edge": edge}, {"optics": "study"})
    )
    assert soft == pytest.approx(sharp, rel=1e-4)


@pytest.mark.parametrize(("angle", "share"), [(-5, 0), (-2.5, 0.25), (-0.01, 0.499), (0.01, 0.501), (5, 1), (80, 1)])
def test_the_edge_of_acceptance_is_a_ramp(angle, share):
    sun = {"beam_irradiance": 800, "incidence_angle": 80, "transverse_angle": angle}
    both, top = (open_circuit(reflectance=each).step(1, sun)["absorbed_heat_flow"] for each in (0.9, 0))
    assert (both / top - 1) / (0.9 * 0.282 / 0.148) == pytest.approx(share, abs=5e-4)


def heat_per_m2(collector, **inputs):
    """With the fluid 15 K above the air all along."""
    return collector.step(60, air_temperature=20, inlet_temperature=35, mass_flow=1e4, **inputs)["heat_flow"]


def uncovered(**coefficients):
    return hs.Collector(area=1, a2=0, a3=1.7, a5=0, a6=0.003, sky="input", **coefficients)


@pytest.mark.parametrize("wind", [0, 1, 3, 12])
@pytest.mark.parametrize("a7", [0, 0.02])
def test_one_collector_gives_the_same_heat_by_either_edition(wind, a7):
    old = uncovered(standard="2013", eta0=0.475, a1=7.411, a4=0.437, a7=a7)
    new = uncovered(standard="2017", eta0=0.466, a1=12.511, a4=0.437 - 3 * a7, a7=a7)
    weather = {"beam_irradiance": 650, "diffuse_irradiance": 150, "sky_temperature": 0, "wind_speed": wind}
    assert heat_per_m2(new, **weather) == pytest.approx(heat_per_m2(old, **weather), abs=1e-3)


def test_every_term_of_the_2017_edition():
    collector = uncovered(standard=2017, eta0=0.5, a1=12, a4=0.4, a7=0.03, a8=5e-5, wind_factor=0.5)
    sky, wind = 5.670374e-8 * (273.15**4 - 293.15**4), 0.5 * 10 - 3
    expected = 400 - (12 + 1.7 * wind) * 15 + (0.4 - 0.03 * wind) * sky - 0.003 * wind * 800 - 5e-5 * 15**4
    assert heat_per_m2(collector, beam_irradiance=800, sky_temperature=0, wind_speed=10) == pytest.approx(
        expected, 1e-5
    )


@pytest.mark.parametrize("name", ["a3", "a6", "a7"])
def test_a_wind_coefficient_without_an_edition_is_warned_of(name):
    with pytest.warns(hs.HeliostepWarning, match=rf"\({name}\) are read by ISO 9806:2013"):
        assert hs.Collector(**{name: 0.01}).standard == "2013"
    with warnings.catch_warnings(action="error"):
        for edition in ("2013", 2013, 2017, 2017.0):
            assert hs.Collector(standard=edition, **{name: 0.01}).standard == str(int(edition))


def modifier(collector, **angles):
    return collector.step(1, beam_irradiance=100, **angles)["absorbed_heat_flow"] / (
        100 * collector.area * collector.eta0
    )


@pytest.mark.parametrize(("direction", "expected"), [("up_slope", 0.99 * 1.5), ("horizontal", 0.8 * 1.05)])
@pytest.mark.parametrize("side", [-1, 1])
def test_tubes_multiply_their_two_tables(direction, expected, side):
    """A level plane that faces south, with the sun 20° to the south or north and 60° to the west or east."""
    south, west = side * math.tan(math.radians(20)), side * math.tan(math.radians(60))
    altitude, azimuth = (
        math.degrees(math.atan2(1, math.hypot(south, west))),
        180 + math.degrees(math.atan2(west, south)),
    )
    sun = hs.Plane(tilt=0).step(1, solar_altitude=altitude, solar_azimuth=azimuth)
    angles = {name: sun[name] for name in ("incidence_angle", "transverse_angle")}
    assert modifier(hs.Collector(tube_direction=direction, **TUBES), **angles) == pytest.approx(expected)


def test_a_system_insists_on_the_second_angle_only_for_tubes():
    inputs = {"beam_irradiance": 1, "diffuse_irradiance": 1, "incidence_angle": 0, "air_temperature": 9}
    inputs |= {"mass_flow": 0, "inlet_temperature": 9}
    hs.System({"collector": hs.Collector(preset="evacuated_tube", **inputs)}, {})
    with pytest.raises(hs.HeliostepError, match=r"collector\.transverse_angle has no source"):
        hs.System({"collector": hs.Collector(**TUBES, **inputs)}, {})


@pytest.mark.parametrize("preset", PRESETS)
def test_a_presets_kd_is_the_mean_of_its_table_over_the_sky(even_sky, preset):
    collector = hs.Collector(preset=preset)
    as_beams = absorbed(collector, even_sky) / (300 * collector.area * collector.eta0)
    assert collector.kd == pytest.approx(as_beams, abs=0.015)  # both are rounded, and the table is coarse near 90°
    assert modifier(collector, incidence_angle=85) < 0.4


@pytest.mark.parametrize("own", [{"eta0": 0.735}, {"a1": 3}, {"a2": 0}, {"kd": 0.8}, {"iam_angles": []}])
def test_a_users_own_coefficients_get_none_of_the_presets_optics(own):
    collector = hs.Collector(**own)
    assert modifier(collector, incidence_angle=85) == pytest.approx(1)
    assert collector.kd == own.get("kd", 1)


@pytest.mark.parametrize("table", [TUBES, {"iam_angles": [50], "iam_values": [0.9]}])
def test_a_users_own_table_does_not_get_the_presets_kd(table):
    assert hs.Collector(**table).kd == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (TUBES | {"iam_across": []}, "each need a value"),
        (TUBES | {"iam_values": [1, 1, 1]}, "give either"),
        (TUBES | {"iam_axes": 1}, "leave it unset"),
        ({"iam_values": [1] * 8}, "differ in length"),
        ({"iam_angles": [None]}, "not a number"),
        ({"standard": 2016}, "unknown"),
        ({"standard": 2017, "a1": 5, "a3": 1.7}, "more than 3 m/s times a3"),
    ],
)
def test_impossible_certificates_are_refused(settings, message):
    with pytest.raises(hs.InvalidValueError, match=message):
        hs.Collector(**settings)
