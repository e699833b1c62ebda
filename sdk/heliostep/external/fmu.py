"""Somebody else's FMU as a unit, through FMPy."""

from __future__ import annotations

import base64
import ctypes
import os
import shutil
import tempfile
import weakref
import zipfile
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import fmpy
import numpy as np
from fmpy.simulation import instantiate_fmu

from heliostep.core.clock import DAY, parse_duration
from heliostep.core.declaration import RATES, Declaration
from heliostep.core.saved_state import Document
from heliostep.core.unit import check_step
from heliostep.core.variables import Bounded
from heliostep.errors import (
    FileError,
    HeliostepError,
    InvalidValueError,
    StateError,
    StepError,
    UnknownNameError,
    suggest,
)
from heliostep.external.base import ExternalUnit, existing_file
from heliostep.external.fmu_ports import is_number, ports_of
from heliostep.kernel import substep_count

MAX_UNPACKED_GIGABYTES = 2

# FMPy sends every FMU's messages to the newest logger, so there is one log, and no logger is ever freed.
_log: deque[str] = deque(maxlen=5)
_loggers: list[Any] = []


def _note(*arguments: Any) -> None:
    status, _, message = arguments[-3:]
    if status > 0:
        _log.append(message.decode(errors="replace"))


class Fmu(ExternalUnit):
    """Another tool's co-simulation FMU, in FMI 1, 2 or 3.

    file       The FMU. It is a program: use only one that you trust.
    max_step   The longest step that it is given. Its powers and flows are averaged over these.
    units      Its ports' units, where it states none: { "zone.T" = "K" }. "delta_K" is a difference.

    Other settings are its parameters, in its own units, and constants for its inputs. Its inputs and outputs are
    converted, so that temperatures are in °C and angles in degrees.
    """

    def __init__(
        self,
        file: str | os.PathLike[str] | None = None,
        *,
        max_step: float | str = DAY,
        units: Mapping[str, str] | None = None,
        **settings: Any,
    ) -> None:
        path = existing_file("file", file)
        self._recipe = {"file": path, "max_step": max_step, "units": dict(units or {}), **settings}
        self._description = _read_description(path)
        self._version = int(self._description.fmiVersion[0])
        self._ports = ports_of(path, self._description, units or {})
        self._max_step = check_step(parse_duration(max_step, "max_step"))
        declaration = Declaration("fmu", self._description.modelName, tuple(p.declare() for p in self._ports.values()))
        self._variables = {each.name: each for each in self._description.modelVariables}
        settings = dict(_flatten(settings))
        self._own_settings = {n: self._check_own(n, v) for n, v in settings.items() if n not in declaration.inputs}
        super().__init__(
            declaration, {"guid": self._description.guid, "max_step": self._max_step, **self._own_settings}
        )
        self._given_inputs = frozenset(settings.keys() & declaration.inputs)
        for name in self._given_inputs:
            self._start_inputs[name] = declaration.check_input(name, settings[name])
            if self._ports[name].offset and self._start_inputs[name] > 200:
                raise InvalidValueError(f"{name} = {settings[name]} looks like kelvin, but inputs are in °C.")

        self._folder, self._instances = tempfile.mkdtemp(prefix="heliostep-"), list[Any]()
        self._free = weakref.finalize(self, _free, self._instances, self._folder)
        try:
            with self._calling(FileError, f"{path} cannot be unpacked"):
                fmpy.extract(path, self._folder)
            self._restart()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._out_of_step, self._started_at = True, None
        self._free()

    def __getstate__(self) -> tuple[Any, dict[str, Any]]:
        """A copy is a new instance of the same file, which takes the state that this one serialises."""
        try:
            document = self._document()
        except StateError as error:
            raise StateError(f"{error} So it cannot be copied or pickled either.") from None
        shape, attributes = super().__getstate__()
        kept = ("_start_time", "_leap", "_start_inputs", "_given_inputs", "_warned")
        return shape, {"recipe": self._recipe, "document": document, "kept": {name: attributes[name] for name in kept}}

    def __setstate__(self, state: tuple[Any, dict[str, Any]]) -> None:
        _, parts = state
        Fmu.__init__(self, **parts["recipe"])
        vars(self).update(parts["kept"])
        self._load(parts["document"])

    def _check_own(self, name: str, value: Any) -> Any:
        settable = [n for n, v in self._variables.items() if v.start is not None and v.variability != "constant"]
        if name not in settable:
            raise UnknownNameError(f"The FMU has no parameter or input '{name}'. {suggest(name, settable)}")
        variable = self._variables[name]
        if variable.type == "String" or (variable.type == "Boolean" and isinstance(value, bool)):
            return value
        if not is_number(variable):
            raise InvalidValueError(f"{name} is an array or not a number, and cannot be set.")
        bounds = {"minimum": float(variable.min or "-inf"), "maximum": float(variable.max or "inf")}
        return Bounded(name=name, unit=variable.unit or "", **bounds).check_number(value)  # type: ignore[arg-type]

    @contextmanager
    def _calling(self, kind: type[HeliostepError], what: str) -> Iterator[None]:
        _log.clear()
        try:
            yield
        except HeliostepError:
            raise
        except Exception as error:  # FMPy raises plain ones
            raise kind(" ".join([f"{what}: {error}", *_log])) from None

    @property
    def _fmu(self) -> Any:
        if not self._instances:
            raise StepError(f"{self._label} is closed.")
        return self._instances[0]

    def _instantiate(self) -> None:
        if not self._free.alive:
            raise StepError(f"{self._label} is closed.")
        here = Path.cwd()  # FMPy stays in the FMU's folder if its library fails to load
        try:
            fmu = instantiate_fmu(self._folder, self._description, "CoSimulation", debug_logging=True, logger=_note)
        finally:
            os.chdir(here)
        _loggers.append(getattr(fmu, "callbacks", None))
        if self._version == 1:
            if not fmu.component:
                raise FileError(" ".join(["The FMU cannot be instantiated.", *_log]))
            mend_fmi1_statuses(fmu)
        self._instances.append(fmu)

    def _start(self) -> list[float]:
        with self._calling(FileError, f"The FMU {self.declaration.description} cannot start"):
            if self._instances:
                self._fmu.reset()
            else:
                self._instantiate()
            for name, value in self._own_settings.items():
                self._put(self._variables[name], value)
            if self._version == 2:
                self._fmu.setupExperiment(startTime=self.time)
            if self._version > 1:
                self._fmu.enterInitializationMode(**({"startTime": self.time} if self._version == 3 else {}))
            self._put_inputs()
            if self._version == 1:
                self._fmu.initialize(tStart=self.time)
            else:
                self._fmu.exitInitializationMode()
            return self._get_outputs()

    def _access(self, verb: str, variable: Any) -> Any:
        kind = ("Int64" if self._version == 3 else "Integer") if variable.type == "Enumeration" else variable.type
        return getattr(self._fmu, verb + kind)

    def _put(self, variable: Any, value: Any) -> None:
        if variable.type == "String":
            value = str(value)
        elif variable.type not in ("Real", "Float32", "Float64"):
            if value != round(value):
                raise InvalidValueError(f"{variable.name} = {value:g} is not a whole number.")
            value = bool(value) if variable.type == "Boolean" else int(value)
        self._access("set", variable)([variable.valueReference], [value])

    def _put_inputs(self) -> None:
        for name, value in self.inputs.items():
            self._put(self._ports[name].variable, self._ports[name].to_theirs(value))

    def _get_outputs(self) -> list[float]:
        values = []
        for port in map(self._ports.__getitem__, self.declaration.outputs):
            (value,) = self._access("get", port.variable)([port.variable.valueReference])
            sign = -1 if getattr(port.variable, "alias", None) == "negatedAlias" else 1  # FMI 1's
            values.append(port.to_ours(sign * float(value[0] if isinstance(value, bytes) else value)))
        return values

    def _take_step(self, dt: float) -> list[float]:
        count, readings = substep_count(dt, self._max_step), []
        with self._calling(StepError, f"{self._label} failed on {self._when(self.time)}"):
            self._put_inputs()
            for index in range(count):
                ending = self._fmu.doStep(self.time + index * dt / count, dt / count, self._version == 1)
                if self._version == 3 and ending[1]:
                    raise StepError(f"{self._label} asked to end the run on {self._when(self.time)}.")
                readings.append(self._get_outputs())
        is_rate = [port.unit in RATES for port in self.declaration.outputs.values()]
        return np.where(is_rate, np.mean(readings, axis=0), readings[-1]).tolist()

    def _state_call(self, verb: str) -> Any:
        return getattr(self._fmu, f"{verb}FMUState" if self._version == 3 else f"{verb.replace('des', 'deS')}FMUstate")

    def _model_state(self) -> Any:
        if not self._description.coSimulation.canGetAndSetFMUstate or self._out_of_step:
            return None
        with self._calling(StepError, f"{self._label} cannot give its state"):
            return _HeldState(self._state_call("get")(), self._state_call("free"), self._free)

    def _put_back(self, state: Any) -> bool:
        if state is None:
            return False
        with suppress(Exception):
            self._state_call("set")(state.handle)
            return True
        return False

    def _document(self) -> Document:
        state = self._model_state()
        if state is None or not self._description.coSimulation.canSerializeFMUstate:
            raise StateError(f"{self._label} cannot be saved: the FMU cannot serialise its state.")
        with self._calling(StateError, f"{self._label} cannot be saved"):
            return super()._document() | {"fmu": base64.b64encode(self._state_call("serialize")(state.handle)).decode()}

    def _load(self, document: Document) -> None:
        super()._load(document)
        with self._calling(StateError, f"{self._label} cannot be restored"):
            handle = self._state_call("deserialize")(base64.b64decode(document["fmu"]))
            state = _HeldState(handle, self._state_call("free"), self._free)
            self._steps_tried, self._started_at = self._steps_tried + 1, None
            self._state_call("set")(state.handle)
        self._out_of_step = False


class _HeldState:
    """A state inside an FMU, freed when nothing needs it, unless the FMU has gone first."""

    def __init__(self, handle: Any, free: Any, instance: weakref.finalize[Any, Any]) -> None:
        self.handle = handle
        weakref.finalize(self, lambda: instance.alive and free(handle))


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `wall.area = 3` as a table in a table."""
    for name, value in settings.items():
        yield from _flatten(value, f"{prefix}{name}.") if isinstance(value, Mapping) else [(prefix + name, value)]


def _read_description(path: Path) -> Any:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(each.file_size for each in archive.infolist()) > MAX_UNPACKED_GIGABYTES * 1e9:
                raise ValueError(f"it unpacks to more than the limit of {MAX_UNPACKED_GIGABYTES} GB")
        description = fmpy.read_model_description(path, validate=False)
    except Exception as error:  # FMPy raises plain ones
        raise FileError(f"{path} cannot be read as an FMU: {error}.") from None
    if description.coSimulation is None:
        raise FileError(f"{path} is for model exchange. Export it for co-simulation.")
    if fmpy.platform not in (platforms := fmpy.supported_platforms(path)):
        raise FileError(f"{path} has no binary for {fmpy.platform}, only: {', '.join(platforms) or 'none'}.")
    return description


def _free(instances: list[Any], folder: str) -> None:
    while instances:
        fmu = instances.pop()
        with suppress(Exception):  # not every state allows it
            fmu.terminate()
        fmu.freeInstance()
    shutil.rmtree(folder, ignore_errors=True)


def mend_fmi1_statuses(fmu: Any) -> None:
    """FMPy 0.3.32 takes these for strings, and so crashes on any error."""
    for name in ("InitializeSlave", "DoStep", "TerminateSlave", "ResetSlave"):
        fmu._functions[f"fmi1{name}"].restype = ctypes.c_int  # noqa: SLF001 - FMPy offers no other way
