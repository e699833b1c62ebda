"""Copies, pickles and snapshots go on bit for bit."""

import copy
import gc
import importlib.util
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import pytest

import heliostep as hs
from heliostep.core.registry import BUILT_IN
from heliostep_fmu import export
from support import ROOT, first_example, require
from units.random_units import random_run

WAYS = {"deepcopy": copy.deepcopy, "copy": copy.copy, "pickle": lambda unit: pickle.loads(pickle.dumps(unit))}
each_way = pytest.mark.parametrize("duplicate", WAYS.values(), ids=WAYS)


class Switch(hs.PythonUnit):
    temperature = hs.input(20, "degC")
    mass_flow = hs.output("kg/s")

    def initialize(self):
        self.seen = []

    def advance(self, dt):
        self.seen.append(self.temperature)
        self.mass_flow = 0.05 * (len(self.seen) % 2)


def mixed_system(tank=None):
    inner = hs.System({"meter": hs.Meter(generation=5)})
    return hs.System(
        {"tank": tank or hs.PcmTank(source_temperature=65), "switch": Switch(), "inner": inner},
        {"switch.temperature": "tank.top_temperature", "tank.source_mass_flow": "switch.mass_flow"},
    )


def house(hours=30):
    simulation = hs.load(first_example("house"), overrides={"simulation.duration": "4d"})
    for _ in range(hours):
        simulation.step()
    return simulation


@each_way
@pytest.mark.parametrize("kind", BUILT_IN)
def test_a_unit(kind, duplicate):
    unit, steps = random_run(kind, seed=3)
    fresh = unit.save()
    for dt, inputs in steps[:6]:
        unit.step(dt, inputs)
    twin, saved = duplicate(unit), unit.save()
    ahead = [twin.step(dt, inputs) for dt, inputs in steps[6:]]
    assert unit.save() == saved
    assert [unit.step(dt, inputs) for dt, inputs in steps[6:]] == ahead
    twin.reset()
    assert twin.save() == fresh


@each_way
def test_a_system_with_python_units_and_systems_in_it(duplicate):
    system = mixed_system()
    system.step(600)
    twin = duplicate(system)
    ahead = [twin.step(600) for _ in range(3)]
    assert twin.units["tank"].top_temperature == ahead[-1]["tank.top_temperature"]
    assert (len(system.units["switch"].seen), len(twin.units["switch"].seen)) == (1, 4)
    assert [system.step(600) for _ in range(3)] == ahead
    with pytest.raises(hs.StepError, match="step or change the system"):
        twin.units["tank"].step(60)


@each_way
def test_a_scenario_outlives_its_original_with_its_rows(duplicate):
    original = house()
    original.set_inputs({"series.electricity": 900})
    twin, expected = duplicate(original), original.run()
    del original
    gc.collect()
    house()  # takes the memory that the original's signals had
    result = twin.run()
    assert result.table.equals(expected.table)
    assert result.layers["tank"].equals(expected.layers["tank"])
    assert result.setup == expected.setup


def test_a_scenario_goes_on_in_another_process():
    simulation = house()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        elsewhere = pool.submit(hs.Simulation.run, simulation).result()
    assert elsewhere.table.equals(simulation.run().table)


def test_a_member_that_is_copied_alone_is_free():
    simulation = house()
    before, tank = simulation.save(), copy.deepcopy(simulation.units["tank"])
    assert tank.step(600, source_mass_flow=0.1, source_temperature=90)["top_temperature"] > 70
    assert simulation.save() == before


def test_a_pickle_of_another_layout_is_refused():
    shape, attributes = hs.Pump().__getstate__()
    with pytest.raises(hs.StateError, match="pickled by another version"):
        hs.Meter.__new__(hs.Meter).__setstate__((shape, attributes))


def test_another_tools_fmu_is_copied_if_it_serialises_its_state(tmp_path):
    for fmi in (1, 2):
        export("meter", tmp_path / f"meter{fmi}.fmu", fmi=fmi)
    with hs.create("fmu", file=tmp_path / "meter2.fmu", generation=5) as unit:
        unit.step(10)
        then = unit.snapshot()
        with WAYS["pickle"](unit) as twin:
            assert twin.step(10)["export_energy"] == 100
        unit.reset()
        unit.rollback(then)
        assert unit.step(20)["export_energy"] == 150
    with hs.create("fmu", file=tmp_path / "meter1.fmu") as unit:
        with pytest.raises(hs.StateError, match="cannot serialise its state"):
            copy.deepcopy(unit)
        with pytest.raises(hs.StateError, match="cannot give its state"):
            unit.snapshot()


@pytest.mark.slow
def test_a_live_energyplus_says_why_not(tmp_path, monkeypatch):
    require(importlib.util.find_spec("pyenergyplus"), "EnergyPlus")
    monkeypatch.syspath_prepend(ROOT / "examples" / "buildings")
    with hs.load(importlib.import_module("live_energyplus").coupled(tmp_path)) as simulation:
        for duplicate in WAYS.values():
            with pytest.raises(hs.StateError, match="EnergyPlus runs in a process of its own"):
                duplicate(simulation)
        with pytest.raises(hs.StateError, match="has no snapshots"):
            simulation.snapshot()


def test_a_remote_unit_has_snapshots_but_no_copies(server):
    tank = server.create("pcm_tank", source_temperature=70, source_mass_flow=0.03)
    tank.step(600)
    then, expected = tank.snapshot(), tank.step(600)
    for _ in range(2):
        tank.rollback(then)
        assert tank.step(600) == expected
    with pytest.raises(hs.StateError, match="a session on a server"):
        copy.deepcopy(tank)


@pytest.mark.parametrize("make", [lambda: hs.PcmTank(source_temperature=70, source_mass_flow=0.1), mixed_system, house])
def test_a_snapshot_can_be_used_again_and_in_any_order(make):
    unit, moments = make(), []
    for _ in range(3):
        moments.append((unit.snapshot(), unit.save()))
        unit.step(600)
    for index in (0, 2, 1, 1, 0):
        unit.rollback(moments[index][0])
        assert unit.save() == moments[index][1]
        unit.step(600)
        assert index == 2 or unit.save() == moments[index + 1][1]


def test_a_rollback_takes_a_scenarios_trial_out_of_its_result():
    simulation = house(hours=5)
    now = simulation.snapshot()
    simulation.step({"series.electricity": 5000})
    simulation.run()
    simulation.rollback(now)
    result, expected = simulation.run(), house(hours=0).run()
    assert result.table.equals(expected.table)
    assert result.setup.departures == []


def test_a_snapshot_belongs_to_one_unit():
    system = mixed_system()
    with pytest.raises(hs.StateError, match="no snapshot of this unit"):
        mixed_system().rollback(system.snapshot())
    with pytest.raises(hs.StateError, match="tied to its unit's memory"):
        pickle.dumps(system.snapshot())
    with pytest.raises(hs.StepError, match="step or change the system"):
        system.units["tank"].rollback(system.units["tank"].snapshot())


def test_a_users_unit_can_declare_a_profile():
    class Slab(hs.PythonUnit):
        depth = hs.parameter(2, "m")
        temperatures = hs.state(4, recorded_over="depth")

        def advance(self, dt):
            self.temperatures += [1, 2, 3, 4]

    layers = hs.run({"format": 1, "simulation": {"duration": "2h"}}, units={"slab": Slab()}).layers["slab"]
    assert layers.iloc[-1].to_dict() == {0.25: 2, 0.75: 4, 1.25: 6, 1.75: 8}
