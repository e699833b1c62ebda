"""Each term of the tank's heat balance, against a calculation that shares no code with it."""

import math

import numpy as np
import pytest
from scipy.linalg import expm

import heliostep as hs

VOLUME, HEIGHT, SECTION = 0.2, 0.8, 0.25
PRANDTL = 5.5e-4 * 4180 / 0.6
WAX = {"density": 900, "specific_heat": 2200, "latent_heat": 2e5, "conductivity": 0.5, "solidus": 150, "liquidus": 152}


def tank_of(**settings):
    """With no losses, and with capsules that only conduct."""
    return hs.PcmTank(**{"volume": VOLUME, "height": HEIGHT, "loss_coefficient": 0} | settings)


def water(tank):
    return tank.profile()["water_temperature"]


def wakao_kaguei(reynolds):
    return 2 + 1.1 * reynolds**0.6 * PRANDTL ** (1 / 3)


def study(reynolds):
    return 2.42 * (reynolds * PRANDTL) ** (1 / 3) + 0.129 * reynolds**0.8 * PRANDTL**0.4 + 1.4 * reynolds**0.4


def churchill(difference, diameter):
    rayleigh = 9.81 * 4.6e-4 * difference * diameter**3 / 5.5e-7**2 * PRANDTL
    return 2 + 0.589 * rayleigh**0.25 / (1 + (0.469 / PRANDTL) ** (9 / 16)) ** (4 / 9)


def test_a_standing_gradient_fades_at_waters_diffusivity():
    tank = tank_of(layers=100, pcm_fraction=0)
    tank.step(1000, source_temperature=70, source_mass_flow=0.1)
    mode = np.cos(math.pi * tank.profile()["height"] / HEIGHT)
    before = water(tank) @ mode
    hs.simulate(tank, {"source_mass_flow": [0] * 3 * 288}, 300)
    expected = math.exp(-0.6 / 4.18e6 * (math.pi / HEIGHT) ** 2 * 3 * 86400)
    assert water(tank) @ mode / before == pytest.approx(expected, rel=2e-4)  # 100 layers are 8e-5 off in the rate


@pytest.mark.parametrize(("source", "load", "heating"), [(0.05, 0.01, 0.02), (0.02, 0.03, 0.04), (0.03, 0, 0)])
def test_layers_follow_the_exact_solution_of_their_balances(source, load, heating):
    layers, charge, effectiveness, mains, returned, room = 5, source * 3600, 0.8, 10, 18, 25
    tank = tank_of(
        layers=layers, pcm_fraction=0, loss_coefficient=0.02, source_specific_heat=3600, source_effectiveness=0.8
    )
    inputs = {"source_temperature": 80, "source_mass_flow": source, "room_temperature": room}
    inputs |= {"mains_temperature": mains, "load_mass_flow": load}
    inputs |= {"heating_return_temperature": returned, "heating_mass_flow": heating}

    gains = np.zeros((layers + 1, layers + 1))  # W/K; the last column multiplies 1

    def pull(layer, conductance, *, toward=None, fixed=None):
        gains[layer, layer] -= conductance
        gains[layer, layers if toward is None else toward] += conductance * (fixed if toward is None else 1)

    downward, conduction = charge - 4180 * (load + heating), 0.6 * SECTION / (HEIGHT / layers)
    for layer in range(layers - 1):
        pull(layer, conduction + max(downward, 0), toward=layer + 1)
        pull(layer + 1, conduction + max(-downward, 0), toward=layer)
    for layer in range(layers):
        wall = 2 * math.sqrt(math.pi * SECTION) * HEIGHT / layers
        pull(layer, 0.02 * (wall + SECTION * (layer in (0, layers - 1))), fixed=room)
    pull(layers - 1, charge * effectiveness, fixed=80)
    pull(layers - 1, charge * (1 - effectiveness), toward=0)
    pull(0, 4180 * load, fixed=mains)
    pull(0, 4180 * heating, fixed=returned)
    expected = (expm(gains * 1800 / (VOLUME / layers * 4.18e6)) @ [*[25] * layers, 1])[:-1]

    hs.simulate(tank, [inputs] * 1800, 1)
    assert water(tank) == pytest.approx(expected, abs=1e-3)  # the exchanger sees the bottom half a step late
    found = [tank.outputs[f"{name}_temperature"] for name in ("bottom", "middle", "top", "mean")]
    assert found == pytest.approx([*expected[::2], expected.mean()], abs=1e-3)


def test_the_middle_of_an_even_number_of_layers_lies_between_two():
    tank = tank_of(layers=6, pcm_fraction=0)
    outputs = tank.step(1000, source_temperature=70, source_mass_flow=0.1)
    assert tank.profile()["height"] == pytest.approx(np.arange(1, 12, 2) * HEIGHT / 12)
    assert outputs["middle_temperature"] == pytest.approx(water(tank)[2:4].mean())


@pytest.mark.parametrize("layers", [1, 2, 7])
def test_losses_leave_through_the_wall_the_lid_and_the_floor(layers):
    tank = tank_of(layers=layers, loss_coefficient=3, initial_temperature=55, room_temperature=15)
    surface = 2 * SECTION + 2 * math.sqrt(math.pi * SECTION) * HEIGHT
    assert tank.step(0.01)["loss_heat_flow"] == pytest.approx(3 * surface * 40, rel=1e-6)


@pytest.mark.parametrize(
    ("film", "source", "load", "heating", "nusselt"),
    [
        ("wakao_kaguei", 0, 1, 0, wakao_kaguei),
        ("wakao_kaguei", 0, 0, 1, wakao_kaguei),
        ("wakao_kaguei", 0.5, 1, 0.7, wakao_kaguei),
        ("wakao_kaguei", 2, 0.3, 0.2, wakao_kaguei),
        ("study", 0, 40.5 * 5.5e-4 * SECTION / 0.04, 0, study),
        ("study", 0, 39.5 * 5.5e-4 * SECTION / 0.04, 0, wakao_kaguei),
        ("wakao_kaguei", 1, 0.5, 0.25, None),  # these cancel, which leaves natural convection
        ("wakao_kaguei", 0, 0, 0, None),
    ],
)
def test_the_film_sees_the_net_flow_of_all_three_circuits(film, source, load, heating, nusselt):
    settings = {"pcm": WAX, "pcm_conductivity": 1e4, "capsule_diameter": 0.04, "source_specific_heat": 0.75 * 4180}
    tank = tank_of(layers=1, film=film, **settings)
    tank.step(1, source_temperature=32, source_mass_flow=2)  # so little that any of these flows beats buoyancy
    before, difference = tank.pcm_stored_energy, (water(tank) - tank.profile()["pcm_temperature"])[0]
    inlets = dict.fromkeys(("source_temperature", "mains_temperature", "heating_return_temperature"), water(tank)[0])
    tank.step(0.001, inlets, source_mass_flow=source, load_mass_flow=load, heating_mass_flow=heating)
    reynolds = abs(0.75 * source - load - heating) / SECTION * 0.04 / 5.5e-4
    coefficient = (nusselt(reynolds) if nusselt else churchill(difference, 0.04)) * 0.6 / 0.04
    expected = coefficient * 6 * 0.3 * VOLUME / 0.04 * difference
    # The capsule's own resistance is a Biot number of 0.003, over 5.
    assert (tank.pcm_stored_energy - before) / 0.001 == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("shells", [1, 2, 5, 16])
@pytest.mark.parametrize(("solidus", "conductivity"), [(150, 2), (0, 1)], ids=["solid", "liquid"])
def test_capsules_trail_a_steady_rise_as_a_sphere_does(shells, solidus, conductivity):
    pcm = WAX | {"conductivity": [2, 1], "solidus": solidus, "liquidus": solidus + 2}
    tank = tank_of(layers=1, pcm=pcm, shells=shells, capsule_diameter=0.03)
    rate, radius = 0.02, 0.015
    hs.simulate(tank, {"source_temperature": 25 + rate * np.arange(1500), "source_mass_flow": 3}, 1)
    film = wakao_kaguei(3 / SECTION * 0.03 / 5.5e-4) * 0.6 / 0.03
    lag = rate * 900 * 2200 * (radius**2 / (15 * conductivity) + radius / (3 * film))
    assert (water(tank) - tank.profile()["pcm_temperature"])[0] == pytest.approx(lag, rel=1e-4)


def test_the_means_weigh_layers_by_what_they_hold():
    pcm = WAX | {"solidus": 30, "liquidus": 60}
    tank = tank_of(layers=4, pcm=pcm, pcm_fraction=0.2, pcm_from=0.375, pcm_to=1)
    outputs = tank.step(1200, source_temperature=70, source_mass_flow=0.1)
    capsules = 0.2 * np.array([0, 0.2, 0.4, 0.4])
    assert outputs["mean_temperature"] == pytest.approx(np.average(water(tank), weights=0.25 - capsules))
    melted = np.average(tank.profile()["liquid_fraction"][1:], weights=capsules[1:])
    assert 0.05 < outputs["liquid_fraction"] == pytest.approx(melted)


@pytest.mark.parametrize(
    ("possible", "impossible"),
    [
        ({"pcm_fraction": 0.32, "pcm_from": 0.25, "pcm_to": 0.75}, {"pcm_fraction": 0.321}),
        ({"capsule_diameter": 0.564}, {"capsule_diameter": 0.565}),  # the tank is 0.5642 m across
        ({"capsule_diameter": 0.1, "height": 0.1}, {"capsule_diameter": 0.101}),
        ({"pcm_fraction": 0, "pcm_from": 0.7, "pcm_to": 0.6}, {"pcm_fraction": 0.01}),
    ],
)
def test_geometry_is_refused_just_past_what_fits(possible, impossible):
    tank_of(**possible)
    with pytest.raises(hs.InvalidValueError):
        tank_of(**possible | impossible)
