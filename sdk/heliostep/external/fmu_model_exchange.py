"""Steps a Model Exchange FMU, which brings equations and no solver, with the CVODE that FMPy holds."""

from __future__ import annotations

import math
from collections.abc import Mapping
from ctypes import byref, c_double, c_void_p
from typing import Any

import numpy as np
from fmpy.fmi1 import FMICallException, fmi1True
from fmpy.sundials import CVodeSolver
from fmpy.sundials.cvode import CV_ROOT_RETURN, CVode
from fmpy.sundials.libraries import sundials_cvode

from heliostep.external.fmu_driver import Driver, RunEndedError
from heliostep.external.fmu_ports import Port

LOOSEST_TOLERANCE = 1e-6  # relative
LONGEST_SOLVER_STEP = 300.0  # s, lest a model at rest be stepped right over a pair of state events
MOST_EVENTS_AT_ONCE = 1000
MOST_SOLVER_STEPS = 1_000_000  # between two events
AT_ONCE = 1e-6  # s
_TYPICAL_RATES = {"W": 100.0, "W/m2": 100.0, "kg/s": 0.01}  # which scale the tolerance on their means
_JUST_BELOW_ZERO = -1e-100
_FMI_DISCARD = 2
_CV_ONE_STEP = 2
_TRY_A_SHORTER_STEP, _GIVE_UP = 1, -1


class ModelExchange(Driver):
    """The solver starts anew at each step and event, so the FMU's state and `progress` are all that there is to save.

    Its states are the FMU's, and then the mean of each power and flow over the step so far.
    """

    def __init__(self, fmu: Any, description: Any, ports: Mapping[str, Port]) -> None:
        super().__init__(fmu, description, ports)
        self._state_count = description.numberOfContinuousStates
        self._indicator_count = description.numberOfEventIndicators
        self._tolerance = min(float(getattr(description.defaultExperiment, "tolerance", 0) or 1), LOOSEST_TOLERANCE)
        self._rates = {row: port for row, port in enumerate(self._outputs) if port.conversion.unit in _TYPICAL_RATES}
        self._means = np.zeros(len(self._rates))
        self._origin, self._dt = 0.0, 1.0  # the solver counts from the origin, to keep its precision late in the year
        self._next_event = math.inf
        self._solver: Any = None

    def initialize(self, start: float, stop: float | None, inputs: Mapping[str, float]) -> None:
        if self.version == 1:
            self.fmu.setTime(start)
            self.put_inputs(inputs)
            self._note_event(*self.fmu.initialize(fmi1True, self._tolerance))
        else:
            self._pass_initialization_mode(inputs, startTime=start, stopTime=stop, tolerance=self._tolerance)
            self._settle_event()
        self._solver = _Solver(
            nx=self._state_count + len(self._rates),
            nz=self._indicator_count,
            get_x=self._get_states,
            set_x=self._set_states,
            get_dx=self._get_derivatives,
            get_z=self._get_indicators,
            get_nominals=self._get_nominals,
            set_time=lambda elapsed: self.fmu.setTime(self._origin + elapsed),
            input=_HeldInputs(),
            startTime=0.0,
            maxStep=LONGEST_SOLVER_STEP,
            relativeTolerance=self._tolerance,
        )
        self._note_progress(start, inputs)

    def advance(self, time: float, dt: float, inputs: Mapping[str, float]) -> list[float]:
        now, end = max(time, self.progress["time"]), time + dt
        self._next_event = math.inf if self.progress["next_event"] is None else self.progress["next_event"]
        self._means[:], self._dt = 0.0, dt
        self.fmu.setTime(now)
        if inputs != self.progress["inputs"]:
            self._handle_event(inputs)
        events_at_once = 0
        while now < end:
            before = now
            now, has_event = self._integrate(now, min(end, self._next_event))
            if has_event or now >= self._next_event:
                self._handle_event({})
            events_at_once = events_at_once + 1 if now - before < AT_ONCE else 0
            if events_at_once > MOST_EVENTS_AT_ONCE:
                raise RuntimeError(f"it chatters: one event follows another at {now:.10g} s, and time stands still.")
        self._note_progress(now, inputs)
        means = dict(zip(self._rates, self._means.tolist(), strict=True))
        return [means.get(row, value) for row, value in enumerate(self.outputs())]

    def _note_progress(self, time: float, inputs: Mapping[str, float]) -> None:
        next_event = self._next_event if math.isfinite(self._next_event) else None
        self.progress = {"time": time, "next_event": next_event, "inputs": dict(inputs)}

    def _integrate(self, start: float, end: float) -> tuple[float, bool]:
        """Goes to `end`, or to a state event or a step event. Returns the time, and whether there is such an event."""
        if end <= start:
            return start, False
        self._origin = start
        self._solver.reset(0.0)
        for _ in range(MOST_SOLVER_STEPS):
            elapsed, has_crossed = self._solver.one_step(end - start)
            now = end if elapsed >= end - start else min(start + elapsed, end)
            self.fmu.setTime(now)
            self._set_states(self._solver.px)
            self._means[:] = self._solver.px[self._state_count : self._state_count + len(self._rates)]
            has_event = self._complete_step() or has_crossed
            if has_event or now >= end:
                return now, has_event
        raise RuntimeError(f"the solver took {MOST_SOLVER_STEPS} steps, and got no further than {now:.10g} s.")

    def _complete_step(self) -> bool:
        """Returns whether the FMU asks for a step event."""
        if self.version == 1:
            return bool(self.fmu.completedIntegratorStep())
        has_event, has_ended = self.fmu.completedIntegratorStep(False)
        if has_ended:
            raise RunEndedError
        return bool(has_event)

    def _handle_event(self, inputs: Mapping[str, float]) -> None:
        if self.version > 1:
            self.fmu.enterEventMode()
        self.put_inputs(inputs)
        self._settle_event()

    def _settle_event(self) -> None:
        update = getattr(self.fmu, ("eventUpdate", "newDiscreteStates", "updateDiscreteStates")[self.version - 1])
        if not any(self._note_event(*update()) for _ in range(MOST_EVENTS_AT_ONCE)):
            raise RuntimeError("an event never settles.")
        if self.version > 1:
            self.fmu.enterContinuousTimeMode()

    def _note_event(self, *info: Any) -> bool:
        """Takes FMI's event information, and returns whether the event has settled."""
        is_settled, has_ended = (info[0], info[3]) if self.version == 1 else (not info[0], info[1])
        if has_ended:
            raise RunEndedError
        self._next_event = info[5] if info[4] else math.inf
        return bool(is_settled)

    def _get_states(self, states: Any, size: int) -> None:
        self._fill(self.fmu.getContinuousStates, states, self._means.tolist())

    def _get_derivatives(self, derivatives: Any, size: int) -> None:
        get = self.fmu.getContinuousStateDerivatives if self.version == 3 else self.fmu.getDerivatives
        self._fill(get, derivatives, [self._read(port) / self._dt for port in self._rates.values()])

    def _get_nominals(self, nominals: Any, size: int) -> None:
        get = self.fmu.getNominalContinuousStates if self.version == 1 else self.fmu.getNominalsOfContinuousStates
        self._fill(get, nominals, [_TYPICAL_RATES[port.conversion.unit] for port in self._rates.values()])

    def _fill(self, get: Any, vector: Any, of_means: list[float]) -> None:
        if self._state_count:
            get(vector, self._state_count)
        for index, value in enumerate(of_means, self._state_count):
            vector[index] = value

    def _set_states(self, states: Any, size: int = 0) -> None:
        if self._state_count:
            self.fmu.setContinuousStates(states, self._state_count)

    def _get_indicators(self, indicators: Any, size: int) -> None:
        """FMI counts 0 as below zero, whereas CVODE would miss an indicator that sets out from it."""
        self.fmu.getEventIndicators(indicators, size)
        for index in range(size):
            indicators[index] = indicators[index] or _JUST_BELOW_ZERO


class _HeldInputs:
    def apply(self, time: float) -> None:
        """FMPy's solver calls this to interpolate inputs, but ours hold over a step."""


class _Solver(CVodeSolver):  # type: ignore[misc]
    """FMPy's, made to take one step at a time, never to pass the end, and to pass on the FMU's errors."""

    _error: BaseException | None = None

    def one_step(self, end: float) -> tuple[float, bool]:
        """Returns the time reached, and whether an event indicator crosses zero there."""
        reached, self._error = c_double(), None
        sundials_cvode.CVodeSetStopTime(c_void_p(self.cvode_mem), c_double(end))
        status = CVode(self.cvode_mem, end, self.x, byref(reached), _CV_ONE_STEP)
        if status < 0:
            raise self._error or RuntimeError(f"the solver gave up. {self.error_info[-1] if self.error_info else ''}")
        return reached.value, status == CV_ROOT_RETURN

    def f(self, *arguments: Any) -> int:
        return self._guarded(super().f, arguments)

    def g(self, *arguments: Any) -> int:
        return self._guarded(super().g, arguments)

    def _guarded(self, function: Any, arguments: tuple[Any, ...]) -> int:
        """An exception cannot pass through CVODE, which would go on with whatever the vector held."""
        try:
            return function(*arguments)
        except BaseException as error:
            self._error = error
            is_discarded = isinstance(error, FMICallException) and error.status == _FMI_DISCARD
            return _TRY_A_SHORTER_STEP if is_discarded else _GIVE_UP
