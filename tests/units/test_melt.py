"""The melt that flows or supercools, the shapes of capsules, and the materials that have names."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import j0, j1, jn_zeros

import heliostep as hs
from heliostep.materials.built_in import NAMES, material
from support import first_example

WAX = {"density": 800, "conductivity": 0.2, "specific_heat": 2000, "latent_heat": 2e5, "solidus": 40, "liquidus": 42}
THIN = WAX | {"viscosity": 0.004, "expansion": 8e-4}
SALT = WAX | {"conductivity": 20, "nucleation_temperature": 30}
NO_LAYERS = {f"{layer}_thickness": 1e-6 for layer in ("glass", "pet", "pouch")}


def bath(temperature, **settings):
    """A few capsules in a flow so strong that the water is at once at the source's temperature."""
    small = {"volume": 0.001, "height": 0.1, "layers": 1, "loss_coefficient": 0, "pcm_fraction": 1e-3}
    return hs.PcmTank(source_temperature=temperature, source_mass_flow=10, **small, **settings)


def rayleigh(difference, width):
    return 9.81 * 8e-4 * difference * width**3 / (0.004 / 800 * 0.2 / (800 * 2000))


@pytest.mark.parametrize("tilt", [90, 30, 0])
def test_a_molten_layer_carries_mikheevs_heat(tilt):
    faces = {"front_coefficient": 1e6, "mounting": "building", "back_coefficient": 1e6}
    panel = hs.PvPcm(pcm=THIN, area=1, pcm_cells=200, initial_temperature=60, **faces, **NO_LAYERS)
    for _ in range(48):
        outputs = panel.step(3600, air_temperature=70, back_temperature=50, surface_tilt=tilt)
    nusselt = 1 + (0.18 * rayleigh(20, 0.05) ** 0.25 - 1) * math.sin(math.radians(tilt))
    assert outputs["back_heat_flow"] == pytest.approx(nusselt * 0.2 * 20 / 0.05, rel=2e-3)


@pytest.mark.parametrize(("shape", "dimensions"), [("sphere", 3), ("cylinder", 2), ("plate", 1)])
def test_a_capsule_melts_as_a_quasi_steady_front_with_the_correlation(shape, dimensions):
    """With next to no sensible heat, the front follows from the heat that crosses the gap."""
    pcm = THIN | {"specific_heat": 100, "liquidus": 40.01, "viscosity": 0.004 / 20}  # which keeps Ra
    tank = bath(60, pcm=pcm, capsule_shape=shape, capsule_diameter=0.06, shells=16, initial_temperature=40)
    radius, cores = 0.03, np.linspace(0.03, 0.03 * 0.2 ** (1 / dimensions), 2001)[1:]
    gap = radius - cores
    nusselt = 0.18 * rayleigh(20, gap) ** 0.25
    if shape == "sphere":
        nusselt = 0.228 * (rayleigh(20, gap) * gap / cores) ** 0.226
    path = {3: cores * gap / radius, 2: cores * np.log(radius / cores), 1: gap}[dimensions]
    expected = np.sum(800 * 2e5 * path / (np.maximum(nusselt, 1) * 0.2 * 20)) * (cores[0] - cores[1])
    while tank.liquid_fraction < 0.8:
        tank.step(10)
    # The shell that is melting conducts in part as a solid, which a sharp front would not.
    assert tank.time == pytest.approx(expected, rel=0.25)


@pytest.mark.parametrize("make", [lambda **more: bath(20, **more), lambda **more: hs.PvPcm(air_temperature=10, **more)])
def test_a_melt_that_freezes_on_its_wall_stands_still(make):
    flowing, still = (make(pcm=THIN, initial_temperature=41.9, melt=melt) for melt in ("flows", "still"))
    for unit in (flowing, still):
        unit.step(600)
    heats = [unit.outputs["stored_energy"] - unit.step(1800)["stored_energy"] for unit in (flowing, still)]
    assert heats[0] == pytest.approx(heats[1], rel=5e-3)


def test_a_still_melt_is_that_of_a_material_with_no_viscosity():
    assert bath(70, pcm=THIN, melt="still").step(1800) == bath(70, pcm=WAX).step(1800)


@pytest.mark.parametrize("shape", ["cylinder", "plate"])
def test_conduction_into_a_walled_capsule_follows_the_series(shape):
    wall = {"capsule_wall_thickness": 0.002, "capsule_wall_conductivity": 0.1, "capsule_wall_heat_capacity": 0}
    tank = bath(30, pcm=WAX, capsule_shape=shape, capsule_diameter=0.044, initial_temperature=10, shells=16, **wall)
    diameter = 0.044 * (1.5 if shape == "cylinder" else 3)
    film = 0.6 / diameter * (2 + 1.1 * (1000 * diameter / 5.5e-4) ** 0.6 * (5.5e-4 * 4180 / 0.6) ** (1 / 3))
    if shape == "cylinder":
        biot = 0.02 / 0.2 / (0.02 * math.log(1.1) / 0.1 + 1 / (1.1 * film))
        edges = zip([0, *jn_zeros(1, 19)], jn_zeros(0, 20), strict=True)
        roots = np.array([brentq(lambda x: x * j1(x) - biot * j0(x), a + 1e-9, b) for a, b in edges])
        weights = 4 * biot**2 / (roots**2 * (roots**2 + biot**2))
    else:
        biot = 0.02 / 0.2 / (0.002 / 0.1 + 1 / film)
        roots = np.array(
            [brentq(lambda x: x * math.tan(x) - biot, n * math.pi, (n + 0.4999) * math.pi) for n in range(20)]
        )
        weights = 2 * biot**2 / (roots**2 * (roots**2 + biot**2 + biot))
    for _ in range(5):
        hs.simulate(tank, pd.DataFrame(index=range(300)), 2)
        exact = 30 - 20 * weights @ np.exp(-(roots**2) * 0.2 / (800 * 2000) * tank.time / 0.02**2)
        assert tank.profile()["pcm_temperature"][0] == pytest.approx(exact, abs=0.05)


@pytest.mark.parametrize(("shape", "dimensions"), [("sphere", 3), ("cylinder", 2), ("plate", 1)])
def test_a_wall_takes_the_place_of_pcm_and_holds_heat_of_its_own(shape, dimensions):
    tank = hs.PcmTank(pcm=SALT, capsule_shape=shape, capsule_wall_thickness=0.001, loss_coefficient=0)
    inside = (24 / 25) ** dimensions
    assert tank.pcm_mass == pytest.approx(0.045 * inside * 800)
    outputs = tank.step(86400, source_temperature=70, source_mass_flow=0.05)
    sensible = 0.105 * 4.18e6 + 0.045 * (1 - inside) * 1.8e6 + tank.pcm_mass * 2000
    assert outputs["stored_energy"] == pytest.approx(45 * sensible + tank.pcm_mass * 2e5)
    assert (outputs["liquid_fraction"], outputs["mean_temperature"]) == pytest.approx((1, 70))


def test_a_run_reports_the_mass_of_its_pcm():
    result = hs.run(first_example("house"), overrides={"simulation.duration": "1h"})
    roof, tank = (result.setup.units[name].parameters for name in ("roof_pv", "tank"))
    in_roof = roof["count"] * roof["area"] * roof["pcm_thickness"] * material(roof["pcm"])["density"]
    in_tank = tank["volume"] * tank["pcm_fraction"] * material(tank["pcm"])["density"]
    assert result.summary["pcm_mass_kg"] == pytest.approx(in_roof + in_tank)


def sample(kind, **settings):
    """A small body of PCM, and how to hold it at a temperature until it has settled."""
    if kind == "tank":
        unit = bath(20, capsule_diameter=0.01, **settings)
        return lambda temperature: unit.step(7200, source_temperature=temperature)["liquid_fraction"]
    panel = hs.PvPcm(pcm_thickness=0.002, film_coefficient=1000, **settings)
    return lambda temperature: panel.step(7200, air_temperature=temperature)["liquid_fraction"]


@pytest.mark.parametrize("kind", ["tank", "panel"])
@pytest.mark.parametrize("shift", [0, 7])
def test_a_melt_supercools_only_once_its_last_crystal_has_gone(kind, shift):
    hold = sample(kind, pcm=SALT, melting_shift=shift)
    path = {41: 0.5, 35: 0, 50: 1, 30.5: 1, 41.5: 1, 29.5: 0, 41.8: 0.9, 39: 0}
    assert [hold(temperature + shift) for temperature in path] == pytest.approx(list(path.values()), abs=1e-3)


def test_nucleation_keeps_the_enthalpy_so_the_salt_warms_itself():
    cooling = {"film_coefficient": 2, "air_temperature": 0, "initial_temperature": 45}
    panel = hs.PvPcm(pcm=SALT | {"conductivity": 1e3}, pcm_thickness=0.01, **cooling, **NO_LAYERS)
    table = hs.simulate(panel, pd.DataFrame(index=range(400)), 5)
    first = (table["liquid_fraction"] < 1).to_numpy().argmax()
    before, after = table.iloc[first - 1], table.iloc[first]
    assert before["pcm_middle_temperature"] == pytest.approx(30, abs=0.1)
    frozen = 2000 * (42 - 30) / (2e5 + 2000 * 2)
    assert 1 - after["liquid_fraction"] == pytest.approx(frozen, rel=0.01)
    assert after["pcm_middle_temperature"] == pytest.approx(42 - 2 * frozen, abs=0.01)


@pytest.mark.parametrize(
    "make", [lambda **more: bath(70, **more), lambda **more: hs.PvPcm(beam_irradiance=900, **more)]
)
def test_a_shift_gives_the_material_that_melts_that_much_higher(make):
    lower = THIN | {"solidus": 31, "liquidus": 33, "freezing": {"solidus": 29, "liquidus": 31}}
    higher = THIN | {"freezing": {"solidus": 38, "liquidus": 40}}
    shifted, defined = make(pcm=lower, melting_shift=9).step(3000), make(pcm=higher).step(3000)
    assert shifted["liquid_fraction"] > 0.01
    assert dict(shifted) == pytest.approx(dict(defined), rel=1e-5, abs=1e-3)


def test_the_named_materials_cover_35_to_60_degrees():
    ranges = [(each["solidus"], each["liquidus"]) for each in map(material, NAMES) if "solidus" in each]
    assert all(any(low - 0.6 <= each <= high + 0.6 for low, high in ranges) for each in np.arange(35, 60.1, 0.25))


def test_a_scenarios_material_wins_over_a_later_built_in_one():
    heater = first_example("solar_water_heater") | {"materials": {"wax_48": THIN}}
    assert hs.load(heater, overrides={"tank.pcm": "wax_48"}).units["tank"].pcm["solidus"] == 40


@pytest.mark.parametrize(
    ("kind", "settings", "hinted"),
    [
        ("pcm_tank", {"pcm": WAX}, True),
        ("pv_pcm", {"pcm": WAX}, True),
        ("pcm_tank", {"pcm": THIN}, False),
        ("pcm_tank", {"pcm": WAX, "melt": "still"}, False),
        ("pcm_tank", {"pcm": WAX, "pcm_fraction": 0}, False),
        ("pcm_tank", {"pcm": WAX, "capsule_diameter": 0.005}, False),
        ("pv_pcm", {"pcm": WAX, "pcm_thickness": 0.002}, False),
        ("pcm_tank", {}, False),
    ],
)
def test_a_missing_viscosity_gets_a_hint_where_it_would_matter(kind, settings, hinted):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        unit = hs.create(kind, **settings)
        unit.reset()
        hs.simulate(unit, pd.DataFrame(index=range(2)), 60)
    assert ["no viscosity" in str(each.message) for each in caught] == [True] * hinted


def test_a_scenario_gives_the_hint_once_before_the_run_with_the_units_name():
    with pytest.warns(hs.HeliostepWarning) as caught:
        heater = hs.load(first_example("solar_water_heater"), overrides={"tank.pcm": WAX, "simulation.duration": "1h"})
        assert len(caught) == 1
        result = heater.run()
    assert [str(each.message) for each in caught] == result.warnings
    assert result.warnings[0].startswith("tank: its PCM has no viscosity")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pcm": WAX | {"viscosity": 0.004}}, "needs expansion"),
        ({"pcm": WAX | {"nucleation_temperature": 45}}, "is above 42 °C"),
        ({"pcm": SALT, "method": "apparent_heat_capacity"}, "needs the enthalpy method"),
        ({"capsule_wall_thickness": 0.025}, "no room for PCM"),
        ({"pcm_fraction": 0.7}, "the densest that spheres pack"),
        ({"pcm_fraction": 0.85, "capsule_shape": "plate"}, "no way through"),
    ],
)
def test_contradictions_are_refused(settings, message):
    with pytest.raises(hs.InvalidValueError, match=message):
        hs.PcmTank(**settings)
