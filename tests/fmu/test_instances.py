"""The life of an instance: time, state, reset and refused calls."""

import math
import struct
import zlib

import numpy as np
import pytest
from fmpy.fmi1 import FMICallException

from heliostep_fmu import export
from hosting import Hosted
from support import first_example

SUN = {"dni": 800, "dhi": 100, "ghi": 700, "solar_altitude": 40, "hot_water": 0.01}


@pytest.fixture(scope="module")
def houses(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fmus")
    return {fmi: export(first_example("house"), folder / f"house{fmi}.fmu", fmi=fmi)[0] for fmi in (1, 2, 3)}


@pytest.fixture(params=[1, 2, 3])
def house(houses, request):
    return houses[request.param]


@pytest.fixture(params=[2, 3])
def stateful(houses, request):
    return houses[request.param]


def morning(hosted):
    return [hosted.step(dt, SUN) for dt in (0.001, 1800, 7.5, 3600)]


def test_instances_are_independent_at_any_start_time_and_after_a_reset(house):
    first, second = Hosted(house).start(), Hosted(house).start(-1e7)
    expected = morning(first)
    assert morning(second) == expected
    first.set({"dni": 5})
    first.fmu.reset()
    assert first.get("dni") == 0
    assert morning(first.start(2e7)) == expected


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda h: h.set({"dni": math.nan}), "dni = nan is outside its range, 0 to 3000"),
        (lambda h: h.set({"hot_water": -1}), "hot_water = -1 is outside"),
        (lambda h: h.set({"tank.volume": 1}), "set it before initialisation ends"),
        (lambda h: h.set({"tank.top_temperature": 1}), "is an output"),
        (lambda h: getattr(h.fmu, f"get{h.variables['dni'].type}")([99999]), "value reference 99999"),
        (lambda h: getattr(h.fmu, f"set{h.variables['dni'].type}")([1, 99999], [5, 5]), "value reference 99999"),
        (lambda h: getattr(h.fmu, f"get{h.variables['tank.layers'].type}")([1]), "No integer variable"),
        (lambda h: h.fmu.getBoolean([1]), "no Boolean"),
        (lambda h: h.fmu.doStep(h.time, -1), "not above 0"),
        (lambda h: h.fmu.doStep(h.time, math.nan), "not above 0"),
        (lambda h: h.fmu.doStep(h.time + 60, 60), "but the model is at 600 s"),
        (lambda h: h.start(h.time), "not allowed after initialisation"),
    ],
)
def test_a_refused_call_says_why_and_changes_nothing(house, call, reason):
    untouched, hosted = Hosted(house).start(), Hosted(house).start()
    for each in (hosted, untouched):
        each.step(600, SUN)
    with pytest.raises(FMICallException) as caught:
        call(hosted)
    assert caught.value.status == 3
    assert reason in hosted.log[-1]
    assert hosted.step(600) == untouched.step(600)


def test_steps_are_refused_before_the_start_and_after_the_end(house):
    hosted = Hosted(house)
    with pytest.raises(FMICallException):
        hosted.step(60)
    hosted.start().fmu.terminate()
    with pytest.raises(FMICallException):
        hosted.step(60)
    assert [each.partition("not allowed ")[2] for each in hosted.log] == [
        "before initialisation.",
        "after termination.",
    ]


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"tank.pcm_fraction": 0.6}, "tank: pcm_fraction over (pcm_to - pcm_from) is above 0.64"),
        ({"collector.specific_heat": 4000}, "give one fluid two specific heats"),
    ],
)
def test_parameters_that_contradict_each_other_stop_the_start(house, parameters, reason):
    hosted = Hosted(house)
    hosted.set(parameters)
    with pytest.raises(FMICallException):
        hosted.start()
    assert reason in hosted.log[-1]


def test_a_step_that_fails_midway_is_undone(house):
    untouched, hosted = Hosted(house).start(), Hosted(house).start()
    for each in (hosted, untouched):
        each.step(600, SUN)
    with pytest.raises(FMICallException):
        hosted.step(3600, {"electricity": 1e12})  # with the pump's on top, that is too much for the meter
    assert "meter.consumption was given a value outside its range" in hosted.log[-1]
    assert hosted.step(600, {"electricity": 0}) == untouched.step(600)


def test_boiling_is_logged_once_and_the_step_succeeds(house):
    hosted = Hosted(house)
    hosted.set({"pump.nominal_mass_flow": 0})
    morning(hosted.start())
    assert len(hosted.log) == 1
    assert "collector: the liquid has passed its boiling temperature" in hosted.log[0]


def test_state_is_rolled_back_in_memory(stateful):
    hosted = Hosted(stateful).start()
    hosted.step(1234, SUN)
    state = hosted.state_call("get")()
    expected = morning(hosted)
    hosted.state_call("set")(state)
    hosted.time = 1234
    assert morning(hosted) == expected


def test_serialised_state_carries_parameters_to_another_build(stateful, houses):
    hosted = Hosted(stateful)
    hosted.set({"tank.layers": 33, "roof_pv.pcm_cells": 9})
    morning(hosted.start())
    other = Hosted(houses[5 - hosted.version])
    other.deserialize(hosted.serialize(), hosted.time)
    assert other.outputs() == hosted.outputs()
    assert morning(other) == morning(hosted)


def test_a_damaged_state_is_refused(stateful, tmp_path):
    hosted = Hosted(stateful).start()
    morning(hosted)
    saved = hosted.serialize()
    other = (
        Hosted(*export(first_example("house"), tmp_path / "other.fmu", settings={"tank.pcm": "RT27"}))
        .start()
        .serialize()
    )

    def resealed(body):
        return body + struct.pack("<I", zlib.crc32(body))

    def with_value(name, value):
        at = saved.index(name + b"\0") + len(name) + 5
        return resealed(saved[:at] + struct.pack("<d", value) + saved[at + 8 : -4])

    assert resealed(saved[:-4]) == saved
    for damaged, reason in [
        (saved[:10], "not a Heliostep FMU's state"),
        (saved[:500] + b"?" + saved[501:], "checksum"),
        (other, "another model"),
        (with_value(b"tank.layers", 1e9), "tank.layers = 1000000000 is outside"),
        (with_value(b"tank.layers", 21), "tank.water_temperature"),
        (with_value(b"/state/tank.shell_enthalpy", math.nan), "tank.shell_enthalpy"),
        *(
            (resealed(saved[:cut]), "does not hold")
            for cut in np.random.default_rng(0).integers(200, len(saved) - 9, 30)
        ),
    ]:
        hosted = Hosted(stateful)  # FMPy sends FMI 2's log to the newest instance
        with pytest.raises(FMICallException):
            hosted.deserialize(damaged, 0)
        assert reason in hosted.log[-1]
