"""What a format's reader hands over, and the checks and repairs that turn it into `Weather`."""

from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from heliostep.core.clock import HOUR, MINUTE
from heliostep.errors import FileError
from heliostep.weather import sky
from heliostep.weather.components import all_components
from heliostep.weather.gaps import first_long_gap, interpolated, longest_filled_gap
from heliostep.weather.monthly import WIND_SPEED
from heliostep.weather.quantities import COLUMNS, RADIATION, REQUIRED, Array, Mask, Range
from heliostep.weather.sun import SOLAR_CONSTANT, Site, sun_at, sun_at_mid_intervals
from heliostep.weather.sun_check import lopsided_days
from heliostep.weather.table import Columns
from heliostep.weather.timeline import Timeline
from heliostep.weather.weather import Weather
from heliostep.weather.year import year_length

_SENSOR_OFFSET = 10.0  # W/m² that a pyranometer may read below zero as it cools to the night sky
_SKY_SOURCES = {
    "infrared": Range(30, 750, "W/m2"),
    "dew_point": Range(-100, 50, "degC"),
    "cloud_cover": Range(0, 10, "tenths"),
    "sky_temperature": COLUMNS["sky_temperature"],
}


@dataclass
class Record:
    """A file's content in our units and on our clock, not yet checked.

    `values` has those of `Weather`'s columns that the file gives, and may have infrared, dew_point and cloud_cover.
    A missing value is NaN.
    """

    name: str
    site: Site
    timeline: Timeline
    values: dict[str, Array]
    columns: Columns
    warnings: list[str] = field(default_factory=list)
    options_used: tuple[str, ...] = ()  # besides those for the site

    def note(self, problem: str) -> None:
        """Notes a problem with the file as a whole."""
        self.warnings.append(f"{self.columns.path}: {problem}")

    def warn(self, rows: Mask, problem: str) -> None:
        """Notes a problem with some rows, if there are any."""
        if count := int(rows.sum()):
            more = f" and {count - 1} more" if count > 1 else ""
            self.warnings.append(f"{self.columns.path}, line {self.columns.lines[rows.argmax()]}{more}: {problem}")


def to_weather(record: Record) -> Weather:
    _check_variables(record)
    data = {name: _complete(record, name) for name in REQUIRED if name in record.values}
    if "wind_speed" not in data:
        record.note(f"there is no wind_speed, so {WIND_SPEED:g} m/s is assumed. If a column has it, add columns=.")
        data["wind_speed"] = np.full(record.timeline.count, WIND_SPEED)
    clock_doubts = _derive_radiation(record, data)
    _warn_if_brighter_than_space(record, data["ghi"])
    if (sky_temperature := _sky_temperature(record, data["air_temperature"])) is not None:
        data["sky_temperature"] = sky_temperature
    weather = Weather(
        _on_the_calendar(data, record.timeline),
        name=Path(record.columns.path).name if record.name in ("", "-", "unknown") else record.name,
        leap=record.timeline.leap,
        **asdict(record.site),
    )
    for doubt in clock_doubts or weather.check_sun():
        record.note(doubt)
    weather.warnings = tuple(record.warnings)
    return weather


def _check_variables(record: Record) -> None:
    has = record.values.keys()
    for name, known in {
        "ghi": "ghi" in has or {"dni", "dhi"} <= has,
        "air_temperature": "air_temperature" in has,
    }.items():
        if not known:
            raise FileError(f'{record.columns.path}: no column gives {name}. Add columns={{"{name}": "its heading"}}.')


def _derive_radiation(record: Record, data: dict[str, Array]) -> tuple[str, ...]:
    """Adds the components that the file lacks, and says if the clock that they rest on looks wrong."""
    known, times = {name: data[name] for name in RADIATION if name in data}, record.timeline
    if len(known) == len(RADIATION):
        return ()
    if list(known) == ["ghi"]:
        record.note(
            "there is no dni or dhi, so ghi was split by Erbs's correlation. If columns have them, add columns=."
        )
    if list(known) == ["ghi", "dhi"]:
        record.warn(known["dhi"] > 1.1 * known["ghi"] + 20, "dhi is above ghi, and was lowered to it.")
    sun = sun_at_mid_intervals(record.site, times.first_end, times.step, times.count, times.leap)
    data.update(all_components(known, sun))
    return lopsided_days(known["ghi" if "ghi" in known else "dhi"], record.site, times.step, sun.altitude)


def _on_the_calendar(data: dict[str, Array], timeline: Timeline) -> pd.DataFrame:
    """The rows by their time. A whole year is turned so that it starts on 1 January."""
    year, ends = year_length(timeline.leap), timeline.ends
    within_year = year - (-ends % year)  # midnight at New Year ends the old year
    is_whole = timeline.count * timeline.step == year
    return pd.DataFrame(data, index=within_year if is_whole else ends + within_year[0] - ends[0]).sort_index()


def _complete(record: Record, name: str) -> Array:
    """A variable that a run cannot do without: in range, and with no gaps."""
    values = record.values[name]
    if name in RADIATION:
        values = _dark_at_night(record, name, _without_sensor_offset(record, name, values))
    if (wrong := ~COLUMNS[name].holds(values) & ~np.isnan(values)).any():
        row = wrong.argmax()
        raise record.columns.error(row, f"{name} = {values[row]:g} is outside the allowed range, {COLUMNS[name]}.")
    if gap := first_long_gap(name, values, record.timeline.step):
        raise record.columns.error(gap[0], _describe_gap(record, name, gap))
    return _filled(record, name, values)


def _warn_if_brighter_than_space(record: Record, ghi: Array) -> None:
    if record.timeline.step >= 15 * MINUTE:  # for a few minutes, the edges of clouds can add that much
        problem = f"ghi is above the solar constant, up to {ghi.max():g} W/m2. It was kept, but cannot be right."
        record.warn(ghi > SOLAR_CONSTANT, problem)


def _without_sensor_offset(record: Record, name: str, values: Array) -> Array:
    offset = (values < 0) & (values >= -_SENSOR_OFFSET)
    record.warn(offset, f"{name} is slightly negative, and was set to 0.")
    return np.where(offset, 0.0, values)


def _dark_at_night(record: Record, name: str, values: Array) -> Array:
    """Radiation that is missing while the sun is down is known all the same."""
    dark, timeline = np.isnan(values), record.timeline
    if dark.any():
        moments = timeline.ends[dark] - timeline.step * np.array([[0.0], [0.5], [1.0]])
        altitude = sun_at(record.site, moments.ravel(), timeline.leap).altitude.reshape(moments.shape)
        dark[dark.copy()] = (altitude < 0).all(axis=0)
    record.warn(dark, f"{name} is missing at night, and was set to 0.")
    return np.where(dark, 0.0, values)


def _filled(record: Record, name: str, values: Array) -> Array:
    record.warn(np.isnan(values), f"{name} is missing, and was filled by linear interpolation.")
    return interpolated(values)


def _describe_gap(record: Record, name: str, gap: range) -> str:
    cells = record.columns.cells.get(name)
    written = f" (written as {cells[gap[0]].strip()!r})" if cells else ""
    return (
        f"{name} is missing{written} for {len(gap) * record.timeline.step / HOUR:g} h, up to line "
        f"{record.columns.lines[gap[-1]]}. Only gaps of up to {longest_filled_gap(name) / HOUR:g} h are filled."
    )


def _sky_temperature(record: Record, air_temperature: Array) -> Array | None:
    """As given, else from the infrared radiation, else from the dew point. None if the file has too little."""
    given = _sky_source(record, "sky_temperature")
    values = np.where(np.isnan(given), sky.sky_temperature_from_infrared(_sky_source(record, "infrared")), given)
    if (unmeasured := np.isnan(values)).any():
        dew_point, cloud_cover = _sky_source(record, "dew_point"), _sky_source(record, "cloud_cover")
        values = np.where(
            unmeasured, sky.sky_temperature_from_dew_point(air_temperature, dew_point, cloud_cover), values
        )
        if not unmeasured.all():
            estimated = unmeasured & ~np.isnan(values)
            record.warn(estimated, "infrared is missing, so sky_temperature was estimated from the dew point.")
    if np.isnan(values).all():
        return None
    if gap := first_long_gap("sky_temperature", values, record.timeline.step):
        problem = f"{_describe_gap(record, 'sky_temperature', gap)} The weather has no sky_temperature."
        record.warn(np.arange(len(values)) == gap[0], problem)
        return None
    allowed = COLUMNS["sky_temperature"]
    return np.clip(_filled(record, "sky_temperature", values), allowed.low, allowed.high)


def _sky_source(record: Record, name: str) -> Array:
    """A run can do without these, so an impossible value counts as missing."""
    values, allowed = record.values.get(name, np.full(record.timeline.count, np.nan)), _SKY_SOURCES[name]
    if (wrong := ~allowed.holds(values) & ~np.isnan(values)).any():
        record.warn(wrong, f"{name} = {values[wrong][0]:g} is outside the allowed range, {allowed}, and was not used.")
    return np.where(wrong, np.nan, values)
