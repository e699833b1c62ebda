"""What is in an FMU, and that FMPy gets the SDK's numbers from it."""

import struct
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu

import heliostep as hs
from heliostep.core.registry import BUILT_IN
from heliostep_fmu import export
from hosting import Hosted
from support import ROOT, as_exported, first_example, heliostep
from units.random_units import random_run

VERSIONS = pytest.mark.parametrize("fmi", [1, 2, 3])
JULY = {"simulation.start": "1 Jul", "simulation.duration": "7d"}


def in_each_version(names):
    """Each link takes most of a second, so the quick tests take the versions in turn."""
    return [
        pytest.param(name, fmi, marks=[] if fmi == 1 + place % 3 else pytest.mark.slow)
        for place, name in enumerate(names)
        for fmi in (1, 2, 3)
    ]


@pytest.mark.parametrize(("kind", "fmi"), in_each_version(BUILT_IN))
def test_a_unit_is_valid_and_equals_the_sdk(kind, fmi, tmp_path):
    unit, steps = random_run(kind, seed=fmi, steps=40)
    path, *_ = export(unit, tmp_path / "unit.fmu", fmi=fmi)
    assert validate_fmu(str(path)) == []
    hosted = Hosted(path).start()
    assert hosted.outputs() == pytest.approx(unit.outputs, rel=1e-9)
    for dt, inputs in steps:
        assert hosted.step(dt, inputs) == pytest.approx(unit.step(dt, inputs), rel=1e-9)


@pytest.mark.parametrize(("name", "fmi"), in_each_version(["solar_water_heater", "house"]))
def test_a_scenario_is_valid_and_equals_the_sdk(name, fmi, tmp_path):
    path, *_ = export(first_example(name), tmp_path / "system.fmu", fmi=fmi)
    assert validate_fmu(str(path)) == []
    july = as_exported(name, overrides=JULY | {"simulation.step": "15min"})
    held = july.run().table[list(july.signals)]
    july.reset()
    expected = hs.simulate(july, held, 900)

    # FMPy interpolates its input table, so each value is given at both ends of its step.
    columns = [("time", float), *((each.partition(".")[2], float) for each in held)]
    rows = [(end - before, *values) for end, *values in held.itertuples() for before in (900, 0)]
    span = {"start_time": rows[0][0], "stop_time": rows[-1][0], "output_interval": 900}
    found = fmpy.simulate_fmu(str(path), input=np.array(rows, columns), **span)
    assert len(found.dtype.names) > 40
    for column in found.dtype.names[1:]:
        np.testing.assert_allclose(found[column][1:], expected[column], rtol=1e-9, err_msg=column)


def test_a_scenarios_ports_can_be_chosen(tmp_path):
    options = {"inputs": ["tank.room_temperature"], "outputs": ["tank.*_temperature", "tap.auxiliary_power"]}
    hosted = Hosted(*export(first_example("solar_water_heater"), tmp_path / "heater.fmu", **options))
    assert set(hosted.names("input")) == {
        *("dni", "dhi", "ghi", "solar_altitude", "solar_azimuth", "air_temperature", "wind_speed"),
        *("mains_temperature", "hot_water", "tank.room_temperature"),
    }
    temperatures = {f"tank.{name}" for name in hs.PcmTank.declaration.outputs if name.endswith("_temperature")}
    assert set(hosted.names("output")) == {*temperatures, "tap.auxiliary_power"}
    assert hosted.get("mains_temperature") == 20  # the scenario's constant


@VERSIONS
def test_values_are_built_in_and_hosts_can_still_set_numbers(fmi, tmp_path):
    settings = {"tank.pcm": "RT27", "tank.volume": 0.3, "roof_pv.film_coefficient": 9}
    hosted = Hosted(export(first_example("house"), tmp_path / "house.fmu", fmi=fmi, settings=settings)[0])
    assert float(hosted.variables["tank.volume"].start) == hosted.get("tank.volume") == 0.3
    later = {"tank.layers": 7, "tank.pcm_conductivity": 2, "tank.room_temperature": 5, "tank.initial_temperature": 40}
    hosted.set(later | {"collector.layout[3]": 4})
    sim = as_exported("house", overrides=settings | later | {"collector.layout": [2, 2, 4]})
    sun = {name: hosted.get(name.partition(".")[2]) for name in sim.signals}
    sun |= {"weather.dni": 800, "weather.solar_altitude": 40}
    found = hosted.start().step(7200, {"dni": 800, "solar_altitude": 40})
    expected = sim.step(7200, sun)
    assert found["collector.heat_flow"] > 1000
    assert found == pytest.approx({name: expected[name] for name in found}, rel=1e-9)


def test_kelvin_shifts_temperatures_but_not_differences(tmp_path):
    (path,) = export("pump", tmp_path / "pump.fmu", kelvin=True, settings={"nominal_mass_flow": 1})
    assert validate_fmu(str(path)) == []
    pump = Hosted(path)
    limit, difference = pump.variables["high_limit"], pump.variables["on_difference"]
    assert (limit.unit, float(limit.start), difference.unit, float(difference.start)) == ("K", 363.15, "K", 7)
    xml = ElementTree.parse(tmp_path / "pump" / "modelDescription.xml")
    relative = {each.get("name") for each in xml.iterfind(".//Real[@relativeQuantity='true']/..")}
    assert relative == {
        "on_difference",
        "off_difference",
        "target_rise",
        "difference_shift",
        "high_limit_shift",
        "target_rise_shift",
    }
    assert pump.start().step(60, {"collector_temperature": 340, "tank_temperature": 330})["mass_flow"] == 1
    tank = Hosted(*export("pcm_tank", tmp_path / "tank.fmu", fmi=3, kelvin=True))
    assert tank.start().get("top_temperature") == 298.15


def test_description_is_complete(tmp_path):
    (path,) = export(first_example("house"), tmp_path / "house.fmu")
    description = fmpy.read_model_description(path)
    units = {each.name: each.baseUnit for each in description.unitDefinitions}
    film = units["W/(m2.K)"]
    assert (film.kg, film.m, film.s, film.K, units["degC"].offset) == (1, 0, -3, -1, 273.15)
    assert float(description.defaultExperiment.stepSize) == 3600
    for each in description.modelVariables:
        assert each.description
        assert each.type == "Integer" or units[each.unit]
        assert each.causality == "output" or float(each.min) <= float(each.start) <= float(each.max)
    assert all(each.dependencies == [] for each in description.outputs)
    assert b"tank.top_temperature" in zipfile.ZipFile(path).read("documentation/index.html")


def test_initial_dependencies_hold_every_input_that_matters_and_make_no_loop(tmp_path):
    hosted = Hosted(*export(first_example("house"), tmp_path / "house.fmu"))
    declared = {
        each.variable.name: {on.name for on in each.dependencies} for each in hosted.description.initialUnknowns
    }
    assert not declared["tank.supply_temperature"] & set(hosted.names("input"))
    hosted.fmu.enterInitializationMode()
    changed = set()
    for name in hosted.names("input"):
        before = hosted.outputs()
        hosted.set({name: hosted.get(name) + 1})
        changed |= {(output, name) for output, value in hosted.outputs().items() if value != before[output]}
    assert ("meter.import_power", "hot_water") in changed
    assert [(output, name) for output, name in changed if name not in declared[output]] == []


def test_users_text_stays_text(tmp_path):
    name = 'a"<b>&*/\\%s??/é'
    scenario = {"format": 1, "title": "<script>\x07", "simulation": {"duration": 1}, "units": {name: {"kind": "meter"}}}
    (path,) = export(scenario, tmp_path / "3 odd-name.fmu")
    assert validate_fmu(str(path)) == []
    assert b"<script>" not in zipfile.ZipFile(path).read("documentation/index.html")
    hosted = Hosted(path)
    hosted.set({f"{name}.generation": -1})
    with pytest.raises(fmpy.fmi1.FMICallException):
        hosted.start()
    assert hosted.log[0].startswith(f"{name}.generation = -1")
    with pytest.warns(hs.HeliostepWarning, match="EnergyPlus cannot import"):
        assert len(export(scenario, tmp_path / "plain.fmu", fmi=1)) == 1


def test_a_users_kernel_exports_from_the_command_line(tmp_path):
    heliostep(
        "export", "pipe", "--plugin", ROOT / "examples/pipe.py", "--set", "length=209", "-o", "a.fmu", cwd=tmp_path
    )
    outputs = Hosted(tmp_path / "a.fmu").start().step(60, {"inlet_temperature": 70, "mass_flow": 0.01})
    assert outputs["outlet_temperature"] == pytest.approx(20 + 50 / np.e)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("pcm_tnak", {}, "Did you mean 'pcm_tank'"),
        ("absent.toml", {}, "Cannot read"),
        ("tap", {"fmi": 4}, "Choose from: 1, 2, 3"),
        ("tap", {"outputs": ["auxilary_power"]}, "Did you mean 'auxiliary_power'"),
        ("tap", {"platforms": ["windos"]}, "Did you mean 'windows'"),
        ("tap", {"platforms": ["linux-arm64"]}, "Export FMI 3"),
        ("tap", {"settings": {"set_temperature": 200}}, "outside its range"),
        ("tap", {"engine": "python", "fmi": 3}, "only FMI 2"),
    ],
)
def test_a_refused_export_leaves_the_old_file(source, options, message, tmp_path):
    (tmp_path / "old.fmu").write_text("old")
    with pytest.raises(hs.HeliostepError, match=message):
        export(source, tmp_path / "old.fmu", **options)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_without_zig_the_systems_compiler_builds_for_this_machine(tmp_path):
    script = (
        "import sys; sys.modules['ziglang'] = None; from heliostep_fmu import export;"
        "export('tap', 'tap.fmu'); export('tap', 'more.fmu', platforms=['windows'])"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert "'fmu' extra" in done.stderr
    assert Hosted(tmp_path / "tap.fmu").start().step(1, {"demand_mass_flow": 1})["auxiliary_power"] == 4180 * 25


@pytest.mark.slow
def test_macos_gets_one_file_for_both_processors(tmp_path):
    (path,) = export("pcm_tank", tmp_path / "tank.fmu", platforms=["macos"])
    assert sorted(fmpy.supported_platforms(str(path))) == ["darwin64", "linux64"]
    library = zipfile.ZipFile(path).read("binaries/darwin64/tank.dylib")
    assert struct.unpack_from(">II", library) == (0xCAFEBABE, 2)
    for index, processor in enumerate([0x01000007, 0x0100000C]):
        listed, _, offset, size, _ = struct.unpack_from(">5I", library, 8 + 20 * index)
        assert (0xFEEDFACF, processor) == struct.unpack_from("<II", library, offset)
        assert listed == processor
        assert b"fmi2DoStep" in library[offset : offset + size]
