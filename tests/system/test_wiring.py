"""What a system accepts as its wiring, what passes along it, and what it says of a mistake."""

import numpy as np
import pytest

import heliostep as hs
from heliostep.core.signal import Signal

SUN = {"beam_irradiance": 800, "diffuse_irradiance": 100, "incidence_angle": 0, "air_temperature": 20}


def constant(value, unit):
    return Signal(np.array([0.0, 60]), np.array([float(value)]), unit, repeats=True)


def meters(*names):
    return {name: hs.Meter() for name in names}


@pytest.mark.parametrize(
    ("wires", "message"),
    [
        ({"a.import_power": "b.import_power"}, r"a\.import_power is an output"),
        ({"a.generatoin": "b.import_power"}, r"no input 'a\.generatoin'.*a\.generation"),
        ({"a.generation": "b.generation"}, "That is an input"),
        ({"a.generation": "b.import_pwer"}, r"no output 'b\.import_pwer'.*b\.import_power"),
        ({"a.generation": "b.import_energy"}, r"is in W, but b\.import_energy is in J"),
        ({"a.generation": "series.warm"}, r"is in W, but series\.warm is in degC"),
        ({"a.generation": "series.negative"}, r"is -1 on 1 Jan 00:00, outside the range of a\.generation"),
        ({"tank.room_temperature": "series.kelvin"}, r"is 293 on .* outside the range"),
        ({"a.generation": []}, "an empty list"),
        ({"a.generation": 5}, "5 is not the name of an output"),
        ({"a.generation": ["b.import_power"] * 2}, "counts one source twice"),
        ({"tank.room_temperature": ["series.warm", "tank.top_temperature"]}, "Only powers and flows add up"),
        ({"fixed.generation": "b.import_power"}, r"two sources: a constant and b\.import_power"),
        ({"tank.source_temperature": "series.warm"}, r"tank\.source_mass_flow has no source"),
        ({"tank.load_mass_flow": "series.flow"}, r"tank\.mains_temperature has no source"),
    ],
)
def test_a_faulty_wire_is_named(wires, message):
    units = meters("a", "b") | {"fixed": hs.Meter(generation=5), "tank": hs.PcmTank()}
    signals = {"warm": (30, "degC"), "kelvin": (293, "degC"), "negative": (-1, "W"), "flow": (1, "kg/s")}
    with pytest.raises(hs.ScenarioError, match=message):
        hs.System(units, wires, signals={f"series.{name}": constant(*each) for name, each in signals.items()})


@pytest.mark.parametrize(
    ("inputs_from", "message"),
    [({"c": ["a"]}, "no unit 'c'"), ({"a": ["c"]}, "names 'c'"), ({"a": ["b"]}, "gives none of its inputs")],
)
def test_a_faulty_inputs_from_is_named(inputs_from, message):
    with pytest.raises(hs.ScenarioError, match=message):
        hs.System(meters("a", "b"), inputs_from=inputs_from)


@pytest.mark.parametrize("name", ["", "a.b", "a\n", "weather"])
def test_a_name_that_would_be_ambiguous_is_refused(name):
    with pytest.raises(hs.ScenarioError, match="cannot be named"):
        hs.System(meters(name))


def test_units_must_be_fresh_distinct_and_few_enough():
    twice, stepped = hs.Meter(), hs.Meter()
    stepped.step(1)
    for units, message in [
        ({}, "There are no units"),
        ({"a": hs.Meter}, "not a unit"),
        ({"a": twice, "b": twice}, "under two names"),
        ({"a": stepped}, "has been stepped"),
        (meters(*map(str, range(501))), "501 units; the limit is 500"),
    ]:
        with pytest.raises(hs.ScenarioError, match=message):
            hs.System(units)


def test_a_tap_needs_one_of_its_two_demands():
    water = {"supply_temperature": 50, "mains_temperature": 10}
    assert hs.System({"tap": hs.Tap(demand_heat_flow=9, **water)}).step(1)["tap.demand_energy"] == 9
    with pytest.raises(hs.ScenarioError, match=r"tap\.demand_mass_flow has no source"):
        hs.System({"tap": hs.Tap(**water)})


@pytest.mark.parametrize("heats", [(3600, 4180), (4180, 3600)])
def test_one_fluid_cannot_have_two_specific_heats(heats):
    units = {
        "a": hs.Collector(specific_heat=heats[0], mass_flow=1, inlet_temperature=20, **SUN),
        "b": hs.Collector(specific_heat=heats[1], mass_flow=1, **SUN),
    }
    with pytest.raises(hs.ScenarioError, match=rf"a\.specific_heat is {heats[0]} and b\.specific_heat is {heats[1]}"):
        hs.System(units, {"b.inlet_temperature": "a.outlet_temperature"})


def test_powers_add_up_and_only_their_sum_must_be_in_range():
    units = {
        "cooling": hs.Collector(
            mass_flow=1, inlet_temperature=30, a2=0, a5=0, **SUN | {"beam_irradiance": 0, "diffuse_irradiance": 0}
        )
    }
    wires = {"sum.generation": ["cooling.heat_flow", "a.import_power", "b.import_power"]}
    system = hs.System(units | {"a": hs.Meter(consumption=100), "b": hs.Meter(consumption=50)} | meters("sum"), wires)
    outputs = system.step(60)
    assert outputs["sum.export_power"] == pytest.approx(150 - 4.6 * 2.67 * 10, abs=0.2)  # it cools by 0.03 K
    with pytest.raises(hs.StepError, match=r"b\.import_power gave sum\.generation = -22"):
        system.step(60, {"b.consumption": 0})


def test_a_signal_set_by_hand_must_suit_every_input_that_it_feeds():
    wires = {"pump.tank_temperature": "series.t", "tank.room_temperature": "series.t"}
    units = {"pump": hs.Pump(collector_temperature=20), "tank": hs.PcmTank()}
    system = hs.System(units, wires, signals={"series.t": constant(20, "degC")})
    for edge in (-100, 100):
        system.set_inputs({"series.t": edge})
        with pytest.raises(hs.InvalidValueError, match="outside its range"):
            system.set_inputs({"series.t": edge * 1.01})


def test_the_totals_add_every_unit_whether_or_not_it_is_a_kernel():
    class Store(hs.PythonUnit):
        stored_energy = hs.output("J")
        energy_residual = hs.output("J")

        def advance(self, dt):
            self.stored_energy += 1000 * dt
            self.energy_residual += 7 * dt

    drifting = {"method": "apparent_heat_capacity", "source_temperature": 70, "source_mass_flow": 0.1}
    system = hs.System({"a": hs.PcmTank(**drifting), "b": hs.PcmTank(volume=0.1, **drifting), "c": Store()})
    for _ in range(2):
        outputs = system.step(7200)
        for total in ("stored_energy", "energy_residual"):
            parts = [outputs[f"{name}.{total}"] for name in "abc"]
            assert min(map(abs, parts)) > 100
            assert outputs[total] == pytest.approx(sum(parts))
