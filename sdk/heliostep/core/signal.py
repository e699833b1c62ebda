"""A quantity that is known in advance: what weather and loads become before they drive a system."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Signal:
    """`values[i]` holds from `edges[i]` to `edges[i + 1]`, in seconds since 1 January 00:00.

    Edges rise strictly, and values are finite and in `unit`, an SI unit as declarations spell it.
    A signal that `repeats` starts again at its last edge, for ever.
    """

    edges: NDArray[np.float64]
    values: NDArray[np.float64]
    unit: str
    repeats: bool = False

    @property
    def start(self) -> float:
        return float(self.edges[0])

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    def covers(self, start: float, end: float) -> bool:
        return self.repeats or (self.start <= start + 1e-6 and end <= self.end + 1e-6)

    def mean(self, start: float, end: float) -> float:
        """The mean over an interval that the signal covers."""
        mean = (self._integral_to(end) - self._integral_to(start)) / (end - start)
        lowest, highest = self.extremes
        return min(max(mean, lowest), highest)  # rounding must not turn no flow into a negative one

    @cached_property
    def extremes(self) -> tuple[float, float]:
        return float(self.values.min()), float(self.values.max())

    @cached_property
    def _integral_at_edges(self) -> NDArray[np.float64]:
        return np.concatenate([[0.0], np.cumsum(self.values * np.diff(self.edges))])

    def _integral_to(self, time: float) -> float:
        cycles = (time - self.start) // (self.end - self.start) if self.repeats else 0.0
        within = time - cycles * (self.end - self.start)
        return float(cycles * self._integral_at_edges[-1] + np.interp(within, self.edges, self._integral_at_edges))
