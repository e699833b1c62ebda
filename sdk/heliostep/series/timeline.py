"""From the stamps of rows to intervals in simulated time."""

import datetime
from dataclasses import dataclass, field

import numpy as np

from heliostep.core.clock import DAY, HOUR, parse_duration
from heliostep.errors import InvalidValueError, suggest
from heliostep.series.record import Array, DataError, Stamps
from heliostep.series.years import new_year, year_of
from heliostep.series.zones import standard_time


@dataclass(frozen=True, eq=False)
class Timeline:
    edges: Array = field(repr=False)  # seconds since 1 January 00:00 of `year`
    step: float | None  # None where the intervals are uneven
    year: int | None = None

    @property
    def lengths(self) -> float | Array:
        return self.step or np.diff(self.edges)

    def __deepcopy__(self, memo: object) -> "Timeline":
        return self  # pandas copies `attrs` in every operation

    def part(self, ends: Array) -> "Timeline":
        """The consecutive intervals with these ends."""
        first = max(int(np.searchsorted(self.edges, ends[0])), 1)
        if not np.array_equal(self.edges[first : first + len(ends)], ends):
            raise DataError("Its intervals are uneven, so it may be sliced, but rows may not be moved or left out.")
        return Timeline(self.edges[first - 1 : first + len(ends)], None, self.year)


def _even(start: float, step: float, count: int, year: int | None = None) -> Timeline:
    return Timeline(start + step * np.arange(count + 1, dtype=float), step, year)


def parse_step(step: object) -> float:
    if (seconds := parse_duration(step, "step")) < 1e-3:
        raise InvalidValueError(f'step = {step!r} is too short. Give the length of an interval, such as "1h".')
    return seconds


def check_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        valid = ", ".join(f'"{choice}"' for choice in choices)
        hint = suggest(value, choices)
        raise InvalidValueError(f"{name} = {value!r} is not one of {valid}. {hint * hint.endswith('?')}".strip())


def without_stamps(count: int, step: float | None) -> Timeline:
    if step is None:
        raise DataError('The values have no times. Add step=, such as step="1h": they then start on 1 January 00:00.')
    return _even(0.0, step, count)


def from_stamps(stamps: Stamps, step: float | None, marks: str | None, zone: datetime.tzinfo | None = None) -> Timeline:
    """`step`, `marks` and `zone` are what the user said, if anything."""
    if stamps.standard and zone:
        raise DataError("The times of this format are standard time already. Remove timezone=.")
    if stamps.start is not None:
        return _from_edges(np.append(stamps.start, stamps.seconds), stamps.dated, step)
    times = standard_time(stamps, zone)
    if not (finite := np.isfinite(times)).all():
        raise DataError("The time is missing. Fill it in.", row=int(finite.argmin()))
    wall_clock = stamps.dated and not stamps.standard and stamps.utc_offsets is None and zone is None
    first, step = _even_grid(times, step, wall_clock)
    origin = new_year(year_of(first)) if stamps.dated else 0.0
    as_written = first + stamps.seconds[0] - times[0]
    marks = marks or stamps.marks or _evident_marks([first - origin, as_written - origin], step, stamps.dated)
    start = first - step * (marks == "end")
    if not stamps.dated:
        return _even(start, step, len(times))
    # A few hours before New Year, as a change of zone leaves them, must not push all the rest into a second year.
    year = year_of(start + min(DAY, step * len(times)) - 1e-3)
    return _even(start - new_year(year), step, len(times), year)


def _from_edges(edges: Array, dated: bool, given: float | None) -> Timeline:
    lengths = np.diff(edges)
    if (lengths <= 0).any():
        row = int((lengths <= 0).argmax())
        raise DataError(_why_uneven(float(lengths[row]), 0.0, wall_clock=False), row=row)
    step = float(lengths[0]) if np.ptp(lengths) < 1e-6 else None
    if given and (step is None or abs(step - given) > 1e-6):
        raise DataError(f"The rows have their own times, which are not step = {_span(given)} apart. Remove step=.")
    year = year_of(edges[0]) if dated else None
    return Timeline(edges - (new_year(year) if year else 0.0), step, year)


def _even_grid(times: Array, given: float | None, wall_clock: bool) -> tuple[float, float]:
    """The first stamp and the step, without the rounding of stamps such as 0.17 h or 00:59:59."""
    if len(times) == 1:
        if given is None:
            raise DataError('One row does not show how long it lasts. Add step=, such as step="1h".')
        return float(times[0]), given
    steps = np.diff(times)
    rising = np.sort(steps[steps > 0])
    usual = float(rising[(len(rising) - 1) // 2]) if len(rising) else 1.0
    slack = min(0.05 * usual, 30.0)
    if (odd := np.abs(steps - usual) > 2 * slack).any():
        row = int(odd.argmax())
        raise DataError(_why_uneven(float(steps[row]), usual, wall_clock), row=row + 1)
    mean = float(times[-1] - times[0]) / len(steps)
    strays = np.abs(times - times[0] - mean * np.arange(len(times)))
    rounded = [round(mean / 60) * 60.0, float(round(mean))] if strays.max() > 1e-6 else []
    for step in [given] if given else [*rounded, round(mean, 6), mean]:
        errors = np.abs(times - times[0] - step * np.arange(len(times)))
        if step > 0 and errors.max() <= slack:
            nearest = round(times[0] / step) * step
            return (nearest if abs(nearest - times[0]) <= errors.max() + 1e-6 else float(times[0])), step
    if given:
        raise DataError(f"The rows are {_span(mean)} apart, but step = {_span(given)}. Correct step=, or the rows.")
    raise DataError(f"The stamps drift from even steps of {_span(mean)}. Resample the data.", row=int(strays.argmax()))


def _why_uneven(step: float, usual: float, wall_clock: bool) -> str:
    if step == 0:
        fault = "The time of the row before is repeated. Keep one row for each interval."
    elif step < 0:
        fault = f"Time goes back by {_span(-step)}. Put the rows in order."
    else:
        fault = (
            f"This row is {_span(step)} after the one before, where the step is {_span(usual)}. "
            "Steps must be even: fill the gap, or resample the data."
        )
    if wall_clock and abs(abs(step - usual) - HOUR) < 1:
        fault += ' If the clocks changed for daylight saving, add the site\'s zone, such as timezone="Europe/Athens".'
    return fault


def _evident_marks(firsts: list[float], step: float, dated: bool) -> str:
    """`firsts` is the first stamp on each clock that its author may have had in mind."""
    found = set()
    for first in firsts:
        if abs(first - step) < 1e-6 or (step < DAY and _is_midnight(first - step)):
            found.add("end")
        if _is_midnight(first) and (step < DAY or (dated and step == DAY) or abs(first) < 1e-6):
            found.add("start")
    if len(found) != 1:
        raise DataError(
            'It is not evident whether a stamp is the start or the end of its interval. Add stamps="start" or '
            'stamps="end".',
            row=0,
        )
    return found.pop()


def _is_midnight(time: float) -> bool:
    return abs(time - DAY * round(time / DAY)) < 1e-6


def _span(seconds: float) -> str:
    size, name = next((unit for unit in ((DAY, "d"), (HOUR, "h"), (60, "min")) if seconds % unit[0] == 0), (1, "s"))
    return f"{seconds / size:g} {name}"
