"""Each term of the collectors' optics and heat balances, against a calculation that shares no code with them."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import heliostep as hs

CELL = 0.148 * 0.026  # m²
FACE = 2 * 81 * CELL  # of both troughs' receivers, blanks included
CONCENTRATION = 0.282 / 0.148


def steady(unit, **inputs):
    unit.step(86400, **inputs)
    return unit.step(60)


def pane(angle, index):
    """Fresnel's equations in their form with angles, and Stokes' sum of the reflections."""
    outside = math.radians(angle)
    inside = math.asin(math.sin(outside) / index)
    reflected = [(each(outside - inside) / each(outside + inside)) ** 2 for each in (math.sin, math.tan)]
    return np.mean([(1 - each) / (1 + each) for each in reflected])


@pytest.mark.parametrize(("transverse", "accepted"), [(-20.1, 0), (-20, 1), (35, 1), (35.1, 0)])
@pytest.mark.parametrize("peak_power", [1000, 150])
def test_every_term_of_a_pvt_at_one_temperature(transverse, accepted, peak_power):
    optics = {"refractive_index": 1.4, "reflectance": 0.8, "acceptance_from": -20, "acceptance_to": 35}
    cells = {"cell_efficiency": 0.2, "power_coefficient": -0.005, "peak_power": peak_power}
    pvt = hs.Pvt(layout=[2, 1], loss_coefficient=6, efficiency_factor=0.9, optics="study", **optics, **cells)
    sun = {"beam_irradiance": 500, "diffuse_irradiance": 120, "incidence_angle": 40, "transverse_angle": transverse}
    outputs = steady(pvt, air_temperature=10, inlet_temperature=55, mass_flow=1e4, **sun)
    faces = 500 * pane(40, 1.4) + 120 * pane(60, 1.4), accepted * 500 * pane(40, 1.4) * 0.8 * CONCENTRATION
    electricity = 3 * sum(min(152 * CELL * light * 0.2 * (1 - 0.005 * 30), peak_power / 2) for light in faces)
    absorbed, incident = 3 * FACE * sum(faces) - electricity, 3 * 2 * 2.29 * 0.43 * 620
    expected = {
        "incident_power": incident,
        "electric_power": electricity,
        "electric_efficiency": electricity / incident,
        "absorbed_heat_flow": absorbed,
        "heat_flow": 0.9 * (absorbed - 3 * 2 * FACE * 6 * 45),
        "cell_temperature": 55,
    }
    assert {name: outputs[name] for name in expected} == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("kind", ["collector", "pvt"])
def test_the_cells_are_at_the_mean_of_the_exponential_along_the_flow(kind):
    unit, conductance = {
        "collector": (hs.Collector(area=3, a1=4, a2=0, a3=1.5, standard="2013", wind_speed=2), 3 * 7),
        "pvt": (hs.Pvt(layout=[2, 1], specific_heat=4180), 3 * 0.96 * 2 * FACE * 4.8),
    }[kind]
    outputs = steady(unit, air_temperature=10, inlet_temperature=70, mass_flow=0.006)
    decay = conductance / (0.006 * 4180)
    # The exponential is cut to a cubic in each segment.
    assert outputs["outlet_temperature"] == pytest.approx(10 + 60 * math.exp(-decay), abs=0.01)
    assert outputs["cell_temperature"] == pytest.approx(10 + 60 * (1 - math.exp(-decay)) / decay, abs=0.01)


def test_a_standing_pvt_cools_with_its_time_constant():
    pvt = hs.Pvt(layout=[3, 1], heat_capacity=12_000, initial_temperature=70)
    outputs = pvt.step(1500, air_temperature=10)
    expected = 10 + 60 * math.exp(-1500 * 0.96 * 2 * FACE * 4.8 / 12_000)
    assert (outputs["outlet_temperature"], outputs["cell_temperature"]) == pytest.approx((expected,) * 2, abs=0.005)
    assert outputs["stored_energy"] == pytest.approx(4 * 12_000 * (expected - 70), rel=2e-4)


@pytest.mark.parametrize("start", [-30, 95])
def test_a_standing_collector_follows_its_quadratic_losses_on_either_side_of_the_air(start):
    def warming(_, temperature):
        return (0.7 * 200 - (3 + 0.05 * abs(temperature - 30)) * (temperature - 30)) / 9000

    collector = hs.Collector(area=5, eta0=0.7, a1=3, a2=0.05, a5=9000, initial_temperature=start)
    table = hs.simulate(collector, {"beam_irradiance": [200] * 30, "air_temperature": 30}, 60)
    expected = solve_ivp(warming, (0, 1800), [start], t_eval=table.index, rtol=1e-9).y[0]
    np.testing.assert_allclose(table["outlet_temperature"], expected, atol=0.02)
    assert collector.stored_energy == pytest.approx(5 * 9000 * (expected[-1] - start), rel=1e-3)


@pytest.mark.parametrize(
    ("angle", "modifier"), [(0, 1), (10, 1.05), (20, 1.1), (35, 0.95), (50, 0.8), (80, 0.2), (90, 0), (91, 0)]
)
def test_the_beam_modifier_runs_from_one_through_its_table_to_nothing(angle, modifier):
    collector = hs.Collector(area=2, eta0=0.5, iam_angles=[20, 50], iam_values=[1.1, 0.8])
    outputs = collector.step(1, beam_irradiance=600, incidence_angle=angle)
    assert outputs["absorbed_heat_flow"] == pytest.approx(600 * modifier)
    assert outputs["incident_power"] == 1200


@pytest.mark.parametrize(
    ("kind", "possible", "impossible", "message"),
    [
        ("collector", {"iam_angles": [10, 20], "iam_values": [1, 1]}, {"iam_values": [1]}, "differ in length"),
        ("collector", {"iam_angles": [10], "iam_values": [1]}, {"iam_values": [1, 1]}, "differ in length"),
        ("collector", {"iam_angles": [10, 11, 30], "iam_values": [1] * 3}, {"iam_angles": [10, 10, 30]}, "must rise"),
        ("collector", {"iam_angles": [10, 20, 21], "iam_values": [1] * 3}, {"iam_angles": [10, 20, 19]}, "must rise"),
        ("collector", {"a1": 0, "a5": 1}, {"a5": 0}, "cannot both be 0"),
        ("collector", {"area": 3, "rated_power": 1500}, {"rated_power": 1500.1}, "more than half"),
        ("pvt", {"acceptance_from": 30, "acceptance_to": 30}, {"acceptance_to": 29.9}, "is above acceptance_to"),
        ("pvt", {"layout": [1]}, {"layout": []}, "at least one stage"),
    ],
)
def test_settings_are_refused_just_past_what_is_possible(kind, possible, impossible, message):
    hs.create(kind, **possible)
    with pytest.raises(hs.InvalidValueError, match=message):
        hs.create(kind, **possible | impossible)
