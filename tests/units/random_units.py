"""Seeded random parameters, inputs and step sizes for every built-in kind."""

import numpy as np

import heliostep as hs
from heliostep.materials.built_in import NAMES

LAGGING = {
    "density": 800,
    "conductivity": [0.4, 0.15],
    "specific_heat": [1800, 2400],
    "latent_heat": 2e5,
    "solidus": 35,
    "liquidus": 36,
    "freezing": {"temperature": [25, 31, 31.1, 35], "liquid_fraction": [0, 0.2, 0.9, 1]},
}
SHARP = {"density": 800, "conductivity": 0.2, "specific_heat": 2000, "latent_heat": 2e5, "solidus": 30, "liquidus": 30}
SUPERCOOLING = LAGGING | {"nucleation_temperature": 22, "viscosity": 0.002, "expansion": 1e-3}
TUBES = {"iam_angles": [30, 60], "iam_along": [0.98, 0.85], "iam_across": [1.1, 1.4]}


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_settings(kind, rng):
    def pick(*options):
        return options[rng.integers(len(options))]

    uniform = rng.uniform
    material = {
        "pcm": pick(pick(*NAMES), pick(*NAMES), LAGGING, SHARP, SUPERCOOLING),
        "melt": pick("flows", "flows", "still"),
        "melting_shift": pick(0, uniform(-20, 20)),
    }
    return {
        "pv_pcm": {
            **material,
            "optics": pick("full", "study"),
            "films": pick("outdoor", "study"),
            "pcm_thickness": pick(0, log_uniform(rng, 1e-3, 0.3)),
            "pcm_conductivity": pick(None, log_uniform(rng, 0.05, 50)),
            "pcm_cells": pick(1, 7, 24, 100),
            "film_coefficient": pick(None, log_uniform(rng, 1, 100)),
            "mounting": pick("open", "building", "close_roof"),
            "sky": pick("estimated", "input", "weather"),
            "count": pick(1, 40),
            "initial_temperature": uniform(-20, 70),
        },
        "pvt": {
            "optics": pick("full", "study"),
            "acceptance_from": pick(0, -90, uniform(-90, 20)),
            "acceptance_to": pick(90, uniform(20, 90)),
            "acceptance_edge": pick(0, uniform(0, 30)),
            "layout": rng.integers(1, 5, rng.integers(1, 6)).tolist(),
            "heat_capacity": pick(0, log_uniform(rng, 100, 1e5)),
            "specific_heat": uniform(2000, 4200),
            "initial_temperature": uniform(-20, 90),
        },
        "collector": {
            "preset": pick("flat_plate", "evacuated_tube", "compound_parabolic"),
            "area": log_uniform(rng, 1, 1e4),
            **pick({"standard": "2013", "a3": pick(0, 1.7)}, {"standard": "2017", "a1": 12.5, "a3": 1.7}),
            **pick({}, {}, TUBES | {"tube_direction": pick("up_slope", "horizontal")}),
            "wind_factor": pick(1, 0.5),
            "a4": pick(0, 0.4),
            "a5": pick(0, log_uniform(rng, 100, 1e5)),
            "a6": pick(0, 0.003),
            "a7": pick(0, 0.03),
            "a8": pick(0, log_uniform(rng, 1e-9, 1e-5)),
            "rated_power": pick(0, 180),
            "specific_heat": uniform(2000, 4200),
        },
        "pcm_tank": {
            "volume": log_uniform(rng, 0.03, 100),
            "height": uniform(0.4, 4),
            "layers": pick(1, 2, 7, 20, 60),
            "shells": pick(1, 6, 16),
            **material,
            "capsule_shape": pick("sphere", "cylinder", "plate"),
            "capsule_wall_thickness": pick(0, 0.001),
            "pcm_fraction": pick(0, uniform(0.01, 0.57)),
            "capsule_diameter": log_uniform(rng, 0.003, 0.09),
            "film": pick("wakao_kaguei", "study"),
            "loss_coefficient": pick(0, log_uniform(rng, 0.1, 10)),
            "source_specific_heat": uniform(3000, 4200),
            "source_effectiveness": pick(1, uniform(0.3, 1)),
            "initial_temperature": uniform(5, 90),
            "heater_power": pick(0, 3000),
        },
        "plane": {
            "sky_model": pick("isotropic", "hay_davies", "perez"),
            **pick(
                {"tilt": uniform(0, 180)},
                {"tilt": uniform(0, 90), "ground_coverage_ratio": uniform(0.1, 1), "rows": pick(None, 1, 5)},
            ),
            **pick({}, {"horizon_azimuths": [20, 150, 270], "horizon_altitudes": uniform(0, 40, 3).tolist()}),
        },
        "pump": {"speed": pick("fixed", "variable"), "rule": pick("differential", "study", "signal")},
        "tap": {"set_temperature": uniform(35, 65), "backup": pick("heater", "none")},
        "heat_load": {
            "design_supply_temperature": uniform(32, 70),
            "backup": pick("heater", "none"),
            "heating_curve": pick("constant", "outdoor"),
        },
        "meter": {},
        "heat_pump": {
            "source": pick("air", "brine"),
            **pick(
                {"control": pick("signal", "demand", "outlet")},
                {"control": pick("signal", "demand"), "condenser": "tank"},
            ),
            **pick(
                {"rated_heat": log_uniform(rng, 500, 1e5)},
                {"points": [[0, 35, uniform(3, 5), 6000], [10, 55, uniform(2, 4), uniform(3e3, 2e4)], [5, 45, 3.5]]},
            ),
            "highest_outlet_temperature": uniform(55, 95),
            "load_specific_heat": uniform(3000, 4200),
            "source_specific_heat": uniform(3000, 4200),
        },
        "thermostat": {"mode": pick("heating", "cooling"), "dead_band": pick(0, uniform(0, 20))},
        "pipe": {
            "length": log_uniform(rng, 0.1, 2000),
            "inner_diameter": log_uniform(rng, 0.005, 0.3),
            "wall_thickness": log_uniform(rng, 1e-5, 0.02),
            "insulation_thickness": pick(0, uniform(0, 0.1)),
            "loss_coefficient": pick(None, 0, log_uniform(rng, 0.01, 100)),
            "specific_heat": uniform(2000, 4200),
            "fluid_viscosity": log_uniform(rng, 3e-4, 0.02),
            "initial_temperature": uniform(5, 90),
        },
        "inverter": {"rated_power": log_uniform(rng, 100, 1e5), "dc_loss_fraction": pick(0, uniform(0, 0.3))},
        "battery": {
            "capacity": log_uniform(rng, 4e5, 1e8),
            "rated_power": log_uniform(rng, 100, 2e4),
            "cell_efficiency": uniform(0.7, 1),
            "standby_power": pick(0, uniform(0, 50)),
            "initial_state_of_charge": pick(0, 1, uniform(0, 1)),
        },
    }[kind]


def random_inputs(unit, rng):
    inputs = {}
    for name, port in unit.declaration.inputs.items():
        if port.unit == "kg/s":
            value = log_uniform(rng, 1e-4, 2) * (rng.random() < 0.6)
        elif port.unit == "degC":
            outdoors = name.startswith(("air", "sky", "back", "room", "mains"))
            value = rng.uniform(-25, 45) if outdoors else rng.uniform(2, 98)
        elif name.endswith("_shift"):
            value = rng.uniform(-10, 10)
        elif port.unit == "W" and port.minimum < 0:
            value = rng.uniform(-1e4, 1e4)
        else:
            typical = {"W/m2": 1300, "W": 1e4, "m/s": 15}.get(port.unit, 360)
            value = rng.uniform(port.minimum, max(min(port.maximum, typical), port.minimum))
        inputs[name] = float(value)
    return inputs


def random_run(kind, seed, steps=12):
    """A unit, and a list of (step size, inputs)."""
    rng = np.random.default_rng(seed)
    unit = hs.create(kind, **random_settings(kind, rng))
    return unit, [(log_uniform(rng, 1e-3, 86400), random_inputs(unit, rng)) for _ in range(steps)]
