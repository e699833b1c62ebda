"""Couples collector, pump and tank FMUs in libcosim for a July week, at the step in seconds that is its argument.

Prints, in kWh, the heat that the collector gave and that the tank took, then the SDK's by default and at 5 s.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import fmpy
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimManipulator import CosimManipulator
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave

import heliostep as hs
from heliostep_fmu import export

KINDS = {"collector": "collector", "pump": "pump", "tank": "pcm_tank"}
LOOP = {
    "pump.collector_temperature": "collector.outlet_temperature",
    "pump.tank_temperature": "tank.bottom_temperature",
    "collector.mass_flow": "pump.mass_flow",
    "collector.inlet_temperature": "tank.source_return_temperature",
    "tank.source_temperature": "collector.outlet_temperature",
    "tank.source_mass_flow": "pump.mass_flow",
}


def hourly_inputs():
    units = {
        "roof": {"kind": "plane", "inputs_from": "weather"},
        "pv": {"kind": "pv_pcm", "inputs_from": ["roof", "weather"]},
    }
    timing = {"start": "1 Jul", "duration": "7d"}
    table = hs.run(
        {"format": 1, "simulation": timing, "weather": {"source": "sample:greensboro"}, "units": units}
    ).table
    inputs = table[
        ["roof.beam_irradiance", "roof.diffuse_irradiance", "roof.incidence_angle", "weather.air_temperature"]
    ]
    inputs = inputs.rename(columns=lambda name: f"collector.{name.partition('.')[2]}")
    inputs["tank.load_mass_flow"] = (inputs.index % 86400 == 19 * 3600) * 0.04
    return inputs


def in_the_sdk(inputs, **options):
    first = inputs.iloc[0].to_dict() | {"tank.mains_temperature": 15}
    units = {
        name: hs.create(kind, **{port.partition(".")[2]: v for port, v in first.items() if port.startswith(f"{name}.")})
        for name, kind in KINDS.items()
    }
    return hs.simulate(hs.System(units, LOOP, **options), inputs, 3600)["collector.heat_energy"].iloc[-1]


def in_libcosim(inputs, step, folder):
    execution = CosimExecution.from_step_size(step * 10**9)
    ports, slaves = {}, []
    for name, kind in KINDS.items():
        (path,) = export(kind, folder / f"{name}.fmu")
        slaves.append(CosimLocalSlave(str(path), name))
        index = execution.add_local_slave(slaves[-1])
        ports |= {
            f"{name}.{v.name}": (index, v.valueReference) for v in fmpy.read_model_description(path).modelVariables
        }
    for target, source in LOOP.items():
        assert execution.connect_real_variables(*ports[source], *ports[target]) == 0
    manipulator, observer = CosimManipulator.create_override(), CosimObserver.create_last_value()
    execution.add_manipulator(manipulator)
    execution.add_observer(observer)
    for row in inputs.to_dict("records"):
        for name, value in row.items():
            index, reference = ports[name]
            assert manipulator.slave_real_values(index, [reference], [value])
        assert execution.step(3600 // step)
    heats = (ports[name] for name in ("collector.heat_energy", "tank.source_energy"))
    return [observer.last_real_values(index, [reference])[0] for index, reference in heats]


if __name__ == "__main__":
    warnings.simplefilter("ignore", hs.HeliostepWarning)
    week = hourly_inputs()
    with tempfile.TemporaryDirectory() as scratch:
        heats = [*in_libcosim(week, int(sys.argv[1]), Path(scratch)), in_the_sdk(week), in_the_sdk(week, max_substep=5)]
    print(*(joules / 3.6e6 for joules in heats))
