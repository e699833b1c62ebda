"""A result's columns on even intervals, few enough to draw."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from heliostep.core.clock import DAY, HOUR, YEAR, date_of
from heliostep.kernel import Array
from heliostep.report.plotting import Spec, axis
from heliostep.results.run_record import RunRecord

MOST_POINTS = 8784


class Timeline:
    def __init__(self, result: RunRecord, interval: float | None = None) -> None:
        self._result = result
        self._times = np.concatenate([[result.origin.name], result.table.index])
        start, span = self._times[0], self._times[-1] - self._times[0]
        if interval is None:
            interval = span / len(result.table)
            if len(result.table) > MOST_POINTS:
                interval = max(HOUR * math.ceil(span / MOST_POINTS / HOUR), interval)
        self.interval = interval
        self.edges = np.minimum(start + interval * np.arange(math.ceil(span / interval - 1e-6) + 1), start + span)
        self._on_calendar = start >= 0 and start + span <= YEAR + DAY * result.setup.leap

    @property
    def resolution(self) -> str:
        return f"{self.interval / HOUR:.3g} h" if self.interval >= HOUR else f"{self.interval / 60:.3g} min"

    def values(self, column: str) -> Array:
        """Means stay means, and other values are those at the end of each interval."""
        values, port = self._result.table[column].to_numpy(), self._result.setup.outputs[column]
        if not port.mean or port.unit == "degC":
            return self.sample(values)
        total = np.concatenate([[0.0], np.cumsum(values * np.diff(self._times))])
        return np.diff(np.interp(self.edges, self._times, total)) / np.diff(self.edges)

    def sample(self, values: Array) -> Array:
        return np.interp(self.edges[1:], self._times[1:], values)

    def extremes(self, column: str) -> tuple[Array, Array]:
        """The least and the most in each interval, from where it began."""
        values = np.concatenate([[self._result.origin[column]], self._result.table[column]])
        firsts = np.searchsorted(self._times, self.edges[:-1] + 1e-6) - 1
        ends = np.interp(self.edges[1:], self._times, values)
        return np.minimum(np.minimum.reduceat(values, firsts), ends), np.maximum(
            np.maximum.reduceat(values, firsts), ends
        )

    def position(self, time: float) -> Any:
        if not self._on_calendar:
            return time / DAY
        return date_of(min(time, YEAR + DAY * self._result.setup.leap - 1e-3), self._result.setup.leap).isoformat()

    def x(self, middle: bool = False) -> Spec:
        """Where a trace's points lie: at the end of each interval, or in its middle."""
        first = self.edges[0] + self.interval * (0.5 if middle else 1)
        return {"x0": self.position(first), "dx": self.interval * 1000 if self._on_calendar else self.interval / DAY}

    def axis(self, **more: Any) -> Spec:
        if not self._on_calendar:
            return axis("Days since 1 January of the first year", **more)
        # A typical year has no number.
        formats = [{"dtickrange": [None, 8e7], "value": "%-d %b %H:%M"}, {"dtickrange": [8e7, None], "value": "%-d %b"}]
        return axis(type="date", tickformatstops=formats, hoverformat="%-d %b %H:%M", **more)
