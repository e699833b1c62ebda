"""A scenario's system, with the clock that the scenario sets and a record of its steps."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack

import numpy as np

from heliostep.errors import HeliostepWarning, StepError
from heliostep.kernel import Array
from heliostep.run_loop import as_table, empty_rows, run_steps
from heliostep.scenario.checking import Scenario
from heliostep.scenario.result import Result
from heliostep.scenario.summary import summarize
from heliostep.system.master import SAME_TIME
from heliostep.system.system import System
from heliostep.unit import STEP

LARGEST_SOUND_RESIDUAL = 1e-3


class Simulation(System):
    """Step it by hand, run it to the end, or both. Setting a weather or series input holds it until `release`."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.step_size, self.end_time = scenario.step, scenario.end
        self._rows: list[Array] = []
        with ExitStack() as resources:
            super().__init__(
                scenario.build_units(resources),
                scenario.connections,
                inputs_from=scenario.inputs_from,
                signals=scenario.signals,
                max_substep=scenario.max_substep,
                start_time=scenario.start,
                leap=scenario.leap,
            )
            self._resources = resources.pop_all()

    def close(self) -> None:
        with self._resources:
            super().close()

    @property
    def finished(self) -> bool:
        return self.end_time - self.time < STEP.minimum - SAME_TIME

    def step(
        self, dt: float | Mapping[str, float] | None = None, inputs: Mapping[str, float] | None = None, **named: float
    ) -> Mapping[str, float]:
        """One step: of the scenario's size, unless `dt` is given. The inputs may come first: `step({...})`."""
        if isinstance(dt, Mapping):
            inputs = {**dt, **(inputs or {})}
            dt = None
        if dt is None:
            if self.finished:
                raise StepError(f"The run ended on {self._when(self.end_time)}. Check `finished`, or reset() it.")
            dt = max(min(self.step_size, self.end_time - self.time), STEP.minimum)
        outputs = super().step(dt, inputs, **named)
        self._rows.append(np.concatenate([self._memory[:1], self._outputs])[np.newaxis])
        return outputs

    def run(self, progress: Callable[[float], object] | None = None) -> Result:
        """Steps to the end, telling `progress` the share that is done. The result includes steps taken by hand."""
        remaining = max(self.end_time - self.time, 0.0)
        whole = math.floor((remaining + SAME_TIME) / self.step_size)
        rest = remaining - whole * self.step_size
        rows = empty_rows(self, whole + (rest >= STEP.minimum))
        stretch = max(whole // 100 if progress else whole, 1)
        with self._transaction():
            for first in range(0, whole, stretch):
                run_steps(self, {}, rows[first : min(first + stretch, whole)], self.step_size)
                if progress:
                    progress(min(first + stretch, whole) / whole)
            run_steps(self, {}, rows[whole:], rest)
            self._warn()
        self._rows.append(rows)
        return self.result()

    def result(self) -> Result:
        """The steps so far."""
        summary = summarize(self)
        notes = [*self.scenario.warnings, *self.warnings]
        if (residual := summary["energy_residual_fraction"]) > LARGEST_SOUND_RESIDUAL:
            notes.append(
                f"Energy is not conserved: {residual:.2%} of what entered is unaccounted for. Look for two flows that "
                "differ around one loop, a unit in a loop that is not a kernel, or the apparent heat capacity method."
            )
            warnings.warn(notes[-1], HeliostepWarning, stacklevel=2)
        return Result(as_table(self._recorded(), self.declaration.outputs), summary, notes)

    def reset(self) -> None:
        super().reset()
        self._rows = []

    def restore(self, saved: bytes) -> None:
        """Also forgets the steps after the saved time."""
        super().restore(saved)
        rows = self._recorded()
        self._rows = [rows[rows[:, 0] <= self.time]]

    def _recorded(self) -> Array:
        return np.concatenate([empty_rows(self, 0), *self._rows])
