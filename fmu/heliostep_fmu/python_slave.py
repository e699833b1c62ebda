"""What runs inside an FMU of the python engine. pythonfmu's library calls these methods."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import hashlib
import importlib
import json
import math
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from pythonfmu import Fmi2Slave
from pythonfmu.enums import Fmi2Status

import heliostep as hs
from heliostep.core import migrations, saved_state
from heliostep.core.clock import DAY
from heliostep.core.saved_state import Document
from heliostep.core.signal import Signal
from heliostep.core.variables import Bounded
from heliostep_fmu.interface import FmuVariable

SAME_TIME = 1e-5  # s
_Method = TypeVar("_Method", bound=Callable[..., Any])


def _called_by_host(method: _Method) -> _Method:
    """On an exception pythonfmu 0.7 lets go of three objects that it goes on using, so hold them once more."""

    @functools.wraps(method)
    def guarded(slave: Slave, *arguments: Any) -> Any:
        try:
            return method(slave, *arguments)
        except BaseException as error:
            for each in (Slave, slave, slave.log_queue):
                ctypes.pythonapi.Py_IncRef(ctypes.py_object(each))
            raise RuntimeError(_as_format(f"{type(error).__name__}: {error}")) from None

    return cast(_Method, guarded)


class Slave(Fmi2Slave):  # type: ignore[misc]
    """Its whole state is the settable values, the start time and the unit's own saved state."""

    def __init__(self, **context: Any) -> None:
        super().__init__(**context)
        resources = Path(context["resources"])
        self._recipe = json.loads((resources / "recipe.json").read_text("utf-8"))
        self._classes = _import_classes(self._recipe["units"], resources / "units")
        self._variables = {each["reference"]: FmuVariable(**each) for each in self._recipe["variables"]}
        self._values = {each.name: each.start for each in self._variables.values() if each.role != "output"}
        self._held_back: dict[str, float] = {}  # out of range, which is an error only when initialisation ends
        self._start_time = 0.0
        self._host_time: float | None = None  # where the last step ended by the host's clock, if that is known
        self._started = False
        self._built: hs.Unit | None = None

    @_called_by_host
    def setup_experiment(self, start_time: float, *stop_time_and_tolerance: object) -> None:
        self._start_time, self._built = Bounded(name="The start time").check_number(start_time), None

    @_called_by_host
    def exit_initialization_mode(self) -> None:
        for each in self._variables.values():
            if each.name in self._held_back:
                _checked(each, self._held_back[each.name])
        self._host_time, self._started = self._unit().time, True

    @_called_by_host
    def do_step(self, time: float, dt: float) -> bool:
        if not self._started:
            raise hs.StepError("A step is not allowed before initialisation.")
        unit = self._unit()
        # A host that adds up its steps drifts from the model's clock, but each starts where the last ended.
        follows_on = self._host_time is None or min(abs(time - self._host_time), abs(time - unit.time)) <= SAME_TIME
        if not (follows_on and math.isclose(time, unit.time, rel_tol=1e-8, abs_tol=SAME_TIME)):
            raise hs.StepError(f"The step starts at {time:.14g} s, but the model is at {unit.time:.14g} s.")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", hs.HeliostepWarning)
            unit.step(dt, self._inputs())
        self._host_time = time + dt
        for each in caught:
            self.log(_as_format(str(each.message)), Fmi2Status.warning)
        return True

    @_called_by_host
    def get_real(self, references: Sequence[int]) -> list[float]:
        return self._get(references, integer=False)

    @_called_by_host
    def get_integer(self, references: Sequence[int]) -> list[int]:
        return [int(value) for value in self._get(references, integer=True)]

    @_called_by_host
    def set_real(self, references: Sequence[int], values: Sequence[float]) -> None:
        self._set(references, values, integer=False)

    @_called_by_host
    def set_integer(self, references: Sequence[int], values: Sequence[int]) -> None:
        self._set(references, values, integer=True)

    @_called_by_host
    def get_boolean(self, references: Sequence[int], *values: object) -> list[object]:
        if references:
            raise hs.UnknownNameError("The model has no Boolean or String variables.")
        return []

    get_string = set_boolean = set_string = get_boolean

    def _get(self, references: Sequence[int], integer: bool) -> list[float]:
        variables = [self._find(reference, integer) for reference in references]
        outputs = self._unit().outputs if any(each.role == "output" for each in variables) else {}
        as_set = self._values | self._held_back
        values = [outputs[each.source] if each.role == "output" else as_set[each.name] for each in variables]
        return [value + each.offset for value, each in zip(values, variables, strict=True)]

    def _set(self, references: Sequence[int], values: Sequence[float], integer: bool) -> None:
        variables = [self._find(reference, integer) for reference in references]
        for each in variables:
            if each.role == "output" or (each.role == "parameter" and self._started):
                raise hs.InvalidValueError(f"The {each.role} {each.name} cannot be set now.")
        taken, held_back = dict(self._values), dict(self._held_back)
        for each, value in zip(variables, values, strict=True):
            try:
                taken[each.name] = _checked(each, value - each.offset)
                held_back.pop(each.name, None)
            except hs.InvalidValueError:
                if self._started or not math.isfinite(value):
                    raise
                held_back[each.name] = value - each.offset
        self._values, self._held_back = taken, held_back
        if not self._started:
            self._built = None

    def _find(self, reference: int, integer: bool) -> FmuVariable:
        if reference not in self._variables or self._variables[reference].integer != integer:
            raise hs.UnknownNameError(f"No variable of that type has the value reference {reference}.")
        return self._variables[reference]

    def _inputs(self) -> dict[str, float]:
        return {each.source: self._values[each.name] for each in self._variables.values() if each.role == "input"}

    def _unit(self) -> hs.Unit:
        if self._built is None:
            self._built = self._build()
        return self._built

    def _build(self, saved: Document | None = None) -> hs.Unit:
        """A `saved` state brings its own value of whatever was, and is, left at its default."""
        settings = {prefix: json.loads(json.dumps(each["settings"])) for prefix, each in self._recipe["units"].items()}
        signals = self._recipe.get("system", {}).get("signals", {})
        for each in self._variables.values():
            if each.role != "output" and each.source not in signals:
                prefix = next(prefix for prefix in settings if each.source.startswith(prefix))
                name, value = each.source.removeprefix(prefix), self._values[each.name]
                if each.item is not None:
                    settings[prefix][name][each.item] = value
                elif value != each.start:
                    settings[prefix][name] = value
        for prefix in settings if saved else ():
            settings[prefix] |= self._former_defaults(prefix, saved or {})
        units = {prefix.removesuffix("."): self._classes[prefix](**settings[prefix]) for prefix in settings}
        if "system" not in self._recipe:
            units[""].start_at(self._start_time)
            return units[""]
        inputs, system = self._inputs(), self._recipe["system"]
        held = {n: Signal(np.array([0, DAY]), np.array([inputs[n]]), unit, repeats=True) for n, unit in signals.items()}
        timing = {"max_substep": system["max_substep"], "start_time": self._start_time}
        return hs.System(units, system["connections"], signals=held, **timing)

    def _restored(self, saved: bytes, same_parameters: bool) -> hs.Unit:
        """The present unit if the state fits it, as when a host rolls back. Building another takes longer."""
        if self._started and self._built is not None and same_parameters:
            with contextlib.suppress(hs.StateError):
                self._built.restore(saved)
                return self._built
        unit = self._build(saved_state.decode(saved))
        unit.restore(saved)
        return unit

    def _former_defaults(self, prefix: str, saved: Document) -> dict[str, Any]:
        kind, ours = self._classes[prefix], self._recipe["units"][prefix]["settings"]
        own = saved_state.section(saved_state.section(saved, "units"), prefix.removesuffix(".")) if prefix else saved
        chosen = {
            *migrations.chosen_in(own, kind.declaration),
            *migrations.chosen_parameters(kind, kind.check_settings(ours)[0]),
        }
        then = saved_state.section(own, "parameters")
        return {name: then[name] for name in kind.declaration.parameters if name in then and name not in chosen}

    @_called_by_host
    def _get_fmu_state(self) -> dict[str, Any]:
        return {
            "model": self._recipe["signature"],
            "values": dict(self._values),
            "held_back": dict(self._held_back),
            "start_time": self._start_time,
            "host_time": self._host_time,
            "unit": self._unit().save().decode() if self._started else None,
        }

    @_called_by_host
    def _set_fmu_state(self, state: dict[str, Any]) -> None:
        if "damage" in state:
            raise hs.StateError(state["damage"])
        # A unit's own state says what it is of, and allows for what the unit has gained since.
        if state.get("model") != self._recipe["signature"] and state.get("unit") is None:
            raise hs.StateError("The state was saved from another model.")
        before = self._values, self._start_time, self._built
        settable = [each for each in self._variables.values() if each.role != "output"]
        try:
            self._values = {each.name: _checked(each, state["values"].get(each.name, each.start)) for each in settable}
            same = all(self._values[each.name] == before[0][each.name] for each in settable if each.role == "parameter")
            self._start_time = float(state["start_time"])
            self._built = None if state["unit"] is None else self._restored(state["unit"].encode(), same)
        except BaseException:
            self._values, self._start_time, self._built = before
            raise
        self._started = state["unit"] is not None
        self._held_back, self._host_time = dict(state.get("held_back", {})), state.get("host_time")

    _fmu_state_to_bytes = staticmethod(saved_state.encode)

    @staticmethod
    def _fmu_state_from_bytes(saved: bytes) -> dict[str, Any]:
        """With no instance at hand to guard, damage is reported when the state is set."""
        try:
            return saved_state.decode(saved)
        except hs.StateError as error:
            return {"damage": str(error)}


def _checked(variable: FmuVariable, value: float) -> float:
    if variable.may_be_unset and value == 0:
        return 0.0
    return Bounded(name=variable.name, minimum=variable.minimum, maximum=variable.maximum).check_number(value)


def _as_format(text: str) -> str:
    return text.replace("%", "%%")


_loaded: dict[str, dict[str, Any]] = {}


def _import_classes(recipes: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Two FMUs may hold different modules of one name, so each one's are imported aside from the host's."""
    files = sorted(folder.rglob("*.py"))
    wanted = {prefix: (each["module"], each["class"]) for prefix, each in recipes.items()}
    key = hashlib.sha256(repr((wanted, [each.read_bytes() for each in files])).encode()).hexdigest()
    if key not in _loaded:
        own = {each.relative_to(folder).parts[0].removesuffix(".py") for each in files}

        def take_out() -> dict[str, Any]:
            return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in own}

        hosts = take_out()
        sys.path.insert(0, str(folder))
        try:
            _loaded[key] = {
                prefix: functools.reduce(getattr, name.split("."), importlib.import_module(module))
                for prefix, (module, name) in wanted.items()
            }
        finally:
            sys.path.remove(str(folder))
            take_out()
            sys.modules.update(hosts)
    return _loaded[key]
