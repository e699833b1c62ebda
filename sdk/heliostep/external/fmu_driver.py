"""The calls that start and step an FMU, alike for every version of FMI. Values are in Heliostep's units."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from heliostep.errors import InvalidValueError
from heliostep.external.fmu_ports import REALS, Port


class RunEndedError(Exception):
    def __init__(self) -> None:
        super().__init__("it asked to end the run.")


class Driver(ABC):
    """`fmu` is FMPy's object. `progress` is plain data that belongs with the FMU's state, and is only replaced."""

    def __init__(self, fmu: Any, description: Any, ports: Mapping[str, Port]) -> None:
        self.fmu, self.version = fmu, int(description.fmiVersion[0])
        self.progress: dict[str, Any] = {}
        self._ports = ports
        self._outputs = [port for port in ports.values() if not port.is_input]

    @abstractmethod
    def initialize(self, start: float, stop: float | None, inputs: Mapping[str, float]) -> None: ...

    @abstractmethod
    def advance(self, time: float, dt: float, inputs: Mapping[str, float]) -> list[float]:
        """Returns the outputs."""

    def put(self, variable: Any, value: Any) -> None:
        """In the FMU's own unit."""
        if variable.type == "String":
            value = str(value)
        elif variable.type in REALS:
            value = _sign(variable) * value
        elif value != round(value):
            raise InvalidValueError(f"{variable.name} = {value:g} is not a whole number.")
        else:
            value = bool(value) if variable.type == "Boolean" else _sign(variable) * int(value)
        self._access("set", variable)([variable.valueReference], [value])

    def put_inputs(self, inputs: Mapping[str, float]) -> None:
        for name, value in inputs.items():
            self.put(self._ports[name].variable, self._ports[name].conversion.to_theirs(value))

    def outputs(self) -> list[float]:
        return [self._read(port) for port in self._outputs]

    def state_call(self, verb: str) -> Any:
        return getattr(self.fmu, f"{verb}FMUState" if self.version == 3 else f"{verb.replace('des', 'deS')}FMUstate")

    def _read(self, port: Port) -> float:
        (value,) = self._access("get", port.variable)([port.variable.valueReference])
        return port.conversion.to_ours(_sign(port.variable) * float(value[0] if isinstance(value, bytes) else value))

    def _access(self, verb: str, variable: Any) -> Any:
        kind = ("Int64" if self.version == 3 else "Integer") if variable.type == "Enumeration" else variable.type
        return getattr(self.fmu, verb + kind)

    def _pass_initialization_mode(self, inputs: Mapping[str, float], **experiment: float | None) -> None:
        """FMI 2 and 3 have one."""
        if self.version == 2:
            self.fmu.setupExperiment(**experiment)
        self.fmu.enterInitializationMode(**(experiment if self.version == 3 else {}))
        self.put_inputs(inputs)
        self.fmu.exitInitializationMode()


class CoSimulation(Driver):
    def initialize(self, start: float, stop: float | None, inputs: Mapping[str, float]) -> None:
        if self.version == 1:
            self.put_inputs(inputs)
            self.fmu.initialize(tStart=start, stopTime=stop)
        else:
            self._pass_initialization_mode(inputs, startTime=start, stopTime=stop)

    def advance(self, time: float, dt: float, inputs: Mapping[str, float]) -> list[float]:
        self.put_inputs(inputs)
        ending = self.fmu.doStep(time, dt, self.version == 1)
        if self.version == 3 and ending[1]:
            raise RunEndedError
        return self.outputs()


def _sign(variable: Any) -> int:
    return -1 if getattr(variable, "alias", None) == "negatedAlias" else 1  # FMI 1's
