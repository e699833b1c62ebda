import math

import numpy as np
import pandas as pd
import pytest

import heliostep as hs
from heliostep.units.tank.substeps import FLOWING_SUBSTEP, calm_substep


@pytest.mark.parametrize("dt", [60, 86400])
def test_stores_the_heat_of_its_water_and_capsules(dt):
    inputs = pd.DataFrame({"source_temperature": 70, "source_mass_flow": 0.03}, index=range(86400 // dt))
    table = hs.simulate(hs.PcmTank(loss_coefficient=0), inputs, dt)
    assert table["stored_energy"].iloc[-1] == pytest.approx(40.235e6, rel=1e-3)
    assert table["pcm_stored_energy"].iloc[-1] == pytest.approx(20.485e6, rel=1e-3)
    assert (0.03 * 4180 * (70 - table["source_return_temperature"]) * dt).sum() == pytest.approx(40.235e6, rel=1e-3)


@pytest.mark.parametrize(
    ("settings", "capacity", "tolerance"),
    [
        ({"layers": 1, "pcm_fraction": 0}, 150 * 4180, 1e-3),
        ({"layers": 1}, 105 * 4180 + 58.5 * 4020, 0.03),  # the capsules lag a little
        ({"pcm_fraction": 0}, 150 * 4180, 0.1),  # a cold pool forms on the floor, and loses less
    ],
)
def test_idle_tank_cools_on_the_analytic_curve(settings, capacity, tolerance):
    conductance = 0.57 * (2 * 0.125 + math.sqrt(4 * math.pi * 0.125) * 1.2)
    table = hs.simulate(hs.PcmTank(initial_temperature=55, **settings), {"room_temperature": [20] * 3}, 86400)
    expected = 20 + 35 * np.exp(-conductance * table.index / capacity)
    np.testing.assert_allclose(table["mean_temperature"], expected, atol=tolerance)


@pytest.mark.parametrize("dt", [1, 60, 3600])
@pytest.mark.parametrize(
    ("initial", "inlet", "temperature", "flow"),
    [(25, 70, "source_temperature", "source_mass_flow"), (80, 10, "mains_temperature", "load_mass_flow")],
)
def test_a_hundred_volumes_in_a_step_stay_within_bounds(dt, initial, inlet, temperature, flow):
    tank = hs.PcmTank(initial_temperature=initial, loss_coefficient=0)
    outputs = tank.step(dt, {temperature: inlet, flow: 100 * 150 / dt})
    profile = tank.profile()
    found = [*profile["water_temperature"], *profile["pcm_temperature"][1:-1]]
    found += [value for name, value in outputs.items() if name.endswith("temperature")]
    assert min(initial, inlet) - 1e-6 <= min(found)
    assert max(found) <= max(initial, inlet) + 1e-6


def test_an_inversion_mixes_without_losing_energy():
    tank = hs.PcmTank(initial_temperature=60, pcm_fraction=0, loss_coefficient=0)
    outputs = tank.step(120, source_temperature=10, source_mass_flow=0.1)
    water = tank.profile()["water_temperature"]
    assert np.ptp(water) < 1e-9
    assert 150 * 4180 * (water.mean() - 60) == pytest.approx(
        0.1 * 4180 * 120 * (10 - outputs["source_return_temperature"])
    )


def test_a_draw_follows_mixed_tanks_in_series():
    from scipy.stats import gamma

    tank = hs.PcmTank(initial_temperature=60, pcm_fraction=0, loss_coefficient=0, height=100)  # too tall to conduct
    table = hs.simulate(tank, {"load_mass_flow": [0.1] * 50, "mains_temperature": 10}, 60)
    expected = 60 - 50 * gamma.cdf(table.index, 20, scale=7.5 / 0.1)
    np.testing.assert_allclose(table["top_temperature"], expected, atol=0.25)  # Crank–Nicolson at 0.8 layers a step


def test_exchanger_passes_its_share_of_a_glycol_loops_heat():
    tank = hs.PcmTank(volume=100, height=6, source_specific_heat=3600, source_effectiveness=0.7, loss_coefficient=0)
    outputs = tank.step(60, source_temperature=75, source_mass_flow=0.1)
    assert outputs["source_heat_flow"] == pytest.approx(0.7 * 360 * 50)
    assert outputs["source_return_temperature"] == pytest.approx(40)


def test_heating_circuit_draws_from_the_top():
    outputs = hs.PcmTank(initial_temperature=70, loss_coefficient=0).step(60, heating_mass_flow=0.05)
    assert outputs["heating_heat_flow"] == pytest.approx(0.05 * 4180 * 40)
    assert outputs["bottom_temperature"] < 60


def test_capsules_are_shared_among_layers_by_overlap():
    assert np.isnan(hs.PcmTank().profile()["liquid_fraction"]).nonzero()[0].tolist() == [0, 19]
    counts = hs.PcmTank(layers=4, pcm_from=0.375, pcm_to=1).capsule_count[:4]
    np.testing.assert_allclose(counts * math.pi / 6 * 0.05**3, 0.045 * np.array([0, 0.2, 0.4, 0.4]))


@pytest.mark.parametrize(
    ("film", "flow", "nusselt"),
    [
        ("wakao_kaguei", 1.0, lambda re, pr, ra: 2 + 1.1 * re**0.6 * pr ** (1 / 3)),
        ("study", 1.0, lambda re, pr, ra: 2.42 * (re * pr) ** (1 / 3) + 0.129 * re**0.8 * pr**0.4 + 1.4 * re**0.4),
        ("wakao_kaguei", 0.02, lambda re, pr, ra: 2 + 0.589 * ra**0.25 / (1 + (0.469 / pr) ** (9 / 16)) ** (4 / 9)),
    ],
)
def test_film_follows_its_correlation(film, flow, nusselt):
    tank = hs.PcmTank(layers=1, film=film, pcm_conductivity=1e4, loss_coefficient=0)
    tank.step(5, source_temperature=25 + 200 / max(flow, 0.3), source_mass_flow=1)
    before, profile = tank.pcm_stored_energy, tank.profile()
    difference = (profile["water_temperature"] - profile["pcm_temperature"])[0]
    tank.step(0.001, source_temperature=tank.top_temperature, source_mass_flow=flow)
    prandtl = 5.5e-4 * 4180 / 0.6
    rayleigh = 9.81 * 4.6e-4 * difference * 0.05**3 / 5.5e-7**2 * prandtl
    film_coefficient = nusselt(flow / 0.125 * 0.05 / 5.5e-4, prandtl, rayleigh) * 0.6 / 0.05
    expected = film_coefficient * 6 * 0.045 / 0.05 * difference
    assert (tank.pcm_stored_energy - before) / 0.001 == pytest.approx(expected, rel=2e-3)


def test_apparent_heat_capacity_shows_its_energy_error():
    tank = hs.PcmTank(method="apparent_heat_capacity", loss_coefficient=0)
    outputs = tank.step(86400, source_temperature=70, source_mass_flow=0.03)
    assert abs(outputs["energy_residual"]) > 1e4
    assert outputs["energy_residual"] == pytest.approx(outputs["source_energy"] - 40.2355e6, abs=100)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pcm_fraction": 0.4, "pcm_from": 0.5}, "above 0.64.*pcm_fraction = 0.4"),
        ({"pcm_from": 0.6, "pcm_to": 0.6}, "pcm_from is not below pcm_to"),
        ({"capsule_diameter": 0.5}, "capsule_diameter is too large"),
    ],
)
def test_impossible_geometry_is_refused(settings, message):
    with pytest.raises(hs.InvalidValueError, match=message):
        hs.PcmTank(**settings)


def test_freezing_is_warned_of_once_with_its_time():
    tank = hs.PcmTank(layers=1, pcm_fraction=0, initial_temperature=10, loss_coefficient=10)
    # τ = 627 kJ/K over 17.54 W/K = 9.93 h, and halfway from 10 to −10 °C takes τ ln 2 = 6 h 53 min.
    with pytest.warns(hs.HeliostepWarning, match="below 0 °C on 1 Jan 07:00") as caught:
        hs.simulate(tank, {"room_temperature": [-10] * 24}, 3600)
        tank.step(3600)
    assert len(caught) == 1
    assert tank.freezing_duration / 3600 == pytest.approx(25 - 6.88, abs=0.25)  # one resting sub-step


@pytest.mark.parametrize(("pcm", "cold", "hot"), [("sodium_acetate", 25, 70), ("SP25A8", 10, 45), ("RT27", 10, 45)])
def test_the_default_number_of_shells_is_enough(pcm, cold, hot):
    cycle = {"source_temperature": hot, "source_mass_flow": [0.03] * 24 + [0] * 12, "mains_temperature": cold}
    cycle["load_mass_flow"] = [0] * 24 + [0.1] * 12
    default, fine = (
        hs.simulate(hs.PcmTank(pcm=pcm, initial_temperature=cold, shells=n), cycle, 600) for n in (None, 16)
    )
    np.testing.assert_allclose(
        default["stored_energy"], fine["stored_energy"], atol=0.005 * fine["stored_energy"].max()
    )


@pytest.mark.parametrize("pcm_fraction", [0, 0.3])
def test_long_sub_steps_under_a_gentle_charge_follow_steps_of_a_second(pcm_fraction):
    source = np.linspace(50, 68, 72)  # through the melting range, in six hours
    ends = []
    for dt in (300, 1):
        tank = hs.PcmTank(initial_temperature=50, pcm_fraction=pcm_fraction)
        inputs = {"source_temperature": source.repeat(300 // dt), "source_mass_flow": 0.05}
        ends.append(hs.simulate(tank, inputs, dt).iloc[300 // dt - 1 :: 300 // dt])
    long, short = ends
    assert calm_substep(tank._kernel_record) > 1.5 * FLOWING_SUBSTEP
    for name, within in (("top_temperature", 0.1), ("bottom_temperature", 0.2), ("liquid_fraction", 0.01)):
        assert long[name].to_numpy() == pytest.approx(short[name].to_numpy(), abs=within)
    # Flow and exchange take turns, so the charge may trail by a sub-step.
    trailing = abs(long["source_energy"].iloc[-1] - short["source_energy"].iloc[-1])
    assert trailing < 150 * short["source_heat_flow"].iloc[-1]
