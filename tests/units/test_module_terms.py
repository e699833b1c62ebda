"""Each term of the PV module's heat balance, against a calculation that shares no code with it."""

import math

import numpy as np
import pytest
from scipy.optimize import fsolve

import heliostep as hs

LAYERS = {  # thickness, conductivity, density, specific heat: none is a default, and no two are alike
    "glass": (0.004, 0.9, 2500, 800),
    "pet": (0.002, 0.25, 1400, 1100),
    "pouch": (0.0015, 0.4, 950, 2100),
}
WAX = {"density": 800, "specific_heat": [1800, 2400], "latent_heat": 2e5, "conductivity": [0.4, 0.15]}
WAX |= {"solidus": 40, "liquidus": 44}


def module(**settings):
    """With McAdams' films, no reflection, and a melt that only conducts. Its faces are 6 m² in all."""
    keys = ("thickness", "conductivity", "density", "specific_heat")
    stack = {f"{name}_{key}": value for name, row in LAYERS.items() for key, value in zip(keys, row, strict=True)}
    study = {"films": "study", "optics": "study", "melt": "still"}
    return hs.PvPcm(**{"area": 2, "count": 3, "pcm": WAX, "pcm_thickness": 0} | study | stack | settings)


def settled(panel, **inputs):
    panel.step(86400, **inputs)
    return panel.step(86400)


def radiated(warm, cold):
    return 5.670374e-8 * ((warm + 273.15) ** 4 - (cold + 273.15) ** 4)


@pytest.mark.parametrize("mounting", ["open", "building"])
@pytest.mark.parametrize(
    ("wind", "air", "sky", "sky_temperature"),
    [
        (0, 30, "input", -5),
        (6, 30, "input", -5),
        (2.5, 5, "estimated", 0.0552 * 278.15**1.5 - 273.15),  # Swinbank
        (2.5, 60, "estimated", 60),  # where his sky would be warmer than the air
    ],
)
def test_the_steady_balance_of_both_faces(mounting, wind, air, sky, sky_temperature):
    def flows(front, cell, back):
        behind = 5.7 * (back - air) + 0.7 * radiated(back, air) if mounting == "open" else 4 * (back - 22)
        electricity = 300 / 2 * 0.85 * (1 - 0.004 * (cell - 25))
        return (5.7 + 3.8 * wind) * (front - air) + 0.8 * radiated(front, sky_temperature), behind, electricity

    def imbalance(temperatures):
        front, cell, back = temperatures
        ahead, behind, electricity = flows(*temperatures)
        conducted = (cell - front) * 0.9 / 0.004, (cell - back) * 0.25 / 0.002
        return conducted[0] - ahead, conducted[1] - behind, 0.9 * 850 - ahead - behind - electricity

    surfaces = {"front_emissivity": 0.8, "back_emissivity": 0.7, "back_coefficient": 4, "absorptance": 0.9}
    panel = module(mounting=mounting, sky=sky, rated_power=300, power_coefficient=-0.004, **surfaces)
    inputs = {"wind_speed": wind, "air_temperature": air, "sky_temperature": -5, "back_temperature": 22}
    outputs = settled(panel, beam_irradiance=700, diffuse_irradiance=150, **inputs)
    expected = fsolve(imbalance, [40, 40, 40])
    assert panel.profile()["temperature"][[0, 2, -1]] == pytest.approx(expected, abs=1e-4)
    assert [outputs[f"pcm_{place}_temperature"] for place in ("front", "middle", "back")] == pytest.approx(
        [expected[2]] * 3, abs=1e-4
    )
    found = [outputs[name] / 6 for name in ("front_heat_flow", "back_heat_flow", "electric_power")]
    assert found == pytest.approx(flows(*expected), rel=1e-5)


@pytest.mark.parametrize("thickness", [0, 0.004])
def test_every_layer_stores_its_heat(thickness):
    outputs = settled(module(pcm_thickness=thickness, film_coefficient=50, initial_temperature=10), air_temperature=60)
    capacity = {name: depth * density * heat for name, (depth, _, density, heat) in LAYERS.items()}
    solids = capacity["glass"] + capacity["pet"] + (2 * capacity["pouch"] if thickness else 0)
    wax = thickness * 800 * (1800 * (42 - 10) + 2e5 + 2400 * (60 - 42))
    assert outputs["stored_energy"] == pytest.approx(6 * (50 * solids + wax), rel=1e-6)
    assert outputs["liquid_fraction"] == pytest.approx(1 if thickness else 0)


@pytest.mark.parametrize(("tolerance", "within"), [(1, 0.2), (0.001, 0.002)])
def test_a_thin_module_cools_with_its_time_constant(tolerance, within):
    lumped = {"glass_conductivity": 1e4, "pet_conductivity": 1e4}
    panel = module(film_coefficient=10, initial_temperature=60, step_tolerance=tolerance, **lumped)
    table = hs.simulate(panel, {"air_temperature": [20] * 4}, 600)
    expected = 20 + 40 * np.exp(-2 * 10 * table.index / (0.004 * 2500 * 800 + 0.002 * 1400 * 1100))
    np.testing.assert_allclose(table["cell_temperature"], expected, atol=within)


@pytest.mark.parametrize("cells", [5, 6])
def test_a_steady_gradient_crosses_each_layer_by_its_resistance(cells):
    panel = module(pcm_thickness=0.01, pcm_cells=cells, film_coefficient=20, mounting="building")
    outputs = settled(panel, air_temperature=35, back_temperature=5)
    resistances = [1 / 20 + 0.004 / 0.9, 0.002 / 0.25 + 0.0015 / 0.4, 0.005 / 0.4, 0.005 / 0.4, 0.0015 / 0.4 + 1 / 20]
    expected = 35 - 30 * np.cumsum(resistances)[:-1] / sum(resistances)
    found = [outputs[f"{place}_temperature"] for place in ("cell", "pcm_front", "pcm_middle", "pcm_back")]
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("front", "back"), [(70, 20), (20, 70)])
def test_a_standing_front_divides_the_pcm_by_its_two_conductivities(front, back):
    perfect = {f"{name}_conductivity": 1e4 for name in LAYERS} | {"film_coefficient": 1e7, "mounting": "building"}
    panel = module(pcm=WAX | {"liquidus": 40}, pcm_thickness=0.01, pcm_cells=60, **perfect)
    outputs = settled(panel, air_temperature=front, back_temperature=back)
    liquid, solid = 0.15 * 30, 0.4 * 20  # W/m, from each face to the front
    expected = math.copysign(6 * (liquid + solid) / 0.01, front - back)
    assert outputs["back_heat_flow"] == pytest.approx(expected, rel=1e-3)
    assert outputs["liquid_fraction"] == pytest.approx(liquid / (liquid + solid), abs=1.6 / 60)  # the widest cell


def test_cells_too_hot_to_generate_draw_nothing():
    outputs = settled(module(power_coefficient=-0.02, film_coefficient=5), beam_irradiance=1000, air_temperature=40)
    assert outputs["electric_power"] == 0
    assert outputs["front_heat_flow"] + outputs["back_heat_flow"] == pytest.approx(6 * 960)


def test_a_rating_above_half_of_the_absorbed_light_is_refused():
    module(absorptance=0.75, rated_power=750)
    with pytest.raises(hs.InvalidValueError, match="more than half"):
        module(absorptance=0.75, rated_power=750.1)
