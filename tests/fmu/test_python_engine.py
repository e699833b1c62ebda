"""FMUs that run Python. Each is exported by the command line, so this process has never imported its unit."""

import math

import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

import heliostep as hs
from heliostep_fmu import export
from hosting import Hosted
from support import first_example, first_text, heliostep

UNIT = """
import heliostep as hs
from rules import FLOW

class SlowSwitch(hs.PythonUnit, kind="slow_switch"):
    delay = hs.parameter(2, "1", "Steps", (0, 9), integer=True)
    collector_temperature = hs.input(20, "degC", "", (-50, 400))
    tank_temperature = hs.input(20, "degC")
    tank_top_temperature = hs.input(20, "degC")
    mass_flow = hs.output("kg/s")

    def initialize(self):
        self.wishes = [False] * self.delay  # hidden from the host

    def advance(self, dt):
        self.wishes.append(self.collector_temperature > self.tank_temperature)
        if dt == 13:
            raise RuntimeError("unlucky")
        self.mass_flow = FLOW * self.wishes.pop(0)
"""
HOT = {"collector_temperature": 50}


def exported(folder, source, flow=0.05):
    folder.mkdir(exist_ok=True)
    (folder / "switch.py").write_text(UNIT)
    (folder / "rules.py").write_text(f"FLOW = {flow}")
    heliostep("export", source, "--plugin", "switch.py", "--engine", "python", "-o", "own.fmu", cwd=folder)
    for each in folder.glob("*.py"):
        each.unlink()
    assert validate_fmu(str(folder / "own.fmu")) == []
    return folder / "own.fmu"


@pytest.fixture(scope="module")
def switch(tmp_path_factory):
    return exported(tmp_path_factory.mktemp("switch"), "slow_switch")


def flows(hosted, count):
    return [hosted.step(60, HOT)["mass_flow"] for _ in range(count)]


def test_parameters_reset_and_start_time(switch):
    hosted = Hosted(switch)
    hosted.set({"delay": 1})
    assert flows(hosted.start(500), 3) == [0, 0.05, 0.05]
    hosted.fmu.reset()
    assert flows(hosted.start(), 3) == [0, 0, 0.05]


def test_hidden_state_is_rolled_back_and_serialised(switch):
    hosted = Hosted(switch).start()
    flows(hosted, 1)
    state, saved = hosted.state_call("get")(), hosted.serialize()
    assert flows(hosted, 3) == [0, 0.05, 0.05]
    hosted.state_call("set")(state)
    hosted.time = 60
    other = Hosted(switch)
    other.deserialize(saved, 60)
    assert flows(hosted, 2) == flows(other, 2) == [0, 0.05]
    with pytest.raises(FMICallException):
        other.deserialize(saved[:-2], 60)
    assert "damaged" in other.log[-1]


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda hosted: hosted.step(13, HOT), "RuntimeError: unlucky"),
        (lambda hosted: hosted.set({"collector_temperature": math.nan}), "collector_temperature = nan"),
        (lambda hosted: hosted.set({"delay": 3}), "delay cannot be set now"),
        (lambda hosted: hosted.fmu.getReal([99]), "value reference 99"),
    ],
)
def test_a_refused_call_says_why_and_changes_nothing(switch, call, reason):
    hosted = Hosted(switch).start()
    with pytest.raises(FMICallException):
        call(hosted)
    assert reason in hosted.log[-1]
    assert flows(hosted, 3) == [0, 0, 0.05]


def test_two_fmus_may_hold_different_modules_of_one_name(switch, tmp_path):
    first, second = Hosted(switch).start(), Hosted(exported(tmp_path, "slow_switch", flow=7)).start()
    assert (flows(first, 3)[-1], flows(second, 3)[-1]) == (0.05, 7)


def test_a_scenario_with_a_python_unit_equals_the_sdk(tmp_path):
    text = first_text("solar_water_heater").replace('"pump"\ncollector_area = 2.67', '"slow_switch"\n')
    (tmp_path / "s.toml").write_text(text)
    hosted = Hosted(exported(tmp_path, "s.toml")).start()
    sim = hs.load(tmp_path / "s.toml")  # hosting the FMU has registered the kind
    sim.set_inputs({name: hosted.get(name.partition(".")[2]) for name in sim.signals} | {"weather.dhi": 700})
    for _ in range(30):
        found, expected = hosted.step(300, {"dhi": 700}), sim.step(300)
    assert found["tank.source_energy"] > 1e6
    assert found == pytest.approx({name: expected[name] for name in found}, rel=1e-9)


def test_each_engine_names_what_it_cannot_hold(tmp_path):
    class Local(hs.PythonUnit):
        def advance(self, dt):
            pass

    sim = hs.load(first_example("house"), units={"extra": Local()})
    with pytest.raises(hs.ExportError, match=r"extra is not a kernel unit.*--engine python"):
        export(sim, tmp_path / "a.fmu")
    with pytest.raises(hs.ExportError, match="top level of a"):
        export(sim, tmp_path / "a.fmu", engine="python")
