"""What importers do to our FMUs before the first step, and the clocks that they keep."""

import zipfile

import pytest
from fmpy.fmi1 import FMICallException

from heliostep_fmu import export
from hosting import Hosted
from support import ROOT

TEMPERATURE = "supply_temperature"


@pytest.fixture(scope="module")
def taps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fmus")
    native = {fmi: export("tap", folder / f"tap{fmi}.fmu", fmi=fmi, kelvin=True)[0] for fmi in (1, 2, 3)}
    return native | {"python": export("tap", folder / "python.fmu", kelvin=True, engine="python")[0]}


@pytest.fixture(params=[1, 2, 3, "python"])
def tap(taps, request):
    return taps[request.param]


def test_configuration_mode_can_be_passed_through(taps):
    hosted = Hosted(taps[3])
    hosted.fmu.enterConfigurationMode()
    hosted.fmu.exitConfigurationMode()
    with pytest.raises(FMICallException):
        hosted.fmu.exitConfigurationMode()
    assert hosted.start().step(60) == Hosted(taps[3]).start().step(60)


def test_a_value_may_pass_through_zero_kelvin_before_the_start(tap):
    direct, hosted = Hosted(tap), Hosted(tap)
    hosted.set({TEMPERATURE: 0, "set_temperature": 0})
    assert hosted.get(TEMPERATURE) == 0
    hosted.outputs()  # as a host does that solves a loop
    for each in (direct, hosted):
        each.set({TEMPERATURE: 300, "set_temperature": 320})
    assert hosted.start().step(60) == direct.start().step(60)


def test_a_value_that_stays_out_of_range_stops_the_start(tap):
    hosted = Hosted(tap)
    hosted.set({TEMPERATURE: 0})
    if hosted.version > 1:
        saved, hosted = hosted.serialize(), Hosted(tap)
        hosted.deserialize(saved, 0)
    with pytest.raises(FMICallException):
        hosted.start()
    assert f"{TEMPERATURE} = " in hosted.log[-1]
    assert "outside its range" in hosted.log[-1]


@pytest.mark.parametrize("time", [3e7, 3e7 + 0.2], ids=["repeated", "skipped"])
def test_a_short_step_out_of_turn_is_refused_late_in_the_year(tap, time):
    hosted = Hosted(tap).start(3e7)
    hosted.step(0.1)
    with pytest.raises(FMICallException):
        hosted.fmu.doStep(time, 0.1)
    assert "but the model is at 30000000.1 s" in hosted.log[-1]


@pytest.mark.slow
def test_a_host_that_adds_up_its_steps_may_drift(taps):
    hosted = Hosted(taps[2]).start(3e7)
    for _ in range(20_000):
        hosted.fmu.doStep(hosted.time, 0.1)
        hosted.time += 0.1
    assert abs(hosted.time - (3e7 + 2000)) > 2e-5
    other = Hosted(taps[2])
    other.deserialize(hosted.serialize(), hosted.time)
    assert other.step(0.1) == hosted.step(0.1)


def test_each_fmu_holds_the_licences_of_its_code(tap):
    with zipfile.ZipFile(tap) as archive:
        assert archive.read("documentation/licenses/license.txt").decode() == (ROOT / "LICENSE").read_text("utf-8")
        assert ("documentation/licenses/pythonfmu.txt" in archive.namelist()) == (tap.stem == "python")
