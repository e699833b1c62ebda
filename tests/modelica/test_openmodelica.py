"""Exported packages in OpenModelica, outside CI. Compiling is slow, so one model holds many units."""

import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import heliostep as hs
from heliostep.core.registry import BUILT_IN
from heliostep_fmu import export_modelica
from support import ROOT, as_exported, example

pytestmark = [pytest.mark.slow, pytest.mark.omc]
KELVIN = 273.15
WATER, GLYCOL = "Modelica.Media.Water.ConstantPropertyLiquidWater", "Modelica.Media.Incompressible.Examples.Glycol47"
# Three phases of ten minutes, by the input's unit.
PHASES = {
    "W/m2": (700, 250, 0),
    "kg/s": (0.05, 0.02, 0),
    "W": (1500, 300, 0),
    "degC": (45, 30, 12),
    "deg": (20, 65, 40),
}


class Heater(hs.KernelUnit):
    """A user's "own" unit, with a \\ in its text."""

    power = hs.parameter(2000, "W")
    inlet = hs.input(20, "degC")
    flow = hs.input(0, "kg/s", within=(0, 10))
    outlet = hs.output("degC", weighted_by="flow")
    heat_energy = hs.output("J")
    circuits = (hs.Circuit("inlet", "flow", "outlet", 4180.0),)


@Heater.kernel
def initialize(s):
    s.outlet = s.inlet
    return 0


@Heater.kernel
def step(s, dt):
    rise = min(s.power / (s.flow * 4180.0), 30.0) if s.flow > 0 else 0.0
    s.outlet = s.inlet + rise
    s.heat_energy += s.flow * 4180.0 * rise * dt
    return 0


@pytest.fixture(scope="module", autouse=True)
def _omc():
    assert shutil.which("omc"), "OpenModelica is not installed"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages")
    for kind in BUILT_IN:
        export_modelica(kind, folder / f"P_{kind}")
    export_modelica("heat_pump", folder / "P_brine", settings={"source": "brine"})
    export_modelica(Heater(), folder / "P_own")
    export_modelica(as_exported("solar_water_heater", example), folder / "P_plant")
    return folder


def run(folder, name, parts, equations, stop, start=0):
    """Returns what omc printed."""
    text = "\n".join([f"model {name}", *parts, "equation", *equations, f"end {name};"])
    (folder / f"{name}.mo").write_text(text)
    script = [
        "loadModel(Modelica);",
        *(f'loadFile("{each.name}/package.mo");' for each in folder.glob("P_*") if f"{each.name}." in text),
        f'loadFile("{name}.mo");',
        f"simulate({name}, startTime={start}, stopTime={stop}, numberOfIntervals={(stop - start) // 60}, "
        'outputFormat="csv"); getErrorString();',
    ]
    (folder / f"{name}.mos").write_text("\n".join(script))
    return subprocess.run(["omc", f"{name}.mos"], cwd=folder, capture_output=True, text=True).stdout


def simulate(folder, name, *model, **times):
    """A row for each time, after its events."""
    printed = run(folder, name, *model, **times)
    assert "The simulation finished successfully" in printed, printed
    table = pd.read_csv(folder / f"{name}_res.csv")
    return table.groupby(table["time"].round(4)).last()


def feeding(unit, signals):
    """The modifiers, sources and connections that give `unit` these expressions."""
    parts = [f"Modelica.Blocks.Sources.RealExpression to_{unit}_{name}(y={each});" for name, each in signals.items()]
    return [f"use_{name}=true" for name in signals], parts, [f"connect(to_{unit}_{n}.y, {unit}.{n});" for n in signals]


def test_the_blocks_equal_the_sdk(folder):
    units = {kind: hs.create(kind) for kind in BUILT_IN} | {"plant": as_exported("solar_water_heater", example)}
    parts, equations, phases = [], [], {}
    for name, unit in units.items():
        ports = {each: unit.declaration.inputs[each] for each in (unit.signals if name == "plant" else unit.inputs)}
        phases[name], signals = {}, {}
        for source, port in ports.items():
            fallback = (port.maximum, port.maximum, 0) if port.range_text == "0 to 1" else [port.default] * 3
            phases[name][source] = values = np.clip(PHASES.get(port.unit, fallback), port.minimum, port.maximum)
            a, b, c = values + KELVIN * (port.unit == "degC")
            signals[source.rpartition(".")[2]] = f"if time < 600 then {a} elseif time < 1200 then {b} else {c}"
        modifiers, sources, connections = feeding(name, signals)
        parts += [f"P_{name}.Unit {name}({', '.join(modifiers)});", *sources]
        equations += connections
    table = simulate(folder, "Blocks", parts, equations, stop=1800)
    worst = 0.0
    for name, unit in units.items():
        for index in range(30):
            outputs = unit.step(60, **{source: values[index // 10] for source, values in phases[name].items()})
            for output, port in unit.declaration.outputs.items():
                # A residual is the rounding of megajoules, and a scenario's signals are the block's inputs.
                if not output.endswith("energy_residual") and output not in unit.declaration.inputs:
                    found = table.at[60 * (index + 1), f"{name}.{output.replace('.', '_')}"]
                    error = abs(found - KELVIN * (port.unit == "degC") - outputs[output]) / max(1, abs(outputs[output]))
                    assert error < 1e-9, (name, output, index)
                    worst = max(worst, error)
    print(f"Largest difference: {worst:.1e}")


def test_a_block_steps_on_means_and_closes_a_loop(folder):
    start = 86400
    fed = {
        "pcm_tank": {
            "source_mass_flow": f"if time > {start + 10} and time < {start + 25} then 0.2 else 0",
            "source_temperature": f"if time < {start + 30} then 343.15 else 283.15",
        },
        "plane": {"solar_azimuth": f"mod(350 + (time - {start})/2, 360)", "solar_altitude": "10", "dni": "500"},
        "pipe": {"inlet_temperature": "pipe.outlet_temperature + 1", "mass_flow": "0.1"},
    }
    parts, equations, sdk = [], [], {kind: hs.create(kind) for kind in fed}
    for kind, signals in fed.items():
        modifiers, sources, connections = feeding(kind, signals)
        modifiers += [f"use_{name}=false" for name in sdk[kind].inputs if name not in signals]
        parts += [f"P_{kind}.Unit {kind}({', '.join(modifiers)});", *sources]
        equations += connections
    row = simulate(folder, "Means", parts, equations, start=start, stop=start + 120).loc[start + 60]
    tank = sdk["pcm_tank"].step(60, source_mass_flow=0.05, source_temperature=70)
    plane = sdk["plane"].step(60, solar_azimuth=5, solar_altitude=10, dni=500)
    pipe = sdk["pipe"].step(60, inlet_temperature=21, mass_flow=0.1)
    # To the solver's tolerance, since these inputs vary within the period.
    assert row["pcm_tank.source_energy"] == pytest.approx(tank["source_energy"], rel=1e-5)
    assert row["plane.incidence_angle"] == pytest.approx(plane["incidence_angle"], abs=1e-3)
    assert row["pipe.heat_energy"] == pytest.approx(pipe["heat_energy"], rel=1e-5)


def stream(unit, prefix, medium, celsius, flow):
    """A source, a sink and a count of the heat that the fluid gives between them. With no flow, the unit sets it."""
    tag, port, of = f"{unit}_{prefix}", f"{unit}.{prefix}port_", f"redeclare package Medium = {medium}"
    kind, setting = ("MassFlowSource_T", "use_m_flow_in=true, ") if flow else ("Boundary_pT", "")
    parts = [
        f"Modelica.Fluid.Sources.{kind} {tag}from({of}, {setting}use_T_in=true, nPorts=1);",
        f"Modelica.Fluid.Sources.Boundary_pT {tag}to({of}, nPorts=1);",
        f"Real {tag}given(start=0, fixed=true, nominal=1e6);",
    ]
    equations = [
        f"connect({tag}from.ports[1], {port}a); connect({port}b, {tag}to.ports[1]);",
        f"{tag}from.T_in = {KELVIN} + {celsius};",
        f"{tag}from.m_flow_in = {flow};" if flow else "",
        f"der({tag}given) = {port}a.m_flow*(inStream({port}a.h_outflow) - {port}b.h_outflow);",
    ]
    return parts, equations


def test_fluid_models_conserve_heat(folder):
    def off(**defaults):
        return "".join(f", use_{name}=false, {name}_default={value}" for name, value in defaults.items())

    sun = off(beam_irradiance=700, diffuse_irradiance=100, incidence_angle=20, air_temperature=293.15)
    units = {
        "tank": ("pcm_tank", WATER, f", redeclare package Medium_source = {GLYCOL}, use_second_source=false"),
        "collector": ("collector", GLYCOL, sun),
        "pvt": ("pvt", GLYCOL, sun + off(transverse_angle=45)),
        "pipe": ("pipe", "Modelica.Media.Water.StandardWater", off(air_temperature=273.15)),
        "pump": ("brine", WATER, f", redeclare package Medium_source = {GLYCOL}" + off(signal=1)),
        "own": ("own", GLYCOL, ""),
        "load": ("heat_load", WATER, off(demand_heat_flow=2000)),
    }
    # It starts and stops between steps, and varies within them.
    varying, draws = (
        "(if time > 615 and time < 9015 or time > 9925 then 1 + 0.3*sin(time/900) else 0)",
        "mod(time, 3000)",
    )
    circuits = [  # the last two are the unit's own count of the heat, and 1 if the fluid gives that
        ("tank", "source_", GLYCOL, "70 + 5*sin(time/700)", f"0.04*{varying}", "source_energy", 1),
        ("tank", "load_", WATER, "12", f"if {draws} > 1000 and {draws} < 1145 then 0.1 else 0", "load_energy", -1),
        ("tank", "heating_", WATER, "25", f"0.01*{varying}", "heating_energy", -1),
        ("collector", "", GLYCOL, "30 + time/1000", f"0.04*{varying}", "heat_energy", -1),
        ("pvt", "", GLYCOL, "25", f"0.04*{varying}", "heat_energy", -1),
        ("pipe", "", "Modelica.Media.Water.StandardWater", "60", f"0.04*{varying}", "heat_energy", 1),
        ("pump", "load_", WATER, "30", f"0.3*{varying}", "heat_energy", -1),
        ("pump", "source_", GLYCOL, "5", f"0.4*{varying}", "source_energy", 1),
        ("own", "", GLYCOL, "10", "0.05", "heat_energy", -1),
        ("load", "", WATER, "50", None, "demand_energy", 1),
    ]
    parts = [f"P_{kind}.Fluid {name}(redeclare package Medium = {m}{more});" for name, (kind, m, more) in units.items()]
    parts += [
        f"P_tap.Fluid tap(redeclare package Medium = {WATER}"
        f"{off(demand_mass_flow=0.1, demand_heat_flow=0, mains_temperature=288.15)});",
        f"Real own_leaving = {GLYCOL}.temperature({GLYCOL}.setState_phX(1e5, own.port_b.h_outflow, {{1}}));",
        f"Modelica.Fluid.Sources.Boundary_pT hot(redeclare package Medium = {WATER}, T=348.15, nPorts=1);",
    ]
    equations = ["connect(hot.ports[1], tap.port_a);"]
    for circuit in circuits:
        more_parts, more_equations = stream(*circuit[:5])
        parts += more_parts
        equations += more_equations
    end = simulate(folder, "Fluids", parts, equations, stop=21600).iloc[-1]
    errors = {}
    for unit, prefix, *_, counter, sign in circuits:
        given, taken = end[f"{unit}_{prefix}given"], sign * end[f"{unit}.{counter}"]
        errors[f"{unit}.{prefix}"] = given / taken - 1, (given - end[f"{unit}.{prefix}heat_in_transit"]) / taken - 1
    print(pd.DataFrame(errors, index=["as it stands", "less what is in transit"]).T)
    assert np.abs(list(errors.values())).max() < 1e-3
    # The heater takes its fluid for water, yet the glycol leaves as warm as its own specific heat makes it.
    assert end["own.outlet"] == pytest.approx(end["own_leaving"], abs=0.01)
    assert end["own.outlet"] - KELVIN - 10 > 1.1 * 2000 / (0.05 * 4180)
    # Water at 75 °C and 15 °C mixes half and half to 45 °C.
    assert end["tap.port_a.m_flow"] == pytest.approx(0.05, rel=2e-3)


def test_a_reversed_flow_is_named(folder):
    parts, equations = stream("heater", "", WATER, "20", "if time < 300 then 0.05 else -0.05")
    parts.append(f"P_own.Fluid heater(redeclare package Medium = {WATER});")
    printed = run(folder, "Reversed", parts, equations, stop=600)
    assert "The flow through Reversed.heater is reversed" in printed
    assert "The simulation finished successfully" not in printed


def test_an_input_out_of_range_stops_the_run(folder):
    modifiers, parts, equations = feeding("heater", {"inlet": "300", "flow_": "if time < 300 then 1 else 11"})
    printed = run(folder, "Flooded", [f"P_own.Unit heater({', '.join(modifiers)});", *parts], equations, stop=600)
    assert "Flooded.heater: flow = 11 is outside its range" in printed
    assert "The simulation finished successfully" not in printed


@pytest.mark.parametrize("name", ["ChargeTank", "SolarLoop", "BuildingsPlant"])
def test_the_examples_run(name, tmp_path):
    command = [sys.executable, ROOT / "examples/modelica/run.py", name]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    end = pd.read_csv(tmp_path / f"out/modelica/{name}_res.csv").iloc[-1]
    print(done.stdout)
    if name == "ChargeTank":
        tank = hs.create("pcm_tank", volume=0.2, layers=12, pcm_fraction=0.4, source_temperature=70)
        for minute in range(240):
            tank.step(60, source_mass_flow=0.03 * (minute < 120), load_mass_flow=0.1 * (180 <= minute < 210))
        assert end["tank.load_energy"] == pytest.approx(tank.outputs["load_energy"], rel=1e-9)
    else:
        ratios = end["charged"] / end["tank.source_energy"], end["drawn"] / end["tank.load_energy"]
        print(ratios)
        assert end["charged"] > 1e7 and ratios == pytest.approx((1, 1), abs=1e-3)
