import numpy as np
import pandas as pd
import pytest

import heliostep as hs
from support import DATA

REFERENCE = pd.read_csv(DATA / "pv_pcm_three_days.csv")
MATERIALS = ["RT20", "RT27", "SP25A8"]
STUDY = {"melt": "still", "optics": "study"}


def settled(panel, **inputs):
    for _ in range(5):
        outputs = panel.step(86400, **inputs)
    return outputs


@pytest.mark.parametrize("column", ["bare", *MATERIALS])
def test_follows_the_converged_reference_for_three_days(column):
    stack = {"pcm_thickness": 0} if column == "bare" else {"pcm": column}
    panel = hs.PvPcm(film_coefficient=12.8, rated_power=0, initial_temperature=12, **STUDY, **stack)
    table = hs.simulate(panel, REFERENCE[["beam_irradiance", "air_temperature"]], step=3600)
    np.testing.assert_allclose(table["cell_temperature"], REFERENCE[column], atol=0.25)


def test_bare_module_meets_its_noct():
    outputs = settled(hs.PvPcm(pcm_thickness=0, rated_power=0), beam_irradiance=800, air_temperature=20, wind_speed=1)
    assert outputs["cell_temperature"] == pytest.approx(47, abs=3)


@pytest.mark.parametrize("pcm", MATERIALS)
@pytest.mark.parametrize("surfaces", [{}, {"film_coefficient": 12.8}])
def test_default_settings_hold_under_broken_cloud(pcm, surfaces):
    hours = np.arange(72)
    sun = np.maximum(np.sin((hours % 24 - 6) / 12 * np.pi), 0)
    hourly = pd.DataFrame({"beam_irradiance": sun * np.where(hours % 2, 1000, 80), "air_temperature": 15 + 8 * sun})
    settings = {"pcm": pcm, "pcm_thickness": 0.02, **surfaces}
    fine = hs.simulate(
        hs.PvPcm(pcm_cells=300, step_tolerance=0.001, **settings), hourly.loc[hourly.index.repeat(120)], 30
    )
    default = hs.simulate(hs.PvPcm(**settings), hourly, 3600)
    np.testing.assert_allclose(default["cell_temperature"], fine["cell_temperature"][119::120], atol=0.3)


@pytest.mark.parametrize(("override", "conductivity"), [({}, 0.2), ({"pcm_conductivity": 3}, 3)])
def test_steady_state_is_that_of_resistances_in_series(override, conductivity):
    panel = hs.PvPcm(film_coefficient=10, mounting="building", count=3, **STUDY, **override)
    outputs = settled(panel, beam_irradiance=700, diffuse_irradiance=100, air_temperature=10, back_temperature=22)
    front = 1 / (0.0032 / 1.05 + 0.1)
    back = 1 / (0.001 / 0.195 + 0.002 / 0.36 + 0.05 / conductivity + 0.1)
    at_25 = 175 / 1.223 * 0.8
    # 0.96 G = electricity + front (T − 10) + back (T − 22), which is linear in T.
    cell = (768 - at_25 * (1 + 0.0048 * 25) + front * 10 + back * 22) / (front + back - 0.0048 * at_25)
    assert outputs["cell_temperature"] == pytest.approx(cell, abs=1e-3)
    assert outputs["back_heat_flow"] == pytest.approx(3 * 1.223 * back * (cell - 22), rel=1e-3)
    assert outputs["electric_power"] == pytest.approx(3 * 140 * (1 - 0.0048 * (cell - 25)), rel=1e-5)
    profile = panel.profile()
    assert profile["depth"][-1] == pytest.approx(0.0562)
    assert np.interp(0.0302, profile["depth"], profile["temperature"]) == pytest.approx(panel.pcm_middle_temperature)


def test_sky_at_air_temperature_leaves_a_dark_module_at_air_temperature():
    assert settled(hs.PvPcm(sky="input"), air_temperature=5, sky_temperature=5)["cell_temperature"] == pytest.approx(5)
    assert settled(hs.PvPcm(), air_temperature=5)["cell_temperature"] < 3  # a clear sky is colder


def test_one_long_step_takes_up_all_the_latent_heat():
    panel = hs.PvPcm(film_coefficient=1000, pcm_thickness=0.01, initial_temperature=22, area=1)
    outputs = panel.step(86400, air_temperature=31)
    solids = 0.0032 * 2440 * 720 + 0.001 * 1470 * 1075 + 0.002 * 920 * 2300
    assert outputs["stored_energy"] == pytest.approx(0.01 * 880 * 155.5e3 + 9 * solids, rel=1e-3)


def test_apparent_heat_capacity_shows_its_energy_error():
    inputs = REFERENCE[["beam_irradiance", "air_temperature"]]
    exact, apparent = (
        hs.simulate(hs.PvPcm(method=each), inputs, 3600) for each in ("enthalpy", "apparent_heat_capacity")
    )
    assert exact["energy_residual"].abs().max() < 1e-3
    assert apparent["energy_residual"].abs().max() > 100
    np.testing.assert_allclose(apparent["cell_temperature"], exact["cell_temperature"], atol=1)  # the same physics
