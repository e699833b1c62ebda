"""A tank's ports, coils, elements, condenser and sensors, against what can be worked out by hand."""

import math

import numpy as np
import pytest

import heliostep as hs
from heliostep_fmu import export
from hosting import Hosted

WATER, HOUR = 4180, 3600
CAPACITY = 200 * WATER  # J/K
CIRCUITS = {
    "source": ("source_temperature", "source_return_temperature"),
    "second_source": ("second_source_temperature", "second_source_return_temperature"),
    "load": ("mains_temperature", "supply_temperature"),
    "heating": ("heating_return_temperature", "heating_supply_temperature"),
}
RAMP = list(range(20, 60, 2))


def ideal(**settings):
    """200 L in 20 layers that neither lose nor conduct heat, at 20 °C unless it is given a profile."""
    start = {} if "initial_profile" in settings else {"initial_temperature": 20}
    return hs.PcmTank(**{"volume": 0.2, "pcm_fraction": 0, "loss_ua": 0, "conductivity": 0} | start | settings)


def water(tank):
    return tank.water_temperature[: tank.layers].copy()


def test_a_profile_is_linear_between_its_middles_and_sensors_read_it_back():
    tank = ideal(initial_profile=[20, 60], sensor_heights=[0, 0.375, 1])
    assert water(tank) == pytest.approx(np.interp(np.arange(0.025, 1, 0.05), [0.25, 0.75], [20, 60]))
    assert [tank.outputs[f"sensor_{number}_temperature"] for number in (1, 2, 3, 4)] == pytest.approx([20, 30, 60, 40])


def test_capsules_start_as_their_own_layer_does():
    tank = hs.PcmTank(initial_profile=[30] * 10 + [80] * 10, loss_ua=0, conductivity=0)
    outputs = tank.step(HOUR)
    assert (outputs["liquid_fraction"], outputs["mean_temperature"]) == pytest.approx((0.5, 55))
    assert (outputs["stored_energy"], outputs["pcm_stored_energy"]) == pytest.approx((0, 0), abs=1e-3)


def test_loss_ua_is_the_whole_tanks():
    assert ideal(loss_ua=2, initial_temperature=60).step(1)["loss_heat_flow"] == pytest.approx(80, rel=1e-4)


def test_conductivity_sets_how_fast_two_layers_meet():
    tank = ideal(layers=2, height=1, conductivity=1.2, initial_profile=[20, 60])
    tank.step(24 * HOUR)
    assert np.diff(water(tank)) == pytest.approx(40 * math.exp(-4 * 1.2 * 0.2 / 0.5 * 24 * HOUR / CAPACITY), rel=1e-4)


def test_a_condenser_heats_its_zone_evenly():
    tank = ideal(initial_profile=[20] * 10 + [60] * 10, condenser_from=0.1, condenser_to=0.5)
    outputs = tank.step(HOUR, condenser_heat_flow=1000)
    heated = 20 + 1000 * HOUR / (0.4 * CAPACITY)
    assert water(tank) == pytest.approx([20] * 2 + [heated] * 8 + [60] * 10)
    assert (outputs["condenser_temperature"], outputs["condenser_energy"]) == pytest.approx((heated, 1000 * HOUR))


@pytest.mark.parametrize("name", ["source", "second_source"])
def test_a_hot_inflow_warms_all_above_its_outlet_and_nothing_below(name):
    tank = ideal(**{f"{name}_inlet_height": 0.5, f"{name}_outlet_height": 0.25})
    outputs = tank.step(24 * HOUR, {f"{name}_temperature": 60, f"{name}_mass_flow": 0.05})
    assert water(tank) == pytest.approx([20] * 5 + [60] * 15)
    assert (outputs[f"{name}_energy"], outputs[f"{name}_tank_temperature"]) == pytest.approx((30 * CAPACITY, 60))


@pytest.mark.parametrize("name", ["load", "heating"])
def test_a_draw_takes_only_the_water_between_its_ports(name):
    tank = ideal(initial_profile=RAMP, **{f"{name}_inlet_height": 0.15, f"{name}_outlet_height": 0.6})
    inlet, outlet = CIRCUITS[name]
    assert tank.outputs[outlet] == pytest.approx(RAMP[12])
    tank.step(10 * HOUR, {inlet: 25, f"{name}_mass_flow": 0.05})
    assert water(tank) == pytest.approx(RAMP[:3] + [25] * 10 + RAMP[13:])


@pytest.mark.parametrize(("inflow", "reach", "entry"), [(41, 1, 10), (70, 1, 19), (70, 0.5, 10), (10, 1, 0)])
def test_a_stratifier_finds_the_highest_layer_that_is_no_warmer(inflow, reach, entry):
    tank = ideal(initial_profile=RAMP, source_inlet="stratifying", source_inlet_height=reach)
    tank.step(1, source_temperature=inflow, source_mass_flow=0.01)
    change = water(tank) - RAMP
    assert change[entry] == pytest.approx((inflow - RAMP[entry]) * 0.01 / 10, rel=1e-3)
    assert change[entry + 1 :] == pytest.approx(0, abs=1e-12)


def test_a_stratified_return_leaves_the_cold_water_alone():
    tank = ideal(initial_profile=RAMP, heating_inlet="stratifying", heating_inlet_height=0.8)
    tank.step(HOUR, heating_return_temperature=35, heating_mass_flow=0.05)
    assert water(tank)[:7] == pytest.approx(RAMP[:7])


@pytest.mark.parametrize("name", CIRCUITS)
@pytest.mark.parametrize(
    ("coil", "ua"), [({}, 400), ({"ua": 90}, 90), ({"law": [102.7, 0.226, 0.55]}, 102.7 * 0.05**0.226 * 40**0.55)]
)
def test_a_coil_in_even_water_is_an_exchanger_of_its_ua(name, coil, ua):
    settings = {"exchanger": "coil", "inlet_height": 0.43, "outlet_height": 0.06}
    settings |= {f"coil_{key}": value for key, value in coil.items()}
    tank = ideal(**{f"{name}_{key}": value for key, value in settings.items()})
    inlet, outlet = CIRCUITS[name]
    leaving = tank.step(0.001, {inlet: 60, f"{name}_mass_flow": 0.05})[outlet]
    assert leaving == pytest.approx(20 + 40 * math.exp(-ua / (0.05 * WATER)), abs=1e-3)
    assert water(tank)[0] == 20


def test_capsules_feel_a_forced_flow_only_between_its_ports():
    tank = hs.PcmTank(source_inlet_height=0.5, source_outlet_height=0.25, load_exchanger="coil")
    tank.step(1, source_mass_flow=0.1, load_mass_flow=0.1)
    assert np.flatnonzero(tank.forced_nusselt).tolist() == [5, 6, 7, 8, 9, 10]


@pytest.mark.parametrize("step", [7, 600, HOUR])
def test_an_element_brings_the_water_above_it_to_its_set_point_and_stops(step):
    tank = ideal(heater_power=3000)
    table = hs.simulate(tank, {"heater_set_shift": np.full(2 * HOUR // step, 5.0)}, step)
    needed = 0.3 * CAPACITY * 40
    assert table["heater_energy"].to_numpy() == pytest.approx(np.minimum(3000 * table.index, needed))
    assert water(tank) == pytest.approx([20] * 14 + [60] * 6)


def test_a_thermostat_closes_on_time_within_a_long_step():
    tank = ideal(layers=1, loss_ua=20, initial_temperature=55, heater_power=3000)
    closes = CAPACITY / 20 * math.log(35 / 30)
    assert tank.step(closes + 100)["heater_energy"] / 3000 == pytest.approx(100, abs=1.5)


def test_a_thermostat_closes_on_time_as_a_draw_begins():
    tank = ideal(initial_temperature=55, heater_power=100, heater_height=0)
    closes = 10 / 0.1 * math.log(40 / 35)
    assert tank.step(50, load_mass_flow=0.1)["heater_energy"] / 100 == pytest.approx(50 - closes, abs=1.5)


def test_an_element_melts_the_capsules_above_it():
    tank = hs.PcmTank(heater_power=3000, heater_height=0.5, heater_set_temperature=75, loss_ua=0, conductivity=0)
    outputs = tank.step(24 * HOUR)
    assert outputs["liquid_fraction"] == pytest.approx(0.5)
    assert 70 <= outputs["top_temperature"] <= 75
    assert outputs["heater_energy"] == pytest.approx(outputs["stored_energy"])


@pytest.mark.parametrize(("upper", "lower"), [("heater", "second_heater"), ("second_heater", "heater")])
def test_the_lower_element_waits_for_the_upper(upper, lower):
    tank = ideal(**{f"{upper}_power": 3000, f"{upper}_height": 0.75, f"{lower}_power": 2000, f"{lower}_height": 0})
    first = 0.25 * CAPACITY * 35 / 3000
    assert tank.step(first - 10)["heater_heat_flow"] == pytest.approx(3000)
    assert tank.bottom_temperature == 20
    assert tank.step(100)["heater_heat_flow"] == pytest.approx(0.1 * 3000 + 0.9 * 2000)
    assert tank.step(5 * HOUR)["heater_energy"] == pytest.approx(35 * CAPACITY)


def test_the_power_limit_caps_an_element():
    table = hs.simulate(ideal(heater_power=3000), {"heater_power_limit": [0, 800, 5000]}, 600)
    assert table["heater_heat_flow"].tolist() == pytest.approx([0, 800, 3000])


def test_a_sensor_on_the_floor_is_not_taken_for_unset():
    tank = ideal(initial_profile=[20, 60], heater_power=1000, heater_sensor_height=0)
    assert tank.step(60)["heater_heat_flow"] == pytest.approx(1000)


def test_a_meter_in_a_system_sees_an_element_switch_within_a_long_step():
    tank = ideal(layers=1, loss_ua=20, initial_temperature=55, heater_power=3000)
    system = hs.System(
        {"tank": tank, "meter": hs.Meter(generation=1000)}, {"meter.consumption": "tank.heater_heat_flow"}
    )
    outputs = [system.step(HOUR) for _ in range(24)][-1]
    # A third comes from the PV, and a little more in the sub-steps that hold a switch. Over an hour's mean, most would.
    assert outputs["meter.import_energy"] / outputs["tank.heater_energy"] == pytest.approx(2 / 3, abs=0.04)


def test_a_loops_pump_watches_the_water_at_its_own_outlet():
    tank = ideal(initial_profile=RAMP, second_source_outlet_height=0.5)
    dark = {"beam_irradiance": 0, "diffuse_irradiance": 0, "incidence_angle": 0, "air_temperature": 20}
    units = {"tank": tank, "pump": hs.Pump(), "collector": hs.Collector(**dark)}
    hs.System(units, loops={"solar": {"through": ["tank.second_source", "pump", "collector"]}}).step(60)
    assert (units["pump"].tank_temperature, units["pump"].tank_top_temperature) == pytest.approx((RAMP[10], RAMP[-1]))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"source_inlet_height": 0}, "source_inlet_height equals source_outlet_height, so the water"),
        ({"heating_exchanger": "coil", "heating_inlet_height": 1}, "heating_outlet_height, so the coil"),
        ({"load_exchanger": "coil", "load_inlet": "stratifying"}, "load_inlet cannot be stratifying"),
        ({"source_inlet": "stratifying", "source_inlet_height": 0.2, "source_outlet_height": 0.5}, "ports cross"),
        ({"load_inlet": "stratifying", "load_inlet_height": 0.8, "load_outlet_height": 0.5}, "ports cross"),
        ({"heating_inlet": "stratifying"}, "reaches only up to heating_inlet_height"),
        ({"second_source_coil_ua": 300}, "second_source_exchanger is not 'coil'"),
        ({"source_exchanger": "coil", "source_coil_ua": 300, "source_coil_law": [100, 0.2, 0.5]}, "only one"),
        ({"source_exchanger": "coil", "source_coil_law": [100, 0.2]}, "three numbers"),
        ({"source_exchanger": "coil", "source_effectiveness": 0.8}, "outside the tank"),
        ({"heater_height": 1.1}, "heater_height = 1.1 .* must lie in the water"),
        ({"second_heater_sensor_height": 1.1}, "must lie in the water"),
        ({"sensor_heights": [0.5, 1.1]}, "must lie in the water"),
        ({"loss_ua": 2, "loss_coefficient": 0.57}, "loss_ua stands in for loss_coefficient"),
        ({"initial_profile": [20, 60], "initial_temperature": 25}, "initial_profile stands in"),
        ({"condenser_from": 0.5}, "condenser_from is not below"),
    ],
)
def test_the_impossible_gets_one_error(settings, message):
    assert len(hs.PcmTank.check_settings(settings)[1]) == 1
    with pytest.raises(hs.InvalidValueError, match=message):
        hs.PcmTank(**settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"volume": 300}, "give volume = 0.3"),
        ({"height": 60}, "in m³ and m"),
        ({"source_inlet_height": 0.2, "source_outlet_height": 0.8}, "swapped"),
        ({"load_inlet_height": 0.8, "load_outlet_height": 0.2}, "swapped"),
        ({"source_inlet_height": 0.02}, "one of the 20 layers"),
        ({"heater_power": 3}, "give 3000"),
        ({"second_heater_power": 3000, "second_heater_set_temperature": 110}, "boils at 100"),
        ({"heater_power": 3000, "heater_sensor_height": 0.3}, "may never open"),
        ({"heater_power": 3000, "load_outlet_height": 0.5, "heating_outlet_height": 0.5}, "never drawn"),
    ],
)
def test_the_unlikely_gets_one_warning(settings, message):
    assert ideal(heater_power=3000).warnings == []
    (warning,) = ideal(**settings).warnings
    assert message in warning


def random_tank(rng):
    def pick(*options):
        return options[rng.integers(len(options))]

    settings = {
        "volume": rng.uniform(0.05, 1),
        "layers": pick(1, 2, 7, 20, 50),
        "pcm_fraction": pick(0, rng.uniform(0.05, 0.5)),
        "pcm": pick("sodium_acetate", "wax_43"),
        "loss_ua": pick(0, rng.uniform(0.5, 20)),
        "conductivity": pick(0, rng.uniform(0.5, 5)),
        "initial_profile": rng.uniform(10, 80, pick(1, 3, 10)).tolist(),
        "second_source_specific_heat": rng.uniform(3000, 4200),
    }
    for name in CIRCUITS:
        usual = sorted(rng.uniform(0, 1, 2), reverse="source" in name)
        law = {"exchanger": "coil", "coil_law": [rng.uniform(20, 300), 0.2, 0.5]}
        part = pick({}, {"inlet": "stratifying"}, {"exchanger": "coil", "coil_ua": 10 ** rng.uniform(1, 5)}, law)
        inlet, outlet = usual if "inlet" in part else pick(usual, usual[::-1])
        part |= {"inlet_height": inlet, "outlet_height": outlet}
        settings |= {f"{name}_{key}": value for key, value in part.items()}
    for name in ("heater", "second_heater"):
        height, sensor = sorted(rng.uniform(0, 1, 2))
        part = {"power": pick(0, rng.uniform(500, 9000)), "height": height, "sensor_height": pick(None, sensor)}
        part |= {"set_temperature": rng.uniform(40, 80), "dead_band": rng.uniform(0.5, 10)}
        settings |= {f"{name}_{key}": value for key, value in part.items()}
    return hs.PcmTank(**settings)


def random_steps(rng, condenser):
    for _ in range(10):
        inputs = {"heater_power_limit": rng.choice([0, 700, 1e6]), "heater_set_shift": rng.uniform(-10, 10)}
        inputs["condenser_heat_flow"] = condenser * rng.integers(2)
        for name, (inlet, _) in CIRCUITS.items():
            inputs |= {inlet: rng.uniform(10, 70), f"{name}_mass_flow": 10 ** rng.uniform(-4, 0.3) * rng.integers(2)}
        yield 10 ** rng.uniform(-1, 4), inputs


def test_energy_closes_from_the_ports_of_any_tank():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        tank, energies = random_tank(rng), []
        for dt, x in random_steps(rng, condenser=1500):
            y = tank.step(dt, x)
            energies += [dt * y["heater_heat_flow"], dt * x["condenser_heat_flow"], -dt * y["loss_heat_flow"]]
            for name, (inlet, outlet) in CIRCUITS.items():
                rate = x[f"{name}_mass_flow"] * tank.parameters.get(f"{name}_specific_heat", WATER)
                energies.append(dt * rate * (x[inlet] - y[outlet]))
        allowed = 1e-8 * np.abs(energies).sum()
        assert (sum(energies) - tank.stored_energy, tank.energy_residual) == pytest.approx((0, 0), abs=allowed), seed


def test_no_tank_overshoots():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        tank = random_tank(rng)
        met = [20, *water(tank)]
        for dt, x in random_steps(rng, condenser=0):
            y = tank.step(dt, x)
            met += [x[inlet] for name, (inlet, _) in CIRCUITS.items() if x[f"{name}_mass_flow"] > 0]
            for name in ("heater", "second_heater"):
                if tank.parameters[f"{name}_power"] > 0:
                    met.append(tank.parameters[f"{name}_set_temperature"] + x["heater_set_shift"])
            found = [*water(tank), *(y[outlet] for _, outlet in CIRCUITS.values())]
            assert min(met) - 1e-6 <= min(found) <= max(found) <= max(met) + 1e-6, seed
            assert (np.diff(water(tank)) >= -1e-9).all(), seed


def test_any_tank_replays_bit_for_bit():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        tank, steps = random_tank(rng), list(random_steps(rng, condenser=1500))
        for dt, x in steps[:5]:
            tank.step(dt, x)
        saved, first = tank.save(), [tank.step(dt, x) for dt, x in steps[4:]]
        for target in (tank, hs.PcmTank(**tank.parameters)):
            target.restore(saved)
            assert [target.step(dt, x) for dt, x in steps[4:]] == first, seed


@pytest.mark.slow
@pytest.mark.parametrize("fmi", [1, 2, 3])
def test_an_fmu_of_any_tank_equals_the_sdk(fmi, tmp_path):
    rng = np.random.default_rng(fmi)
    tank = random_tank(rng)
    hosted = Hosted(export(tank, tmp_path / "tank.fmu", fmi=fmi)[0]).start()
    for dt, x in random_steps(rng, condenser=1500):
        assert hosted.step(dt, x) == pytest.approx(dict(tank.step(dt, x)), rel=1e-9, abs=1e-6)
