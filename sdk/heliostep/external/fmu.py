"""Somebody else's FMU as a unit, through FMPy."""

from __future__ import annotations

import base64
import math
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, suppress
from typing import Any

import numpy as np
from fmpy.fmi1 import FMICallException

from heliostep.core import saved_state
from heliostep.core.clock import DAY, YEAR, parse_duration
from heliostep.core.declaration import RATES, Declaration
from heliostep.core.saved_state import Document
from heliostep.core.unit import check_step
from heliostep.core.variables import Bounded
from heliostep.errors import FileError, InvalidValueError, StateError, StepError, UnknownNameError, suggest
from heliostep.external.base import ExternalUnit, existing_file
from heliostep.external.fmu_driver import Driver
from heliostep.external.fmu_instance import Archive, HeldState, Instance, calling, read_description
from heliostep.external.fmu_instance import mend_fmi1_statuses as mend_fmi1_statuses
from heliostep.external.fmu_ports import UNSTATED, is_number, ports_of
from heliostep.kernel import substep_count


class Fmu(ExternalUnit):
    """Another tool's FMU, for co-simulation or model exchange, in FMI 1, 2 or 3.

    file       The FMU. It is a program: use only one that you trust.
    max_step   The longest step that it is given. Its powers and flows are averaged over these.
    units      Its ports' units, where it states none: { "zone.T" = "K" }. "delta_K" is a difference.
    outputs    A list of its local variables, to be outputs too.
    inputs     A list of its tunable parameters, to be inputs.
    stop_time  When it is told that the run ends, since 1 January 00:00. By default, when the scenario does.

    Other settings are its parameters, in its own units, and constants for its inputs. Its inputs and outputs are
    converted, so that temperatures are in °C and angles in degrees.
    """

    _connected: frozenset[str] = frozenset()  # the inputs that have a source in its system

    def __init__(
        self,
        file: str | os.PathLike[str] | None = None,
        *,
        max_step: float | str = DAY,
        units: Mapping[str, str] | None = None,
        **settings: Any,
    ) -> None:
        path = existing_file("file", file)
        self._description = read_description(path)
        self._interface = self._description.coSimulation or self._description.modelExchange
        self._variables = {each.name: each for each in self._description.modelVariables}
        own = dict(_flatten(settings))
        inputs, outputs = (self._take_names(option, own) for option in ("inputs", "outputs"))
        stop_time = None if "stop_time" in self._variables else own.pop("stop_time", None)
        self._stop_time = None if stop_time is None else parse_duration(stop_time, "stop_time")
        self._ports = ports_of(path, self._description, units or {}, inputs, outputs, self._wired)
        self._recipe = {"file": path, "max_step": max_step, "units": dict(units or {}), **settings}
        self._max_step = check_step(parse_duration(max_step, "max_step"))
        declaration = Declaration("fmu", self._description.modelName, tuple(p.declare() for p in self._ports.values()))
        self._own_settings = {n: self._check_own(n, v) for n, v in own.items() if n not in declaration.inputs}
        super().__init__(
            declaration, {"guid": self._description.guid, "max_step": self._max_step, **self._own_settings}
        )
        self._given_inputs = frozenset(own.keys() & declaration.inputs)
        for name in self._given_inputs:
            self._start_inputs[name] = declaration.check_input(name, own[name])
            if self._ports[name].conversion.offset and self._start_inputs[name] > 200:
                raise InvalidValueError(f"{name} = {own[name]} looks like kelvin, but inputs are in °C.")

        self._is_waiting = True  # for the inputs to start from
        self._started_from: dict[str, float] | None = None  # those inputs, until it has moved
        self._at_absolute_zero: frozenset[str] = frozenset()
        self._archive = Archive(path, self._description, self._ports)
        try:
            with self._starting():
                self._instance: Instance | None = self._archive.instantiate()
            self._restart()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._out_of_step, self._started_at = True, None
        self._archive.close()

    def __connect__(self, inputs: Collection[str]) -> None:
        self._connected = frozenset(inputs)

    def __keeps_our_books__(self) -> bool:
        return (self._description.generationTool or "").startswith("Heliostep")

    def __getstate__(self) -> tuple[Any, dict[str, Any]]:
        """A copy is a new instance of the same file, which takes the state that this one serialises."""
        try:
            document = self._document()
        except StateError as error:
            raise StateError(f"{error} So it cannot be copied or pickled either.") from None
        shape, _ = super().__getstate__()
        names = ("_start_time", "_leap", "_start_inputs", "_given_inputs", "_warned", "_planned", "_wired")
        kept = {name: getattr(self, name) for name in names} | {"_connected": self._connected}
        return shape, {"recipe": self._recipe, "document": document, "kept": kept}

    def __setstate__(self, state: tuple[Any, dict[str, Any]]) -> None:
        _, parts = state
        vars(self).update(parts["kept"])
        Fmu.__init__(self, **parts["recipe"])
        vars(self).update(parts["kept"])
        self._load(parts["document"])

    def _take_names(self, option: str, settings: dict[str, Any]) -> list[str]:
        """Takes an option out of the settings, unless it is the value of the FMU's own variable of that name."""
        if option in self._variables and not isinstance(settings.get(option), list | tuple):
            return []
        given = settings.pop(option, [])
        names = [given] if isinstance(given, str) else given
        if not isinstance(names, list | tuple) or not all(isinstance(each, str) for each in names):
            raise InvalidValueError(f'Write {option} as a list of names, such as ["zone.T"].')
        return list(names)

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

    @property
    def _live(self) -> Instance:
        if self._instance is None or not self._instance.close.alive:
            raise StepError(f"{self._label} is closed, or could not start.")
        return self._instance

    def _starting(self) -> AbstractContextManager[None]:
        return calling(FileError, f"The FMU {self.declaration.description} cannot start")

    def _restart(self) -> None:
        """A system initialises it later, once it has set the inputs. Until then its outputs are only a guess."""
        if not self._archive.close.alive:
            raise StepError(f"{self._label} is closed.")
        self._at_absolute_zero = frozenset()
        if self._owner or (self._planned and not self._steps_tried):
            self._memory.words[:2] = self._start_time, 0.0
            self._memory.inputs[:] = list(self._start_inputs.values())
            guesses = map(self._ports.__getitem__, self.declaration.outputs)
            self._memory.outputs[:] = [port.start if port.variable.start else 0.0 for port in guesses]
            self._is_waiting, self._warned = True, frozenset()
            return
        try:
            super()._restart()
        except FileError:
            if not any(map(self._may_be_at_absolute_zero, self._unset_inputs())):
                raise
            # It may well start from the inputs of its first step, or of its system.
            self._is_waiting, self._out_of_step, self._memory.outputs[:] = True, False, math.nan

    def _unset_inputs(self) -> set[str]:
        return self.declaration.inputs.keys() - self._given_inputs - (self._connected if self._owner else set())

    def _may_be_at_absolute_zero(self, name: str) -> bool:
        port = self._ports[name]
        return port.is_absolute_zero(port.start) or (port.conversion.unit == UNSTATED and port.start == 0)

    def _initialize(self) -> None:
        if self._started_from != self.inputs:
            self._started_at = None
        super()._initialize()
        self._is_waiting, self._started_from = False, dict(self.inputs)

    def _start(self) -> list[float]:
        stop = self._stop_time if self._stop_time is not None or not self._planned else self._planned.end
        if stop is not None and stop > self.time:
            return self._start_until(stop)
        try:
            return self._start_until(None)
        except FileError:  # some insist on a stop time
            if self._archive.is_from_pythonfmu:
                raise
            return self._start_until(self.time + YEAR)

    def _start_until(self, stop: float | None) -> list[float]:
        with self._starting():
            driver = self._fresh_driver()
            try:
                driver.put_inputs(self.inputs)  # some work out their start on entering initialisation
            except FMICallException:  # and some take no input until then
                driver = self._fresh_driver()
            driver.initialize(self.time, stop, self.inputs)
            return driver.outputs()

    def _fresh_driver(self) -> Driver:
        """Of a new instance with its parameters set, since many FMUs ignore or refuse a reset."""
        if self._instance is None or self._instance.is_used:
            if self._archive.is_from_pythonfmu:  # whose reset is sound, but whose second instance can crash
                self._live.driver.fmu.reset()
            else:
                self._instance = None  # which frees it first, unless a snapshot needs it
                self._instance = self._archive.instantiate()
        self._live.is_used = True
        for name, value in self._own_settings.items():
            self._live.driver.put(self._variables[name], value)
        return self._live.driver

    def _advance(self, dt: float) -> bool:
        if not self._out_of_step and (self._is_waiting or self._started_from is not None):
            self._start_from_first_inputs()
        used = [*self.inputs.items(), *(self._started_from or {}).items()]
        self._at_absolute_zero |= {name for name, value in used if self._ports[name].is_absolute_zero(value)}
        self._started_from = None
        return super()._advance(dt)

    def _start_from_first_inputs(self) -> None:
        """An input that nothing gave a value before the first step has that step's value from the start."""
        first = dict(self.inputs)
        start = (self._started_from or self._start_inputs) | {name: first[name] for name in self._unset_inputs()}
        if self._is_waiting or start != self._started_from:
            self._memory.inputs[:] = [start[name] for name in first]
            self._initialize()
            self._memory.inputs[:] = list(first.values())

    def _take_step(self, dt: float) -> list[float]:
        count, driver = substep_count(dt, self._max_step), self._live.driver
        with calling(StepError, f"{self._label} failed on {self._when(self.time)}"):
            readings = [driver.advance(self.time + each * dt / count, dt / count, self.inputs) for each in range(count)]
        is_rate = [port.unit in RATES for port in self.declaration.outputs.values()]
        return np.where(is_rate, np.mean(readings, axis=0), readings[-1]).tolist()

    def _alerts(self) -> dict[str, str]:
        return {
            f"{name}.absolute_zero": f"{self._label}.{name} has been at absolute zero, as an FMU's temperature often "
            "is when nothing sets it. Connect it, or give it a value in °C."
            for name in sorted(self._at_absolute_zero)
        }

    def _checkpoint(self) -> Any:
        return super()._checkpoint(), self._is_waiting, self._started_from, self._at_absolute_zero

    def _roll_back(self, checkpoint: Any) -> None:
        rest, self._is_waiting, self._started_from, self._at_absolute_zero = checkpoint
        super()._roll_back(rest)

    def _model_state(self) -> Any:
        if not self._interface.canGetAndSetFMUstate or self._out_of_step or self._is_waiting:
            return None
        with calling(StepError, f"{self._label} cannot give its state"):
            return HeldState(self._live, self._live.driver.state_call("get")(), self._live.driver.progress)

    def _put_back(self, state: Any) -> bool:
        if not self._archive.close.alive:
            return False
        if state is not None:
            with suppress(Exception):
                self._instance = state.put_back()
                return True
        return self._is_waiting  # so there is nothing to put back

    def _document(self) -> Document:
        state = self._model_state()
        if state is None or not self._interface.canSerializeFMUstate:
            raise StateError(f"{self._label} cannot be saved: the FMU cannot serialise its state.")
        with calling(StateError, f"{self._label} cannot be saved"):
            return super()._document() | {
                "fmu": base64.b64encode(self._live.driver.state_call("serialize")(state.handle)).decode(),
                "progress": state.progress,
                "started_from": self._started_from,
                "at_absolute_zero": sorted(self._at_absolute_zero),
            }

    def _load(self, document: Document) -> None:
        self._check_kind(document)
        with calling(StateError, f"{self._label} cannot be restored"):
            super()._load(self._in_present_units(document))
            if self._is_waiting or self._instance is None:
                self._start()
            driver = self._live.driver
            handle = driver.state_call("deserialize")(base64.b64decode(document["fmu"]))
            self._steps_tried, self._started_at = self._steps_tried + 1, None
            HeldState(self._live, handle, document.get("progress", {})).put_back()
            started_from = document.get("started_from")
            self._started_from = None if started_from is None else self._start_inputs | started_from
            self._at_absolute_zero = frozenset(document.get("at_absolute_zero", ()))
        self._out_of_step = self._is_waiting = False

    def _in_present_units(self, document: Document) -> Document:
        """An output that has been asked for since the state was saved keeps its value until the next step."""
        parts = {part: dict(saved_state.section(document, part)) for part in ("inputs", "outputs")}
        for values in parts.values() if "progress" not in document else ():
            values |= {name: self._ports[name].from_first_release(values[name]) for name in values.keys() & self._ports}
        return document | {"inputs": parts["inputs"], "outputs": {**self.outputs, **parts["outputs"]}}


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `wall.area = 3` as a table in a table."""
    for name, value in settings.items():
        yield from _flatten(value, f"{prefix}{name}.") if isinstance(value, Mapping) else [(prefix + name, value)]
