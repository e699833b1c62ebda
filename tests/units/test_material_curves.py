"""A material's heat and liquid fraction between its solid's line and its liquid's, by the rule of mixtures."""

import numpy as np
import pytest

import heliostep as hs

SOLID, LIQUID, LATENT = 1500, 2700, 1.5e5
BULK = {"density": 900, "conductivity": 5}
HEATS = {"specific_heat": [SOLID, LIQUID], "latent_heat": LATENT}
KNOTS, MELTED = np.array([30, 34, 36, 40.0]), np.array([0, 0.1, 0.8, 1])
MIDDLE = 0.1 * 32 + 0.7 * 35 + 0.2 * 38  # °C: the mean at which it melts, where the latent heat is stated


def enthalpy(temperature, fraction):
    """In J/kg above the solid at 20 °C."""
    solid = SOLID * (temperature - 20)
    liquid = SOLID * (MIDDLE - 20) + LATENT + LIQUID * (temperature - MIDDLE)
    return (1 - fraction) * solid + fraction * liquid


def soaked(pcm, temperatures):
    """The heat in a kilogram, and its liquid fraction, after a day at each temperature in turn."""
    tank = hs.PcmTank(pcm=BULK | pcm, layers=1, capsule_diameter=0.01, loss_coefficient=0, initial_temperature=20)
    table = hs.simulate(tank, {"source_temperature": temperatures, "source_mass_flow": 0.2}, 86400)
    return table["pcm_stored_energy"].to_numpy() / (0.045 * 900), table["liquid_fraction"].to_numpy()


WIDE, WIDE_MELTED = np.array([25, *KNOTS, 45]), np.array([0, *MELTED, 1])


@pytest.mark.parametrize(
    "pcm",
    [
        {"temperature": KNOTS, "liquid_fraction": MELTED, **HEATS},
        {"temperature": WIDE, "enthalpy": enthalpy(WIDE, WIDE_MELTED) - 4e4},
        {"temperature": KNOTS, "enthalpy": enthalpy(KNOTS, MELTED), "specific_heat": [SOLID, LIQUID]},
    ],
    ids=["fractions", "enthalpies that show both specific heats", "enthalpies of the melting range"],
)
def test_solid_and_liquid_mix_by_their_shares(pcm):
    temperatures, fractions = np.array([10, *KNOTS, 70]), WIDE_MELTED
    heat, melted = soaked(pcm, temperatures)
    assert melted == pytest.approx(fractions, abs=1e-6)
    assert heat == pytest.approx(enthalpy(temperatures, fractions), abs=0.1)


@pytest.mark.parametrize("form", ["liquid_fraction", "enthalpy"])
def test_a_freezing_curve_mixes_the_same_solid_and_liquid(form):
    knots, unfrozen = np.array([22, 25, 28.0]), np.array([0, 0.3, 1])
    freezing = {"temperature": knots, form: unfrozen if form == "liquid_fraction" else enthalpy(knots, unfrozen)}
    pcm = {"temperature": KNOTS, "liquid_fraction": MELTED, **HEATS, "freezing": freezing}
    temperatures, fractions = np.array([[36, 28, 25, 34, 50, 28, 20], [0.8, 0.8, 0.3, 0.3, 1, 1, 0]])
    heat, melted = soaked(pcm, temperatures)
    assert melted == pytest.approx(fractions, abs=1e-6)
    on_a_curve = [0, 2, 4, 5, 6]  # between the two, the temperature is only interpolated
    assert heat[on_a_curve] == pytest.approx(enthalpy(temperatures, fractions)[on_a_curve], abs=0.1)


def test_a_table_of_heat_capacity_is_integrated_by_trapezoids():
    pcm = {"temperature": [20, 30, 33, 40, 50], "heat_capacity": [2000, 2000, 30_000, 3000, 3000]}
    heat, _ = soaked(pcm, [30, 33, 40, 60])
    assert heat == pytest.approx(np.cumsum([10 * 2000, 3 * 16_000, 7 * 16_500, 20 * 3000]))
