"""The pipe, beyond its validation cases."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.linalg import expm

import heliostep as hs
from support import ROOT
from units.random_units import random_run
from validation.pipes import WALL_CAPACITY, WATER, WATER_CAPACITY


def test_the_loss_follows_from_the_insulation():
    assert hs.Pipe().loss_coefficient == pytest.approx(0.216, abs=5e-4)
    assert hs.Pipe(insulation_thickness=0).loss_coefficient == pytest.approx(math.pi * 0.022 * 10)


@pytest.mark.parametrize("steps", [1, 7, 3600])
def test_at_rest_it_cools_as_two_coupled_lumps(steps):
    film = math.pi * 0.6 * 3.66
    rates = np.array([[-film, film], [film, -film - 0.2]]) / [[WATER_CAPACITY], [WALL_CAPACITY]]
    water, wall = 20 + expm(rates * 3600) @ [40, 40]
    pipe = hs.Pipe(loss_coefficient=0.2, initial_temperature=60)
    end = hs.simulate(pipe, {"mass_flow": [0] * steps}, 3600 / steps).iloc[-1]
    assert end["outlet_temperature"] == pytest.approx(water)
    assert end["loss_energy"] == pytest.approx(10 * (WATER_CAPACITY * (60 - water) + WALL_CAPACITY * (60 - wall)))


@pytest.mark.parametrize("dt", [300, 3600, 86400])
def test_a_trickle_cools_along_the_exponential_at_any_step(dt):
    """The wall's cells spread heat along the pipe, but must do so less than as many cells of mixed water would."""
    units = 10 / (1 / 0.2 + 1 / (math.pi * 0.6 * 3.66)) / (5e-4 * WATER)
    plug, mixed = 20 + 40 * math.exp(-units), 20 + 40 / (1 + units / 20) ** 20
    pipe = hs.Pipe(loss_coefficient=0.2, inlet_temperature=60)
    outlet = hs.simulate(pipe, {"mass_flow": [5e-4] * (4 * 86400 // dt)}, dt)["outlet_temperature"]
    settled = outlet.loc[2 * 86400 + 1 :].mean()
    assert settled == pytest.approx(plug, abs=mixed - plug)


@pytest.mark.parametrize(("length", "flow"), [(1, 2), (1e-3, 1e5)])
def test_a_short_pipe_takes_any_flow_for_a_day(length, flow):
    """Followed cell by cell, the second would take 10¹⁷ sub-steps."""
    end = hs.Pipe(length=length, loss_coefficient=0.2, mass_flow=flow, inlet_temperature=60).step(86400)
    assert end["stored_energy"] == pytest.approx(length * (WATER_CAPACITY + WALL_CAPACITY) * 40, rel=1e-3)
    assert end["loss_heat_flow"] == pytest.approx(length * 0.2 * 40, rel=1e-3)


@pytest.mark.parametrize("viscosity", [5.5e-4, 3e-3], ids=["turbulent", "laminar"])
@pytest.mark.parametrize("dt", [30, 90, 180])
def test_a_long_step_gives_the_mean_of_short_ones(viscosity, dt):
    inlet = np.repeat([60, 60.5, 30, 70, 70.3, 70.6], 180)
    fine, coarse = (
        hs.simulate(hs.Pipe(mass_flow=0.05, fluid_viscosity=viscosity), {"inlet_temperature": inlet[::each]}, each)
        for each in (1, dt)
    )
    means = fine["outlet_temperature"].to_numpy().reshape(-1, dt).mean(axis=1)
    assert coarse["outlet_temperature"].to_numpy() == pytest.approx(means, abs=0.02 * 40)  # of the largest jump


def test_it_stays_between_the_temperatures_that_it_has_met():
    for seed in range(60):
        pipe, steps = random_run("pipe", seed)
        met = [pipe.initial_temperature]
        for dt, inputs in steps:
            met += [inputs["inlet_temperature"], inputs["air_temperature"]]
            now = [pipe.step(dt, inputs)["outlet_temperature"], *pipe.parcel_temperature, *pipe.wall_temperature]
            assert min(met) - 1e-6 <= min(now) <= max(now) <= max(met) + 1e-6, seed


def test_freezing_is_timed_within_a_long_step():
    to_freeze = (WATER_CAPACITY + WALL_CAPACITY) / 0.2 * math.log(30 / 10)
    with pytest.warns(hs.HeliostepWarning, match="would freeze"):
        end = hs.Pipe(loss_coefficient=0.2, air_temperature=-10).step(86400)
    assert end["freezing_duration"] == pytest.approx(86400 - to_freeze, abs=500)  # a sub-step, and the water's lag


def test_boiling_is_watched_as_it_flows():
    with pytest.warns(hs.HeliostepWarning, match="would boil"):
        end = hs.Pipe(mass_flow=0.05, inlet_temperature=120).step(3600)
    assert end["boiling_duration"] == pytest.approx(3600, abs=5)


def test_a_loop_fills_its_fluid_and_counts_its_loss():
    units = {
        "tank": {"kind": "pcm_tank", "pcm_fraction": 0, "volume": 1},
        "pump": {"kind": "pump"},
        "roof": {"kind": "plane", "inputs_from": ["weather"]},
        "collector": {"kind": "collector", "inputs_from": ["roof", "weather"]},
        **{name: {"kind": "pipe", "inputs_from": ["weather"]} for name in ("cold", "hot")},
    }
    loop = {"through": ["tank.source", "pump", "cold", "collector", "hot"], "fluid": "propylene_glycol_40"}
    scenario = {"format": 1, "simulation": {"duration": "5d"}, "units": units, "loops": {"solar": loop}}
    simulation = hs.load(scenario, weather="sample:greensboro")
    for _ in range(5 * 24):
        end = simulation.step()
    fluid = simulation.units["hot"].parameters
    names = ("specific_heat", "fluid_density", "fluid_viscosity", "fluid_conductivity", "freezing_temperature")
    assert [fluid[name] for name in names] == [3771, 1020, 2.14e-3, 0.413, -20.6]
    assert fluid["boiling_temperature"] > 100

    summary = hs.run(scenario, weather="sample:greensboro").summary
    assert summary["pipe_loss_kwh"] * 3.6e6 == pytest.approx(end["hot.loss_energy"] + end["cold.loss_energy"])
    assert 0 < summary["pipe_loss_kwh"] < summary["collected_heat_kwh"]
    assert summary["energy_residual_fraction"] < 1e-9


@pytest.mark.parametrize("imports", ["import pipe; hs.Pipe", "hs.Pipe; import pipe"])
def test_a_users_own_pipe_wins_over_ours(imports):
    script = f"""
import heliostep as hs
{imports}
assert type(hs.create("pipe")) is pipe.Pipe is not hs.Pipe
assert hs.kinds().count("pipe") == 1
own = {{"kind": "pipe", "length": 209, "inlet_temperature": 70, "mass_flow": 0.01}}
table = hs.run({{"format": 1, "simulation": {{"duration": "1h"}}, "units": {{"a": own}}}}).table
print(table["a.outlet_temperature"].iloc[0])
"""
    printed = subprocess.check_output([sys.executable, "-B", "-c", script], cwd=ROOT / "examples")
    assert float(printed) == pytest.approx(20 + 50 / math.e)
