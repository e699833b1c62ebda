"""A building that runs live in EnergyPlus, as a unit."""

from __future__ import annotations

import importlib.util
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from heliostep.core.clock import DAY, YEAR, date_of
from heliostep.core.declaration import RATES, Declaration
from heliostep.core.saved_state import Document
from heliostep.core.variables import Input, Output
from heliostep.errors import FileError, InvalidValueError, StateError, StepError, UnknownNameError, suggest
from heliostep.external.base import ExternalUnit, existing_file
from heliostep.external.energyplus_process import Process

_UNITS = {"C": "degC", "deltaC": "K", "": "1"}
_AMOUNTS = {"J": ("W", 1.0), "m3": ("kg/s", 1000.0), "kg": ("kg/s", 1.0)}  # a meter's, in each timestep
_FORMS = {
    "outputs": [{"meter"}, {"variable", "key"}],
    "inputs": [{"component", "control", "key"}, {"component", "control", "key", "unit"}],
}


class EnergyPlus(ExternalUnit):
    """A building that runs live in EnergyPlus, in a child process.

    file            The IDF or epJSON model. It can run programs: use only one that you trust.
    weather         An EPW file. In a scenario it is the scenario's, unless given.
    outputs         NAME = { meter = "Electricity:Facility" }, which becomes a mean rate,
                    or NAME = { variable = "Zone Mean Air Temperature", key = "Core_ZN" }
    inputs          NAME = { component = "Schedule:Constant", control = "Schedule Value", key = "Gain", unit = "W" }
    output_folder   Where to keep EnergyPlus' own files.

    Other settings are constants for its inputs. Steps are whole numbers of the model's timestep.
    """

    files_read = ("file", "weather")
    folders_written = ("output_folder",)

    def __init__(
        self,
        file: str | os.PathLike[str] | None = None,
        *,
        weather: str | os.PathLike[str] | None = None,
        outputs: Mapping[str, Mapping[str, str]] | None = None,
        inputs: Mapping[str, Mapping[str, str]] | None = None,
        output_folder: str | os.PathLike[str] | None = None,
        **constants: float,
    ) -> None:
        if not importlib.util.find_spec("pyenergyplus"):
            raise FileError("EnergyPlus is not installed. Install Heliostep with its 'energyplus' extra.")
        if weather is None or not str(weather).lower().endswith(".epw"):
            raise InvalidValueError(
                'EnergyPlus reads only EPW weather. Give the scenario one, or add weather = "FILE.epw".'
            )
        self._wanted = {"outputs": _checked("outputs", outputs or {}), "inputs": _checked("inputs", inputs or {})}
        if shared := self._wanted["outputs"].keys() & self._wanted["inputs"]:
            raise InvalidValueError(f"'{shared.pop()}' is the name of both an input and an output.")
        folder = None if output_folder is None else Path(output_folder).expanduser().resolve()
        self._files = existing_file("file", file), existing_file("weather", weather), folder
        self._launch()
        try:
            super().__init__(self._declare(), self._wanted)
            self._start_inputs |= {name: self.declaration.check_input(name, value) for name, value in constants.items()}
            self._given_inputs = frozenset(constants)
            self._restart()
        except BaseException:
            self._process.close()
            raise

    def close(self) -> None:
        self._out_of_step, self._started_at = True, None
        self._timesteps_done = -1
        self._process.close()

    def _launch(self) -> None:
        self._process = Process(*self._files, {role: list(ports.values()) for role, ports in self._wanted.items()})
        self._timestep, self._timesteps_done = self._process.greeting["timestep"], 0
        self._errors = self._process.severe_errors()

    def _declare(self) -> Declaration:
        ports: list[Input | Output] = []
        self._per_timestep = []  # for a meter, what turns its amount into a rate
        for role, wanted in self._wanted.items():
            for (name, spec), handle in zip(wanted.items(), self._process.greeting["handles"][role], strict=True):
                title, unit = self._look_up(name, spec, handle)
                if role == "inputs":
                    ports.append(Input(name=name, unit=spec.get("unit", unit), description=title, needed=True))
                    continue
                if unit in ("J", "m3") and "variable" in spec:
                    raise InvalidValueError(
                        f"{name}: {title} is in {unit}, of a step that varies. Use its rate, or a meter."
                    )
                unit, factor = _AMOUNTS.get(unit, (f"{unit}/s", 1.0)) if "meter" in spec else (unit, self._timestep)
                self._per_timestep.append(factor / self._timestep)
                ports.append(Output(name=name, unit=unit, description=title, mean=unit in RATES or unit.endswith("/s")))
        return Declaration("energyplus", self._files[0].name, tuple(ports))

    def _look_up(self, name: str, spec: Mapping[str, str], handle: int) -> tuple[str, str]:
        """Its title and its unit, from what EnergyPlus says that the model has."""
        what = "OutputMeter" if "meter" in spec else "OutputVariable" if "variable" in spec else "Actuator"
        known = {
            ", ".join(filter(None, titles)): unit.strip("[] ")
            for kind, *titles, unit in self._process.greeting["known"]
            if kind == what
        }
        title = ", ".join(spec[key] for key in ("meter", "variable", "component", "control", "key") if key in spec)
        unit = {each.lower(): unit for each, unit in known.items()}.get(title.lower())
        if handle < 0 or unit is None:
            raise UnknownNameError(
                f"{name}: the model has no {what.removeprefix('Output').lower()} '{title}'. {suggest(title, known)}"
            )
        return title, _UNITS.get(unit, unit)

    def _start(self) -> list[float]:
        self._actuated = set(self._given_inputs)
        self._check_step(self.time, "start time")
        if self._timesteps_done:
            self._process.close()
            self._launch()
        rows = self._process.greeting["rows"]
        if self.time > 0:
            rows = self._run(0.0, self.time)[-1:]
        return self._reduce(rows)

    def _initialize(self) -> None:
        super()._initialize()
        self._actuated = set(self._given_inputs)

    def _set_inputs(self, inputs: Mapping[str, float]) -> None:
        super()._set_inputs(inputs)
        self._actuated = self._actuated | set(inputs)

    def _checkpoint(self) -> Any:
        return super()._checkpoint(), self._actuated

    def _roll_back(self, checkpoint: Any) -> None:
        super()._roll_back(checkpoint[0])
        self._actuated = checkpoint[1]

    def _check_step(self, dt: float, name: str = "step") -> None:
        if dt < 0 or abs(dt / self._timestep - round(dt / self._timestep)) > 1e-9:
            raise StepError(
                f"{self._label}: the {name}, {dt:g} s, is not a whole number of its timesteps of {self._timestep:g} s."
            )
        if name == "step" and self.time + dt > YEAR + DAY * self._leap:
            raise StepError(f"{self._label} runs for one calendar year, and this step would go past its end.")

    def _take_step(self, dt: float) -> list[float]:
        return self._reduce(self._run(self.time, dt))

    def _run(self, start: float, dt: float) -> list[list[float]]:
        count = round(dt / self._timestep)
        self._timesteps_done += count
        # An actuator that was never set is left to the model.
        values = [value if name in self._actuated else None for name, value in self.inputs.items()]
        means = [port.mean for port in self.declaration.outputs.values()]
        reply = self._process.ask({"timesteps": count, "inputs": values, "means": means})
        day = date_of(start + dt - self._timestep / 2, self._leap)
        if reply["date"] != [day.month, day.day]:
            raise StepError(
                f"{self._label} and the run disagree on 29 February. Use weather of 365 days, or give the model's "
                "RunPeriod a leap year."
            )
        return reply["rows"]

    def _reduce(self, rows: list[list[float]]) -> list[float]:
        means = [port.mean for port in self.declaration.outputs.values()]
        return (np.where(means, np.mean(rows, axis=0), rows[-1]) * self._per_timestep).tolist()

    def _alerts(self) -> dict[str, str]:
        return {error: f"{self._label}: EnergyPlus went on after this. {error}" for error in self._errors}

    def __getstate__(self) -> Any:
        raise StateError(
            f"{self._label} cannot be copied or pickled: EnergyPlus runs in a process of its own, and cannot give its "
            "state. Load the scenario anew where it is needed."
        )

    def _document(self) -> Document:
        raise StateError(f"{self._label} cannot be saved: EnergyPlus cannot give its state.")

    def _load(self, document: Document) -> None:
        raise StateError(f"{self._label} cannot be restored: EnergyPlus cannot take a state.")


def _checked(role: str, ports: object) -> dict[str, dict[str, str]]:
    forms = " or ".join("{" + ", ".join(sorted(form)) + "}" for form in _FORMS[role])
    if not isinstance(ports, Mapping):
        raise InvalidValueError(f"{role} must be a table of names, each with the keys {forms}.")
    for name, spec in ports.items():
        if (
            not isinstance(spec, Mapping)
            or set(spec) not in _FORMS[role]
            or any(type(v) is not str for v in spec.values())
        ):
            raise InvalidValueError(f"{role}.{name} needs text under exactly the keys {forms}.")
    return {name: dict(spec) for name, spec in ports.items()}
