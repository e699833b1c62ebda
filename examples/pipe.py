"""A unit of your own, as a kernel: it is compiled, joins a loop at full speed, and exports as an FMU.

It is older and simpler than the built-in `pipe`, whose name it shares. Your own kind wins: once this file is imported,
`kind = "pipe"` and `hs.create("pipe")` give this one, and only `hs.Pipe` is the built-in one.

heliostep export pipe --plugin pipe.py -o pipe.fmu
"""

import math

import heliostep as hs


class Pipe(hs.KernelUnit, kind="pipe"):
    """Insulated pipe, with no heat capacity."""

    length: float = hs.parameter(10, "m", "Of the pipe", (0, 1e5))
    loss_coefficient: float = hs.parameter(0.2, "W/(m.K)", "For each metre", (0, 100))
    specific_heat: float = hs.parameter(4180, "J/(kg.K)", "Of the fluid", (100, 2e4))

    inlet_temperature: float = hs.input(20, "degC", "Of the fluid coming in", (-150, 1000))
    mass_flow: float = hs.input(0, "kg/s", "Through the pipe", (0, 1e5))
    air_temperature: float = hs.input(20, "degC", "Around the pipe", (-100, 100))

    outlet_temperature: float = hs.output("degC", "Of the fluid leaving", weighted_by="mass_flow")
    loss_energy: float = hs.output("J", "Lost since the start", counts_as="pipe_loss")

    circuits = (hs.Circuit("inlet_temperature", "mass_flow", "outlet_temperature", "specific_heat"),)


@Pipe.kernel
def initialize(s: Pipe) -> int:
    s.outlet_temperature = s.air_temperature
    return 0


@Pipe.kernel
def step(s: Pipe, dt: float) -> int:
    stream = s.mass_flow * s.specific_heat
    kept = math.exp(-s.loss_coefficient * s.length / stream) if stream > 0 else 0.0
    s.outlet_temperature = s.air_temperature + kept * (s.inlet_temperature - s.air_temperature)
    s.loss_energy += stream * (s.inlet_temperature - s.outlet_temperature) * dt
    return 0
