"""A day of hot-water draws."""

import math
from collections.abc import Sequence

import numpy as np

from heliostep.core.clock import DAY
from heliostep.core.signal import Signal
from heliostep.errors import InvalidValueError


def daily_draws(draws: Sequence[tuple[float, float, float]]) -> Signal:
    """A repeating day in kg/s, from draws of (seconds after midnight, litres, kg/s). Draws that overlap add."""
    spans = [span for number, draw in enumerate(draws, 1) for span in _spans(number, draw)]
    edges = np.unique([0.0, DAY, *(edge for start, end, _ in spans for edge in (start, end))])
    values = np.zeros(len(edges) - 1)
    for start, end, mass_flow in spans:
        values[(start <= edges[:-1]) & (edges[1:] <= end)] += mass_flow
    return Signal(edges, values, "kg/s", repeats=True)


def _spans(number: int, draw: tuple[float, float, float]) -> list[tuple[float, float, float]]:
    """The draw's (start, end, kg/s) before and after midnight."""
    try:
        at, litres, mass_flow = map(float, draw)
    except (TypeError, ValueError):
        raise InvalidValueError(f"Draw {number} is {draw!r}. Give (seconds after midnight, litres, kg/s).") from None
    if not 0 <= at <= DAY:
        raise InvalidValueError(f"Draw {number} is at {at:g} s. Give a time of day, from 0 to 86400 s.")
    if not 0 <= litres < math.inf:
        raise InvalidValueError(f"Draw {number} has litres = {litres:g}. Give 0 or more.")
    if not 0 < mass_flow < math.inf:
        raise InvalidValueError(f"Draw {number} has mass_flow = {mass_flow:g} kg/s. Give more than 0.")
    if litres / mass_flow > DAY * (1 + 1e-12):
        raise InvalidValueError(
            f"Draw {number} of {litres:g} litres at {mass_flow:g} kg/s lasts more than a day. Raise its mass_flow."
        )
    end = at + litres / mass_flow
    return [(at, min(end, DAY), mass_flow), (0.0, min(max(end - DAY, 0.0), at), mass_flow)]
