import math
from collections import deque

import numpy as np
import pytest

import heliostep as hs
from heliostep.core import saved_state


@pytest.fixture
def tank():
    tank = hs.create("pcm_tank")
    tank.step(600, source_temperature=70, source_mass_flow=0.03)
    return tank


@pytest.mark.parametrize(
    ("dt", "inputs", "message"),
    [
        (60, {"room_temperature": 5, "source_temperature": math.nan}, "source_temperature = nan is not a finite"),
        (60, {"load_mass_flow": -0.1}, "load_mass_flow = -0.1 is outside its range, 0 to 100000 kg/s"),
        (60, {"room_temperature": 293.15}, "room_temperature = 293.15 is outside its range, -100 to 100 degC"),
        (60, {"source_temperature": math.inf}, "not a finite number"),
        (60, {"source_temperature": 10**400}, "not a finite number"),
        (60, {"source_temperature": "70"}, "'70' is not a number"),
        (60, {"source_temperature": None}, "None is not a number"),
        (60, {"source_temprature": 70}, "Did you mean 'source_temperature'"),
        (60, {"volume": 1}, "It is a parameter"),
        (60, {"top_temperature": 1}, "It is an output"),
        (0, {"room_temperature": 5}, "step = 0 is outside its range, 0.001 to 86400 s"),
        (86401, {}, "outside its range"),
        (math.nan, {}, "step = nan"),
    ],
)
def test_a_refused_step_changes_nothing(tank, dt, inputs, message):
    before = tank.save()
    with pytest.raises(hs.HeliostepError, match=message):
        tank.step(dt, **inputs)
    assert tank.save() == before


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        ("pcm_tnak", {}, "Did you mean 'pcm_tank'"),
        ("pcm_tank", {"volum": 1}, "Did you mean 'volume'"),
        ("pcm_tank", {"volume": -1}, "pcm_tank: volume = -1 is outside its range"),
        ("pcm_tank", {"volume": None}, "None is not a number"),
        ("pcm_tank", {"layers": 2.5}, "not a whole number"),
        ("pcm_tank", {"layers": True}, "not a number"),
        ("pcm_tank", {"pcm": "rt27"}, "Did you mean 'RT27'"),
        ("pcm_tank", {"method": "apparent"}, "enthalpy, apparent_heat_capacity"),
        ("pv_pcm", {"film_coefficient": 0}, "outside its range"),
        ("pvt", {"layout": []}, "at least one stage"),
        ("pvt", {"layout": [2, 0]}, "layout = 0 is outside"),
        ("pvt", {"layout": 5}, "not a list"),
        ("collector", {"iam_angles": [0, 50], "iam_values": [1]}, "differ in length"),
        ("pump", {"off_difference": 8}, "off_difference is above on_difference"),
    ],
)
def test_bad_parameters_are_named(kind, settings, message):
    with pytest.raises(hs.HeliostepError, match=message):
        hs.create(kind, **settings)


def test_outputs_are_a_snapshot_that_explains_a_misspelling(tank):
    before = tank.outputs
    assert tank.step(600)["stored_energy"] > before["stored_energy"]  # the inputs were kept
    with pytest.raises(KeyError, match="Did you mean 'top_temperature'"):
        before["top_temp"]


def test_parameters_and_outputs_cannot_be_assigned(tank):
    for name in ("volume", "top_temperature"):
        with pytest.raises(hs.HeliostepError):
            setattr(tank, name, 1)


def test_time_does_not_drift():
    meter = hs.Meter()
    hs.simulate(meter, {"generation": np.zeros(1_000_000)}, 0.1)
    assert meter.time == 100_000


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"load_mass_flow": [0.1, 0.1, math.nan]}, "Row 2 .* load_mass_flow = nan"),
        ({"load_mass_flow": [0.1, "x"]}, "Row 1 .* not a number"),
        ({"load_flow": [0.1]}, "Did you mean 'load_mass_flow'"),
        ({"load_mass_flow": 0.1}, "do not make a table"),
    ],
)
def test_a_refused_table_changes_nothing(tank, inputs, message):
    before = tank.save()
    with pytest.raises(hs.HeliostepError, match=message):
        hs.simulate(tank, inputs, 60)
    assert tank.save() == before


def resaved(saved, section, name, value):
    document = saved_state.decode(saved)
    document[section][name] = value
    return saved_state.encode(document)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda saved: saved[:-9], "checksum"),
        (lambda saved: saved.replace(b"70.0", b"71.0"), "checksum"),
        (lambda saved: b"", "not a saved Heliostep state"),
        (lambda saved: saved.decode(), "not a str"),
        (lambda saved: saved.replace(b"state 1", b"state 2"), "format 2"),
        (lambda saved: hs.Pump().save(), "saved from a pump"),
        (lambda saved: hs.PcmTank(volume=0.2).save(), "volume = 0.2; this one has 0.15"),
        (lambda saved: resaved(saved, "state", "shell_enthalpy", [1, 2]), "shell_enthalpy"),
        (lambda saved: resaved(saved, "outputs", "top_temperature", math.nan), "top_temperature"),
        (lambda saved: resaved(saved, "inputs", "load_mass_flow", -1), "load_mass_flow"),
    ],
)
def test_a_bad_state_is_refused_and_changes_nothing(tank, damage, message):
    damaged = damage(tank.save())
    tank.step(60)
    before = tank.save()
    with pytest.raises(hs.StateError, match=message):
        tank.restore(damaged)
    assert tank.save() == before


class MovingMean(hs.PythonUnit):
    value = hs.input()
    inverse = hs.output()

    def initialize(self):
        self.recent = deque(maxlen=2)
        self.seen = {"count": 0, (1, 2): np.zeros((1, 2))}

    def advance(self, dt):
        self.recent.append(self.value)
        self.seen["count"] += 1
        self.inverse = len(self.recent) / sum(self.recent) if self.value != 13 else math.nan


def test_a_python_units_own_attributes_are_state():
    unit = MovingMean()
    unit.step(1, value=1)
    saved = unit.save()
    with pytest.raises(ZeroDivisionError):
        unit.step(1, value=-1)
    with pytest.raises(hs.StepError, match="moving_mean set inverse = nan"):
        unit.step(1, value=13)
    assert unit.save() == saved

    other = MovingMean()
    other.restore(saved)
    assert hs.simulate(other, {"value": [3, 5]}, 1)["inverse"].tolist() == [0.5, 0.25]
    other.reset()
    assert (other.time, other.seen["count"]) == (0, 0)


def test_an_attribute_that_cannot_be_saved_is_named():
    unit = MovingMean()
    unit.rule = object()
    with pytest.raises(hs.StateError, match="'rule' holds a object"):
        unit.save()
