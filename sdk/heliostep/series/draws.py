"""A day of hot-water draws: the user's own, as water or as heat, or a standard's."""

import csv
import math
import reprlib
from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np

from heliostep.core.clock import DAY, HOUR, MINUTE
from heliostep.core.signal import Signal
from heliostep.errors import InvalidValueError, UnknownNameError

Draws = Sequence[tuple[float, float, float]]

LITRES_PER_GALLON = 3.785412
EU_MAINS = 10.0  # °C
EU_SPECIFIC_HEAT = 4180.0  # J/kgK
US_TEST_START = 6 * HOUR  # assumed: the first draw is a morning shower, and the last ends before midnight


class _Measure(NamedTuple):
    """How a draw's size and its rate are named. One of the size lasts `seconds` at a rate of one `unit`."""

    size: str
    rate: str
    unit: str
    seconds: float


_WATER = _Measure("litres", "mass_flow", "kg/s", 1.0)
_HEAT = _Measure("kwh", "power", "W", 1000 * HOUR)


def daily_draws(draws: Draws) -> Signal:
    """A repeating day in kg/s, from draws of (seconds after midnight, litres, kg/s). Draws that overlap add."""
    return _day(draws, _WATER)


def daily_heat_draws(draws: Draws) -> Signal:
    """A repeating day in W, from draws of (seconds after midnight, kWh, W). Draws that overlap add."""
    return _day(draws, _HEAT)


def standard_draws(name: str) -> Signal:
    """A repeating day of a standard's draws, in any letter case.

    "eu_s", "eu_m", "eu_l" and "eu_xl" are heat in W, from Regulation (EU) 814/2013. "us_very_small", "us_low",
    "us_medium" and "us_high" are flows in kg/s, from the US test of the uniform energy factor, begun at 06:00.
    """
    standards = _standards()
    if not isinstance(name, str) or name.lower() not in standards:
        # The names differ by a letter or two, so the nearest would be a poor guess.
        raise UnknownNameError(
            f"There are no standard draws named {reprlib.repr(name)}. Choose from: {', '.join(standards)}."
        )
    return _day(*standards[name.lower()])


@cache
def _standards() -> dict[str, tuple[Draws, _Measure]]:
    heat: dict[str, list[tuple[float, float, float]]] = {}
    for row in _rows("draws_eu.csv"):
        # The regulation gives no duration. This is that of its least flow, at the highest temperature that it asks.
        rise = max(float(row["useful_c"]), float(row["peak_c"] or 0)) - EU_MAINS
        power = float(row["flow_l_min"]) / MINUTE * EU_SPECIFIC_HEAT * rise
        heat.setdefault(f"eu_{row['profile'].lower()}", []).append((_start(row), float(row["heat_kwh"]), power))
    water: dict[str, list[tuple[float, float, float]]] = {}
    for row in _rows("draws_us.csv"):
        litres, flow = (LITRES_PER_GALLON * float(row[column]) for column in ("volume_gal", "flow_gal_min"))
        water.setdefault(f"us_{row['profile']}", []).append((US_TEST_START + _start(row), litres, flow / MINUTE))
    return {name: (day, measure) for days, measure in ((heat, _HEAT), (water, _WATER)) for name, day in days.items()}


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((resources.files("heliostep") / "data" / name).read_text("utf-8").splitlines()))


def _start(row: dict[str, str]) -> float:
    hours, minutes = row["start"].split(":")
    return int(hours) * HOUR + int(minutes) * MINUTE


def _day(draws: Draws, measure: _Measure) -> Signal:
    spans = [span for number, draw in enumerate(draws, 1) for span in _spans(number, draw, measure)]
    edges = np.unique([0.0, DAY, *(edge for start, end, _ in spans for edge in (start, end))])
    values = np.zeros(len(edges) - 1)
    for start, end, rate in spans:
        values[(start <= edges[:-1]) & (edges[1:] <= end)] += rate
    return Signal(edges, values, measure.unit, repeats=True)


def _spans(number: int, draw: tuple[float, float, float], measure: _Measure) -> list[tuple[float, float, float]]:
    """The draw's (start, end, rate) before and after midnight."""
    try:
        at, size, rate = map(float, draw)
    except (TypeError, ValueError):
        raise InvalidValueError(
            f"Draw {number} is {draw!r}. Give (seconds after midnight, {measure.size}, {measure.unit})."
        ) from None
    if not 0 <= at <= DAY:
        raise InvalidValueError(f"Draw {number} is at {at:g} s. Give a time of day, from 0 to 86400 s.")
    if not 0 <= size < math.inf:
        raise InvalidValueError(f"Draw {number} has {measure.size} = {size:g}. Give 0 or more.")
    if not 0 < rate < math.inf:
        raise InvalidValueError(f"Draw {number} has {measure.rate} = {rate:g} {measure.unit}. Give more than 0.")
    duration = size * measure.seconds / rate
    if duration > DAY * (1 + 1e-12):
        raise InvalidValueError(
            f"Draw {number} of {size:g} {measure.size} at {rate:g} {measure.unit} lasts more than a day. "
            f"Raise its {measure.rate}."
        )
    end = at + duration
    return [(at, min(end, DAY), rate), (0.0, min(max(end - DAY, 0.0), at), rate)]
