"""Where the master cuts a step: at its signals' edges, and into sub-steps."""

import math

import numpy as np
import pytest

import heliostep as hs
from heliostep.core.signal import Signal

EDGES, VALUES = np.array([100.0, 107, 130, 131, 160, 190, 200]), np.array([3.0, 11, 11, 0, 5, 2])


class Probe(hs.KernelUnit):
    """Counts the sub-steps that it is given, and asks for `wish`."""

    wish = hs.input(0, "s")
    watched = hs.input(0, "1")
    count = hs.output("1")
    longest = hs.output("s")
    total = hs.output("s")


@Probe.kernel
def initialize(s):
    return 0


@Probe.kernel
def step(s, dt):
    s.count += 1
    s.longest = max(s.longest, dt)
    s.total += dt
    return 0


@Probe.kernel
def quiet_time(s):
    return s.wish if s.wish < 1e6 else math.inf


class Echo(hs.PythonUnit):
    power = hs.input(0, "W")
    seen = hs.output("W")

    def advance(self, dt):
        self.seen = self.power


def fed(repeats, start_time=100, unit=None, port="consumption"):
    signals = {"series.power": Signal(EDGES, VALUES, "W", repeats)}
    return hs.System(
        {"unit": unit or hs.Meter()}, {f"unit.{port}": "series.power"}, signals=signals, start_time=start_time
    )


@pytest.mark.parametrize("start", [0, 100, 1042])
@pytest.mark.parametrize("dt", [1, 13, 250])
def test_a_repeating_signal_is_integrated_exactly_from_any_start(start, dt):
    by_second = np.repeat(VALUES, np.diff(EDGES).astype(int))
    means = by_second[(start + np.arange(40 * dt)) % 100].reshape(40, dt).mean(axis=1)
    meter, echo = fed(True, start), fed(True, start, Echo(), "power")
    rows = [meter.step(dt) for _ in means]
    assert [row["series.power"] for row in rows] == pytest.approx(means)
    assert [row["unit.import_power"] for row in rows] == pytest.approx(means)
    assert [row["unit.import_energy"] for row in rows] == pytest.approx(dt * means.cumsum())
    assert [echo.step(dt)["unit.seen"] for _ in means] == pytest.approx(means)
    assert meter.time == meter.units["unit"].time == start + 40 * dt


def test_a_signal_that_does_not_repeat_holds_from_its_first_edge_to_its_last():
    system = fed(False)
    with pytest.raises(hs.StepError, match=r"series\.power has no value here"):
        system.step(100.01)
    assert system.step(100)["unit.import_energy"] == pytest.approx(np.diff(EDGES) @ VALUES)
    with pytest.raises(hs.StepError, match=r"series\.power has no value here"):
        fed(False, start_time=99.99)


def test_the_signal_that_ran_out_is_the_one_named():
    signals = {f"series.{name}": Signal(np.array([0.0, end]), np.ones(1), "W") for name, end in (("a", 90), ("b", 30))}
    system = hs.System({"m": hs.Meter()}, {"m.generation": "series.a", "m.consumption": "series.b"}, signals=signals)
    with pytest.raises(hs.StepError, match=r"series\.b has no value here"):
        system.step(60)


def probed(wish, units=None, wires=None, **options):
    probes = {"probe": Probe(wish=wish), "watcher": Probe(wish=1e9)}
    outputs = hs.System(probes | (units or {}), {"watcher.watched": "probe.count"} | (wires or {}), **options).step(
        3600
    )
    assert outputs["probe.total"] == pytest.approx(3600)
    return outputs["probe.count"], pytest.approx(outputs["probe.longest"])


@pytest.mark.parametrize(
    ("wish", "options", "count", "longest"),
    [
        (0, {}, 60, 60),  # the ordinary sub-step
        (0, {"max_substep": 20}, 180, 20),
        (1, {}, 240, 15),  # never less than a quarter of it
        (1, {"max_substep": 20}, 720, 5),
        (44, {}, 120, 30),  # whole quarters, rounded down
        (600, {}, 1 + 6, 600),  # the first is never long
        (1e9, {}, 1 + 1, 3540),
    ],
)
def test_sub_steps_follow_the_least_wish(wish, options, count, longest):
    assert probed(wish, **options) == (count, longest)


@pytest.mark.parametrize(
    ("flow", "options", "longest"), [(0, {}, 3540), (0.05, {}, 180), (0.05, {"max_substep": 90}, 90)]
)
def test_moving_fluid_bounds_the_sub_step(flow, options, longest):
    night = {"beam_irradiance": 0, "diffuse_irradiance": 0, "incidence_angle": 0, "air_temperature": 20}
    collector = hs.Collector(mass_flow=flow, inlet_temperature=20, **night)
    assert probed(1e9, {"collector": collector}, **options)[1] == longest


@pytest.mark.parametrize(("demand", "longest"), [(0, 3540), (500, 60)])
@pytest.mark.parametrize("kind", ["tap", "heat_load"])
def test_a_load_that_draws_asks_for_the_ordinary_sub_step(kind, demand, longest):
    cold = {"mains_temperature": 10} if kind == "tap" else {}
    load = hs.create(kind, demand_heat_flow=demand, supply_temperature=60, **cold)
    assert probed(1e9, {"load": load})[1] == longest


def test_a_unit_that_nothing_samples_takes_each_piece_whole():
    signals = {"series.level": Signal(EDGES - 100, VALUES, "1")}
    system = hs.System({"probe": Probe()}, {"probe.watched": "series.level"}, signals=signals)
    outputs = system.step(100)
    assert (outputs["probe.count"], outputs["probe.longest"]) == (5, 30)  # two equal values are one piece


def test_a_pump_switches_within_a_sub_step_of_the_analytic_times():
    """A standing collector crosses 7 K over the tank, and after sunset a trickle lets it cool to 2 K."""
    sun = Signal(np.array([0.0, 3600, 14400]), np.array([100.0, 0]), "W/m2")
    dark = {"diffuse_irradiance": 0, "incidence_angle": 0, "air_temperature": 20}
    units = {"collector": hs.Collector(a2=0, **dark), "pump": hs.Pump(tank_temperature=22)}
    units["collector"].set_inputs(mass_flow=1e-9, inlet_temperature=21)
    wires = {"collector.beam_irradiance": "series.sun", "pump.collector_temperature": "collector.outlet_temperature"}
    system = hs.System(units, wires, signals={"series.sun": sun})
    constant, stagnation = 7000 / 4.6, 73.5 / 4.6
    start = -constant * math.log(1 - 9 / stagnation)
    running = system.step(3600)["pump.running_duration"]
    assert running == pytest.approx(3600 - start, abs=60)
    stop = constant * math.log(stagnation * (1 - math.exp(-3600 / constant)) / 4)
    assert system.step(10800)["pump.running_duration"] - running == pytest.approx(stop, abs=30)
