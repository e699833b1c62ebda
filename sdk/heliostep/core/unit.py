"""The interface that every unit has, whatever does its stepping."""

from __future__ import annotations

import copy
import datetime
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

import numpy as np

from heliostep.core import saved_state
from heliostep.core.clock import DAY, format_time
from heliostep.core.declaration import CLOCK, Declaration
from heliostep.core.saved_state import Document
from heliostep.core.variables import Bounded
from heliostep.errors import (
    HeliostepError,
    InvalidValueError,
    StateError,
    StepError,
    UnknownNameError,
    suggest,
    warn,
)
from heliostep.kernel import Array

STEP = Bounded(name="step", unit="s", minimum=1e-3, maximum=DAY)


def check_step(dt: object) -> float:
    return STEP.check_number(dt.total_seconds() if isinstance(dt, datetime.timedelta) else dt)


class Values(dict[str, float]):
    """Numbers by name, as they were when asked for. Later steps do not change them."""

    def __missing__(self, name: str) -> float:
        raise UnknownNameError(f"There is no '{name}'. {suggest(name, self)}")


class Unit(ABC):
    """A model that moves through time in steps, with its inputs held over each.

    Its clock, inputs and outputs lie in one block of memory, so a refused call is undone by a copy.
    """

    declaration: Declaration

    def __init__(self, parameters: Mapping[str, Any], memory: Array, ports_at: int = len(CLOCK)) -> None:
        self._parameters = dict(parameters)
        self._ports_at = ports_at
        self._start_time = 0.0
        self._leap = False
        self._start_inputs = {name: port.default for name, port in self.declaration.inputs.items()}
        self._given_inputs: frozenset[str] = frozenset()
        self._owner: str | None = None
        self._warned: frozenset[str] = frozenset()
        self._input_positions = {name: position for position, name in enumerate(self.declaration.inputs)}
        self._bind(memory)

    def _bind(self, memory: Array) -> None:
        outputs_at = self._ports_at + len(self.declaration.inputs)
        self._memory = memory
        self._address = memory.ctypes.data
        self._inputs = memory[self._ports_at : outputs_at]
        self._outputs = memory[outputs_at : outputs_at + len(self.declaration.outputs)]

    @property
    def time(self) -> float:
        """Seconds since 1 January 00:00."""
        return float(self._memory[0])

    @property
    def parameters(self) -> dict[str, Any]:
        return copy.deepcopy(self._parameters)

    @property
    def inputs(self) -> Mapping[str, float]:
        return Values(zip(self.declaration.inputs, self._inputs.tolist(), strict=True))

    @property
    def start_inputs(self) -> Mapping[str, float]:
        """The inputs as `reset` leaves them."""
        return Values(self._start_inputs)

    @property
    def outputs(self) -> Mapping[str, float]:
        return Values(zip(self.declaration.outputs, self._outputs.tolist(), strict=True))

    @property
    def warnings(self) -> list[str]:
        """Why the results so far need a second look. Each is also issued once, as a `HeliostepWarning`."""
        return list(self._alerts().values())

    def step(self, dt: float, inputs: Mapping[str, float] | None = None, **named: float) -> Mapping[str, float]:
        """Advances by `dt` seconds and returns the outputs. Inputs that are left out keep their last value."""
        if type(dt) not in (float, int) or not STEP.minimum <= dt <= STEP.maximum:
            dt = check_step(dt)
        if self._owner:
            self._refuse_as_member()
        checkpoint = self._checkpoint()
        try:
            self._set_inputs(named if inputs is None else {**inputs, **named})
            if self._advance(float(dt)):
                self._warn()
        except BaseException:
            self._roll_back(checkpoint)
            raise
        return self.outputs

    def set_inputs(self, inputs: Mapping[str, float] | None = None, **named: float) -> None:
        """Sets inputs for the next step."""
        with self._transaction():
            self._set_inputs({**({} if inputs is None else inputs), **named})

    def save(self) -> bytes:
        """The whole state, versioned and checksummed, for `restore` on a unit with the same parameters."""
        return saved_state.encode(self._document())

    def restore(self, saved: bytes) -> None:
        document = saved_state.decode(saved)
        with self._transaction():
            self._load(document)
            self._warned = frozenset(self._alerts())

    def reset(self) -> None:
        """Makes the unit as it was when it was created."""
        with self._transaction():
            self._restart()

    def start_at(self, time: float) -> None:
        """Resets the unit with its clock at `time`, where later resets put it too."""
        before, self._start_time = (
            self._start_time,
            Bounded(name="time", unit="s", minimum=-1e10, maximum=1e10).check_number(time),
        )
        try:
            self.reset()
        except BaseException:
            self._start_time = before
            raise

    def close(self) -> None:  # noqa: B027 - most units hold nothing
        """Frees whatever the unit holds outside this process."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<{self.declaration.kind} at {self.time:g} s>"

    def __reduce__(self) -> Any:
        # A copy's raw addresses would still point into the original.
        raise StateError("A unit cannot be copied or pickled. Create another, and restore() this one's save().")

    @abstractmethod
    def _advance(self, dt: float) -> bool:
        """Steps on the inputs in memory and moves the clock. Returns whether there may be a new warning."""

    @abstractmethod
    def _initialize(self) -> None:
        """Sets the first state and outputs, from the clock and inputs in memory."""

    def _native_step(self) -> int | None:
        """The address of machine code that does all of `_advance`, if there is any."""
        return None

    def _run_elsewhere(self, columns: Mapping[str, Array], rows: Array, dt: float) -> bool:
        """Does the work of `run_steps` and returns True, if the unit has a better way."""
        return False

    def _failure(self, status: int) -> HeliostepError:
        """The error for a status that the native step has just returned."""
        raise NotImplementedError

    def _restart(self) -> None:
        self._memory[:2] = self._start_time, 0.0
        self._inputs[:] = list(self._start_inputs.values())
        self._outputs[:] = 0.0
        self._warned = frozenset()
        self._initialize()

    def _set_inputs(self, inputs: Mapping[str, float]) -> None:
        ports = self.declaration.inputs
        for name, value in inputs.items():
            port = ports.get(name)
            if port is None or type(value) not in (float, int) or not port.minimum < value < port.maximum:
                value = self.declaration.check_input(name, value)
            self._inputs[self._input_positions[name]] = value

    def _checkpoint(self) -> Any:
        return self._memory.copy()

    def _roll_back(self, checkpoint: Any) -> None:
        self._memory[:] = checkpoint

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        """Undoes whatever the block did if it fails."""
        if self._owner:
            self._refuse_as_member()
        checkpoint, warned = self._checkpoint(), self._warned
        try:
            yield
        except BaseException:
            self._roll_back(checkpoint)
            self._warned = warned
            raise

    def _refuse_as_member(self) -> None:
        raise StepError(f"This {self.declaration.kind} is '{self._owner}' in a system: step or change the system.")

    @property
    def _label(self) -> str:
        return self._owner or self.declaration.kind

    def _when(self, time: float) -> str:
        return format_time(time, self._leap)

    def _alerts(self) -> dict[str, str]:
        """The current warnings, each under a key that stays the same as its text changes."""
        return {}

    def _warn(self) -> None:
        alerts = self._alerts()
        for key, text in alerts.items():
            if key not in self._warned:
                warn(text)
        self._warned = frozenset(alerts)

    def _document(self) -> Document:
        return {
            "kind": self.declaration.kind,
            "parameters": self._parameters,
            "clock": self._memory[:2].tolist(),
            "inputs": self.inputs,
            "outputs": self.outputs,
        }

    def _load(self, document: Document) -> None:
        kind = self.declaration.kind
        if document.get("kind") != kind:
            raise StateError(f"The state was saved from a {document.get('kind')}, and this is a {kind}.")
        parameters = saved_state.section(document, "parameters")
        for name in {**parameters, **self._parameters}:
            # A parameter that is newer than the state was at its default then.
            declared = self.declaration.parameters.get(name)
            then, now = parameters.get(name, declared and declared.default), self._parameters.get(name)
            if then != now:
                raise StateError(f"The state was saved from a {kind} with {name} = {then!r}; this one has {now!r}.")
        self._memory[:2] = saved_state.numbers(document, "clock", (2,))
        try:
            Unit._set_inputs(self, saved_state.section(document, "inputs"))
        except (InvalidValueError, UnknownNameError) as error:
            raise StateError(f"The saved state does not fit: {error}") from None
        outputs = saved_state.section(document, "outputs")
        self._outputs[:] = np.array([saved_state.numbers(outputs, name) for name in self.declaration.outputs])
