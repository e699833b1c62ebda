"""Each limit on a material's definition, from both sides."""

import pytest

import heliostep as hs

WAX = {"density": 800, "conductivity": 0.2, "specific_heat": 2000, "latent_heat": 2e5, "solidus": 40, "liquidus": 44}


def fractions(*values):
    return {"solidus": None, "liquidus": None, "temperature": [40, 41, 42, 43], "liquid_fraction": values}


def freezing_with(latent_heat):
    return {"freezing": {"temperature": [30, 34], "enthalpy": [0, 4 * 2000 + latent_heat]}}


@pytest.mark.parametrize(
    ("key", "edge", "beyond"),
    [
        ("density", 50, 49.9),
        ("density", 20_000, 20_000.1),
        ("conductivity", 0.001, 0.00099),
        ("conductivity", 10_000, 10_000.1),
        ("specific_heat", 100, 99.9),
        ("specific_heat", 20_000, 20_000.1),
        ("latent_heat", 1000, 999.9),
        ("latent_heat", 5e6, 5e6 + 0.1),
        ("solidus", -100, -100.1),
        ("liquidus", 400, 400.1),
    ],
)
def test_a_number_is_accepted_up_to_the_edge_of_its_range(key, edge, beyond):
    assert hs.Material(**WAX | {key: edge})[key] == edge
    with pytest.raises(hs.InvalidValueError, match=f"{key} = .* outside its range"):
        hs.Material(**WAX | {key: beyond})


@pytest.mark.parametrize(
    ("possible", "impossible", "message"),
    [
        ({"liquidus": 40}, {"liquidus": 39.99}, "is below solidus"),
        # 2 K below the middle, the liquid's line has come 2 × 1000 J/kg closer to the solid's.
        ({"specific_heat": [2000, 3000], "latent_heat": 2000.5}, {"latent_heat": 2000}, "latent heat is too small"),
        (fractions(0.019, 0.3, 0.6, 1), fractions(0.021, 0.3, 0.6, 1), "must go from 0 to 1"),
        (fractions(0, 0.3, 0.6, 0.981), fractions(0, 0.3, 0.6, 0.979), "must go from 0 to 1"),
        (fractions(0, 0.5, 0.481, 1), fractions(0, 0.5, 0.479, 1), "falls after 41 °C"),
        (freezing_with(2.19e5), freezing_with(2.21e5), "releases 221000 J/kg"),
        (freezing_with(1.81e5), freezing_with(1.79e5), "releases 179000 J/kg"),
        (
            {"freezing": {"solidus": 40.07, "liquidus": 44}},
            {"freezing": {"solidus": 40.09, "liquidus": 44}},
            "lies above the melting curve",
        ),
    ],
)
def test_a_curve_is_refused_just_past_what_measurement_could_explain(possible, impossible, message):
    hs.Material(**WAX | possible)
    with pytest.raises(hs.InvalidValueError, match=message):
        hs.Material(**WAX | possible | impossible)
